"""A market with a price for every five minutes, and spikes that nobody has forecast."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest

from demo.house import async_add
from demo.house.entities import Price, Simulated
from tests.house import BATTERY, CAR, PUMP, ROOM, cheap

USUAL, SPIKE, FIVE = 0.25, 10.0, timedelta(minutes=5)
SOURCE = {"source": {"type": "entity", "entity_id": "sensor.market"}}
MARKET = {"buy": SOURCE, "sell": SOURCE, "grid_power_entity": "sensor.grid_power"}


class Market(Price):
    """It shows three hours. A spike is known only once it runs."""

    def __init__(self, model, spikes):
        Simulated.__init__(self, model, "sensor.market", "Market")
        self.spikes = spikes

    def published(self):
        now = dt_util.now()
        first = now.replace(minute=now.minute // 5 * 5, second=0, microsecond=0)
        rows = [{"start": first + n * FIVE, "end": first + (n + 1) * FIVE, "price": USUAL} for n in range(36)]
        rows[0]["price"] = SPIKE if f"{first:%H:%M}" in self.spikes else USUAL
        return rows


async def begin(house, spikes, home=MARKET, **devices):
    house.begin_at("2027-01-11 16:59")
    house.model.pv_limit_w = 0
    await async_add(house.hass, [Market(house.model, spikes)])
    await house.start(home, **devices)


def shown(house):
    state = house.hass.states.get("sensor.home_current_price")
    return float(state.state), state.attributes["sell_price"], state.attributes["spike"]


async def test_a_battery_sells_for_just_the_spike_and_that_is_billed_at_its_price(house):
    house.model.heating, house.model.battery_kwh = False, 5
    home = MARKET | {"buy": SOURCE | {"markup": 0.1}}
    await begin(house, {"17:05"}, home, battery=BATTERY | {"grid_discharging": True, "wear_cost": 0.1})
    await house.run_to("17:05", step=1)
    assert shown(house) == (SPIKE + 0.1, SPIKE, True)
    sold_kw, planned = -house.model.grid_kw, house.home.data
    assert sold_kw > 3
    now, *later = (await house.plan())["prices"]["sell"]
    assert (now, max(later)) == (SPIKE, USUAL)
    await house.run(4)
    assert house.home.data is planned
    await house.run(1)
    assert shown(house) == (USUAL + 0.1, USUAL, False)
    assert house.model.grid_kw > -0.1
    await house.restart()
    await house.run_to("17:16", step=1)
    earned = sold_kw / 12 * SPIKE
    assert float(house.state("sensor.home_measured_cost")) == pytest.approx(-earned, rel=0.06)
    assert float(house.state("sensor.home_measured_saving")) == pytest.approx(earned, rel=0.08)


async def test_a_load_with_time_to_spare_waits_and_one_without_goes_on(house):
    house.model.heating = False
    tight = PUMP | {"earliest": "17:00:00", "ready_by": "19:00:00"}
    spare = tight | {"switch_entity": "switch.dishwasher_plug", "ready_by": "23:00:00", "delay_cost_per_hour": 0.1}
    await begin(house, {"17:20"}, tight=tight, spare=spare | {"power_entity": None, "preset": "other"})
    await house.run_to("17:19")
    assert (house.state("switch.pool_pump_relay"), house.state("switch.dishwasher_plug")) == ("on", "on")
    await house.run(1)
    assert (house.state("switch.pool_pump_relay"), house.state("switch.dishwasher_plug")) == ("on", "off")


@pytest.mark.parametrize(("ready_by", "waits"), [("07:00:00", True), ("21:00:00", False)])
async def test_a_cars_minimum_waits_unless_a_trip_is_near(house, ready_by, waits):
    house.model.car_kwh = 5
    await begin(house, {"17:00"}, car=CAR | {"ready_by": ready_by})
    await house.run(2)
    assert (house.model.wallbox_kw == 0) is waits
    await house.run(4)
    assert house.model.wallbox_kw > 0


async def test_a_room_waits_until_it_leaves_its_band_and_not_again(house):
    house.model.room_c = 20.0
    await begin(house, {f"17:{minute:02d}" for minute in range(0, 30, 5)}, room=ROOM | {"comfort_min_c": 20})
    await house.run_to("17:01", step=1)
    assert house.state("sensor.room_reason") == "Waits out a price spike"
    assert float(house.state("sensor.room_setpoint")) < 19
    for celsius in (19.6, 19.9):
        await house.change(room_c=celsius)
        assert float(house.state("sensor.room_setpoint")) >= 20


async def test_quarter_hourly_prices_have_no_spike_and_bring_no_more_plans(house):
    house.price = cheap("12:15-12:30", low=SPIKE, high=USUAL)
    await house.start()
    await house.run_to("12:15", step=15)
    planned = house.home.data
    await house.run(11)
    assert shown(house) == (SPIKE, 0, False)
    assert house.home.data is planned
