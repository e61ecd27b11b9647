"""Inverters that clip or hold the sun back, batteries that are not as rated, and the day's changes of mode."""

from datetime import timedelta
import math
import random

from homeassistant.config_entries import ConfigEntryState
from homeassistant.util import dt as dt_util
import pytest

from demo.house import model
from demo.house.hybrid import HybridHouse
from demo.house.model import House
from tests.house import BATTERY, CAR, cheap, without
from tests.inputs.common import offer_forecast

METERED = {"grid_power_entity": "sensor.grid_power"}
MODE = "select.inverter_mode"


def selling_at(price):
    return METERED | {"sell": {"source": {"type": "fixed", "price": price}}}


@pytest.fixture
def summer(house, monkeypatch):
    """Return what lets the sun shine, and gives an array whose forecast promises some peak."""
    entries = []

    def shine(peak_kw, promised_kw):
        def share(local):
            return max(math.cos((local.hour + local.minute / 60 - 13) * math.pi / 14), 0) * (6 <= local.hour < 20)

        monkeypatch.setattr(model, "sunshine_kw", lambda local: peak_kw * share(local))
        monkeypatch.setattr("demo.house.hybrid.PANELS", 1)
        house.model.pv_limit_w, house.model.heating = 99_000, False
        starts = (dt_util.start_of_local_day() + timedelta(minutes=30 * index) for index in range(3 * 48))
        watt_hours = {at.isoformat(): 500 * promised_kw * share(at + timedelta(minutes=15)) for at in starts}
        entries.append(offer_forecast(house.hass, watt_hours))
        array = {"peak_kw": promised_kw, "production_entity": "sensor.pv_power"}
        return array | {"subentry_type": "solar", "forecast_entries": [entries[0].entry_id]}

    yield shine
    entries[0].mock_state(house.hass, ConfigEntryState.NOT_LOADED)


async def add_up(house, hours, kw, step=15):
    """Return the kWh of a power of the model, as it is after each step."""
    total = 0
    for _ in range(hours * 60 // step):
        await house.run(step, step=step)
        total += kw(house.model) * step / 60
    return total


class ExportLimited(House):
    @property
    def battery_kw(self):
        whole = House(**vars(self))
        return whole.battery_kw

    @property
    def pv_kw(self):
        return min(model.sunshine_kw(self.now), 5 + model.household_kw(self.now) + self.battery_kw)


@pytest.mark.parametrize(
    ("kind", "home", "array"),
    [(HybridHouse, {}, {"inverter_kw": 5, "battery": "battery"}), (ExportLimited, {"export_limit_kw": 5}, {})],
)
async def test_the_battery_keeps_room_for_what_would_be_clipped(house, summer, kind, home, array):
    house.begin_at("2027-06-14 08:00")
    house.price, house.model.__class__ = cheap(high=0.3), kind
    await house.change(battery_kwh=1)
    await house.start(selling_at(0.15) | home, battery=BATTERY, solar=summer(7, 7) | array)

    def lost_kw(now):
        return model.sunshine_kw(now.now) - now.pv_kw

    lost = await add_up(house, 5, lost_kw)
    assert house.state("sensor.battery_reason").startswith("Takes part of the sun")
    assert lost + await add_up(house, 4, lost_kw) < 1.5
    assert (house.model.battery_kwh > 9.5, len(house.told(MODE)) <= 5, house.issues) == (True, True, [])


class NoExport(House):
    @property
    def pv_kw(self):
        return min(model.sunshine_kw(self.now), model.household_kw(self.now) + self.wallbox_kw)


@pytest.mark.parametrize(
    ("home", "promised_kw"), [(METERED | {"export_limit_kw": 0}, 8), (selling_at(-0.03), 8), (selling_at(-0.03), 11)]
)
async def test_the_car_finds_the_sun_that_is_held_back(house, summer, home, promised_kw):
    house.begin_at("2027-06-14 12:00")
    house.price, house.model.__class__ = cheap("00:00-06:00", low=0.2, high=0.3), NoExport
    await house.change(battery_mode="Standby", car_kwh=12)
    await house.start(home, car=CAR, solar=summer(8, promised_kw))
    await house.run(15)
    bought = await add_up(house, 1, lambda now: max(now.grid_kw, 0), step=1)
    assert (house.model.car_kwh - 12 > 7.3, bought < 0.7) == (True, True)


class Cold(House):
    most_kw = 2

    @property
    def battery_kw(self):
        return min(super().battery_kw, self.most_kw)


@pytest.mark.parametrize("battery", [BATTERY, without(BATTERY, "power_entity")], ids=["metered", "by_level"])
async def test_a_cold_battery_is_planned_as_slow_until_it_is_seen_to_be_warm(house, battery):
    house.begin_at("2027-01-11 03:00")
    house.price, house.model.__class__ = cheap("03:00-05:00", low=0.05), Cold
    await house.change(heating=False, battery_kwh=0.5, pv_limit_w=0)
    await house.start(METERED | {"yearly_kwh": 9000}, battery=battery)
    await house.run(45, step=5)
    await house.restart()
    assert house.home.case.batteries[0].charge_kw == pytest.approx(2, abs=0.5)
    await house.change(most_kw=5)
    await house.run(20, step=5)
    assert house.hass.states.get("sensor.battery_learnt_capacity").attributes["charge_kw"][2] == 5


async def test_the_real_capacity_is_learnt_and_planned_with(house):
    await house.change(heating=False, battery_kwh=1)
    await house.start(battery=BATTERY | {"capacity_kwh": 14, "efficiency_percent": 80})
    for mode in ("charge", "discharge", "charge"):
        await house.call("hearthwatt.override", "sensor.battery_mode", mode=mode)
        await house.run(90, step=15)
    learnt = house.hass.states.get("sensor.battery_learnt_capacity")
    assert (float(learnt.state), learnt.attributes["efficiency_percent"]) == pytest.approx((10, 90), rel=0.04)
    assert house.home.case.batteries[0].max_kwh == pytest.approx(float(learnt.state))


@pytest.mark.parametrize("wears", [True, False])
async def test_wobbles_leave_a_change_of_mode_for_a_spike(house, wears):
    dice = random.Random(1)
    wobbles = [0.3 + dice.uniform(0.03, 0.06) * (-1) ** quarter for quarter in range(96)]

    def price(local):
        return wobbles[local.hour * 4 + local.minute // 15]

    house.begin_at("2027-01-11 00:00")
    house.price = price
    await house.change(heating=False, pv_limit_w=0)
    battery = BATTERY | {"grid_discharging": True, "wear_cost": 0, "wears": wears, "charge_kw": 1}
    await house.start(METERED | {"sell": {"source": {"type": "same"}}}, battery=battery)
    reasons = set()
    for _ in range(30):
        await house.run(15, step=15)
        reasons.add(house.state("sensor.battery_reason"))
    rationed = any("changes of mode are kept" in reason for reason in reasons)
    assert (len(house.told(MODE)) <= 20, rationed) == (wears, wears)
    house.price = lambda local: 12 if (local.day, local.hour) == (11, 7) else price(local)
    await house.run(15, step=15)
    assert house.model.battery_mode == "Forced discharge"


async def test_the_battery_is_not_emptied_into_a_car_at_the_night_rate(house):
    house.begin_at("2027-01-11 00:00")
    house.price = cheap("00:00-06:00")
    await house.change(heating=False, battery_kwh=9, car_kwh=20, pv_limit_w=0)
    await house.start(METERED, battery=BATTERY | {"grid_charging": False}, car=CAR)
    assert await add_up(house, 3, lambda now: max(-now.battery_kw, 0) * (now.wallbox_kw > 0)) < 1
    assert house.model.car_kwh > 39
