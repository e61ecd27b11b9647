"""Loads that take what is left: surplus, and power below a price."""

from homeassistant.exceptions import ServiceValidationError
import pytest

from demo.house import async_add
from demo.house.entities import Dial, Gauge, Plug
from demo.house.model import House
from tests.house import BATTERY, PUMP, cheap

HOME = {"grid_power_entity": "sensor.grid_power", "sell": {"source": {"type": "fixed", "price": 0.05}}}
SOLAR = {"subentry_type": "solar", "peak_kw": 5, "production_entity": "sensor.pv_power"}
ON_SUN = PUMP | {"run_minutes": 0, "on_surplus": True, "min_on_minutes": 10, "min_off_minutes": 10}
ROD = {
    "subentry_type": "appliance",
    "type": "load",
    "preset": "heating_rod",
    "setpoint_entity": "number.rod",
    "power_entity": "sensor.rod_power",
    "power_kw": 3,
    "daily": True,
    "run_minutes": 0,
    "ready_by": "00:00:00",
    "min_on_minutes": 0,
    "min_off_minutes": 0,
    "control": True,
}


class WithRod(House):
    rod_setting, rod_kw_each, rod_on, sun_kw = 0, 0.001, True, 0

    @property
    def rod_kw(self):
        return self.rod_setting * self.rod_kw_each * self.rod_on

    @property
    def pv_kw(self):
        return self.sun_kw

    @property
    def net_kw(self):
        return super().net_kw + self.rod_kw


async def begin(house, sun_kw, unit="W", span=(0, 3000, 1), at="12:00", **values):
    """At noon the household draws 0.25 kW."""
    house.begin_at(f"2027-06-14 {at}")
    model = house.model
    model.__class__, model.rod_kw_each = WithRod, 3 / span[1]
    dial = Dial(model, "number.rod", "Rod", "rod_setting", unit, span)
    meter = Gauge(model, "sensor.rod_power", "Rod power", "rod_kw")
    await async_add(house.hass, [dial, meter, Plug(model, "switch.rod", "Rod relay", "rod_on")])
    await house.change(**{"heating": False, "battery_mode": "Standby", "sun_kw": sun_kw} | values)


def reason(house, name):
    return house.state(f"sensor.{name}_reason")


async def test_a_pump_runs_on_surplus_through_a_cloud_and_stops_without_it(house):
    await begin(house, 0.8)
    await house.start(HOME, pump=ON_SUN, solar=SOLAR)
    await house.run(4)
    assert (house.model.pump_on, reason(house, "pump")) == (False, "Waits for enough sun")
    await house.change(sun_kw=2)
    await house.run(4)
    assert (house.model.pump_on, reason(house, "pump")) == (True, "Runs on the solar surplus")
    await house.run(12, step=4)
    assert (await house.plan())["base_load_kw"][0] < 0.4
    assert house.state("sensor.pump_planned_power") == "0.9"
    for sun_kw, minutes in ((0.3, 2), (2, 1), (0.3, 4)):
        assert house.model.pump_on
        await house.change(sun_kw=sun_kw)
        await house.run(minutes)
    assert [on for _, on in house.told("switch.pool_pump_relay")] == [True, False]
    assert reason(house, "pump").startswith("Rests until")
    assert float(house.state("sensor.pump_measured_saving")) == 0


async def test_a_daily_minimum_is_bought_when_the_sun_fails(house):
    await begin(house, 0, at="16:00")
    await house.start(HOME, pump=ON_SUN | {"run_minutes": 60}, solar=SOLAR)
    await house.run_to("18:00", step=15)
    assert [event["completed"] for event in house.fired("run_finished")] == [True]
    assert house.fired("shortfall") == []


async def test_a_load_runs_below_its_price_up_to_its_longest_run_time(house):
    house.price = cheap("12:15-13:30", low=0.14, high=0.3)
    await begin(house, 0)
    await house.start(pump=PUMP | {"run_minutes": 0, "below_price": 0.15, "max_run_minutes": 45})
    assert house.clock("sensor.pump_next_start") == "12:15"
    await house.run_to("12:20")
    await house.call("button.press", "button.home_replan")
    quarters = []
    for _ in range(6):
        quarters.append(house.model.pump_on)
        await house.run(15 - house.model.now.minute % 15, step=15)
    assert (quarters[0], sum(quarters), quarters[-1]) == (True, 3, False)


@pytest.mark.parametrize(("unit", "span"), [("W", (0, 3000, 1)), ("kW", (0, 3, 0.1)), ("%", (0, 100, 1))])
async def test_a_rod_follows_the_surplus_and_is_left_off(house, unit, span):
    await begin(house, 1.5, unit, span)
    await house.start(HOME, rod=ROD, solar=SOLAR)
    for sun_kw, rod_kw in ((1.5, 1.2), (0.7, 0.4), (4, 3), (0.2, 0), (2.3, 2)):
        await house.change(sun_kw=sun_kw)
        await house.run(1)
        assert house.model.rod_kw == pytest.approx(rod_kw, abs=0.03)
    assert 0 < float(house.state("sensor.rod_planned_power")) < 3
    await house.unload()
    assert house.model.rod_kw == 0


@pytest.mark.parametrize(("battery_kwh", "rod_kw"), [(2, 0), (10, 1.5)])
async def test_a_rod_gets_only_what_a_battery_leaves_and_never_drains_that(house, battery_kwh, rod_kw):
    await begin(house, 2.05, at="17:00", battery_mode="Self-consumption", battery_kwh=battery_kwh)
    await house.start(HOME, rod=ROD, battery=BATTERY, solar=SOLAR)
    await house.run(3)
    assert house.model.rod_kw == pytest.approx(rod_kw)
    await house.change(sun_kw=0.3)
    await house.run(1)
    assert house.model.rod_kw == 0


async def test_a_rod_with_a_relay_and_a_least_power_gets_its_owners_setting_back(house):
    await begin(house, 0.6, span=(500, 3000, 500), rod_setting=3000, rod_on=False)
    await house.start(HOME, rod=ROD | {"switch_entity": "switch.rod"}, solar=SOLAR)
    await house.run(3)
    assert house.model.rod_kw == 0
    await house.change(sun_kw=1.6)
    await house.run(3)
    assert house.model.rod_kw == 1
    await house.call("switch.turn_off", "switch.rod_control")
    await house.run(1)
    assert (house.model.rod_on, house.model.rod_setting) == (False, 3000)


async def test_a_rod_stops_with_no_grid_reading_and_in_a_pause_and_keeps_a_setting_by_hand(house):
    await begin(house, 2.3)
    await house.start(HOME, rod=ROD, solar=SOLAR)
    await house.change(unavailable={"sensor.grid_power"})
    await house.run(3)
    assert house.model.rod_kw == 0
    await house.change(unavailable=set())
    await house.call("switch.turn_on", "switch.home_pause")
    await house.run(1)
    assert house.model.rod_kw == 0
    await house.call("switch.turn_off", "switch.home_pause")
    await house.run(3)
    assert house.model.rod_kw == pytest.approx(2)
    await house.change(rod_setting=500)
    await house.run(2)
    assert house.model.rod_kw == 0.5


async def test_a_rods_minimum_counts_its_time_at_part_power_and_a_limit_turns_it_down(house):
    await begin(house, 1.75)
    await house.start(HOME | {"import_limit_kw": 3.5}, rod=ROD | {"run_minutes": 60}, solar=SOLAR)
    await house.run(10, step=5)
    assert house.home.devices["rod"].memory.book.runs[0].done_minutes == pytest.approx(5, abs=0.5)
    await house.call("hearthwatt.override", "switch.rod_control", mode="on")
    await house.change(extra_kw=3)
    await house.run(2)
    assert house.model.rod_kw == pytest.approx(2, abs=0.05)


async def test_a_rod_takes_the_sun_while_a_pump_waits_to_start_on_it(house):
    await begin(house, 0)
    await house.start(HOME, pump=ON_SUN, rod=ROD | {"priority": -2}, solar=SOLAR)
    await house.change(sun_kw=1.2)
    await house.run(1)
    assert (house.model.pump_on, house.model.rod_kw) == (False, pytest.approx(0.9))


async def test_a_load_with_no_run_time_cannot_be_asked_for_its_usual_run(house, subscribe):
    await begin(house, 0)
    await house.start(HOME, rod=ROD)
    with pytest.raises(ServiceValidationError, match="Rod has no run time"):
        await house.call("button.press", "button.rod_request_run")
    (controls,) = (await (await subscribe())())[-1]["controls"].values()
    assert list(controls["entities"]) == ["control", "cancel_run"]
