"""A room with gas radiators and an air conditioner."""

from datetime import timedelta

import pytest

from demo.house import async_add, entities
from demo.house.model import House, outdoor_c
from tests.devices.pump.kit import why
from tests.house import cheap

from .kit import SWITCHED, Other, add_other, add_switch, add_thermometer

RADIATORS = {"subentry_type": "room", "climate_entity": "climate.valve", "heat_source": "boiler", "control": True}
UNIT = {"subentry_type": "room", "climate_entity": "climate.split", "same_room_as": "den", "control": True}


class Source(Other):
    """It gives up to 2 kW over the 0.4 K around its setpoint."""

    works = True
    kwh = 0

    def __init__(self, house, name, modes):
        super().__init__(house, modes)
        self.entity_id = self.id = self._attr_unique_id = f"climate.{name}"

    @property
    def current_temperature(self):
        return round(self.house.room_c, 1)

    @property
    def heat_kw(self):
        sign = {"heat": 1, "cool": -1}.get(self.hvac_mode, 0) * self.works
        return sign * min(max(1 + 5 * sign * (self.target_temperature - self.house.room_c), 0), 2)


class Den(House):
    def _step(self, step):
        hours = step / timedelta(hours=1)
        for source in self.sources:
            source.kwh += hours * source.heat_kw
        heat_kw = sum(source.heat_kw for source in self.sources)
        self.room_c += hours / 35 * (outdoor_c(self.now) + 3 + 20 * heat_kw - self.room_c)


async def start(house, gas, modes="heat cool off", home=None, **unit):
    """Electricity costs 0.30, so the unit's heat about 0.10."""
    model = house.model
    model.sources = Source(model, "valve", "heat off"), Source(model, "split", modes)
    model.__class__, model.room_c = Den, 20
    await async_add(house.hass, model.sources)
    await house.start(home, den=RADIATORS | {"fuel_price": gas}, unit=UNIT | {"heat_pump": True, "power_kw": 1} | unit)
    await house.run(2)
    return model.sources


def targets(house):
    return [each.target_temperature for each in house.model.sources]


@pytest.fixture(autouse=True)
def flat_price(house):
    house.price = cheap()


@pytest.mark.parametrize(("gas", "leader"), [(0.02, 0), (0.5, 1)])
async def test_the_cheaper_source_heats_and_the_other_keeps_the_room_warm_if_that_fails(house, gas, leader):
    sources = await start(house, gas)
    assert (targets(house)[leader], targets(house)[1 - leader]) == (20, 19)
    sources[1 - leader].kwh = 0
    await house.run(60, 15)
    assert sources[leader].kwh > 0.5 > 0 == sources[1 - leader].kwh
    sources[leader].works = False
    for _ in range(12):
        await house.run(15, 15)
        assert house.model.room_c > 19.3


async def test_each_hour_has_its_source_and_the_room_is_planned_once(house):
    house.price = cheap("12:00-14:00", low=0.05)
    house.begin_at("2027-01-11 11:00")
    await start(house, 0.06)
    plan = await house.plan()
    den, unit = plan["devices"]
    assert list(plan["assets"]) == ["Den"]
    assert [sum(unit["power_kw"][first : first + 4]) > 0 for first in (0, 4, 8, 12)] == [False, True, True, False]
    assert unit["power_kw"] == pytest.approx(plan["assets"]["Den"]["power_kw"], abs=1e-3)
    assert not any(den["power_kw"])
    assert (why(house, "den"), why(house, "unit")) == ("room_heat_holds", "other_source")
    await house.run_to("13:30", 15)
    assert (why(house, "den"), why(house, "unit")) == ("other_source", "cheaper_source")


@pytest.mark.parametrize(("gas", "lost", "left"), [(0.02, "valve", 1), (0.5, "split", 0)])
async def test_the_other_takes_over_from_one_that_is_out_of_reach(house, gas, lost, left):
    await start(house, gas)
    house.model.unavailable.add(f"climate.{lost}")
    await house.run(20, 5)
    assert targets(house)[left] == 20
    assert list((await house.plan())["assets"]) == [("Den", "Unit")[left]]


async def test_both_have_one_band_and_are_left_at_it(house):
    await start(house, 0.5)
    await house.call("climate.set_temperature", "climate.unit", target_temp_low=19, target_temp_high=21)
    await house.run(1)
    assert (targets(house), house.hass.states.get("climate.den").attributes["target_temp_low"]) == ([18, 19], 19)
    await house.hass.config_entries.async_unload(house.home.config_entry.entry_id)
    assert min(targets(house)) >= 19


async def test_the_radiators_do_not_heat_what_the_unit_is_set_to_cool(house):
    valve, _ = await start(house, 0.02)
    await house.call("climate.set_hvac_mode", "climate.split", hvac_mode="cool")
    await house.call("climate.set_temperature", "climate.split", temperature=18)
    await house.run(2)
    valve.kwh = 0
    await house.run(90, 15)
    assert (targets(house), valve.kwh, why(house, "den")) == ([17, 18], 0, "other_source")


async def test_the_unit_does_not_make_up_for_a_valve_that_is_turned_down(house):
    await start(house, 0.5)
    await house.call("climate.set_temperature", "climate.valve", temperature=16)
    await house.run(2)
    assert targets(house) == [16, 15]


async def test_a_unit_that_would_cool_to_a_low_setpoint_waits_turned_off(house):
    _, unit = await start(house, 0.02, modes="auto off")
    assert unit.hvac_mode == "off"


async def test_in_summer_the_unit_cools_to_its_own_band(house, monkeypatch):
    monkeypatch.setattr(entities, "outdoor_c", lambda local: 32)
    valve, unit = await start(house, 0.02, mode="heat_cool", comfort_max_c=25)
    house.model.room_c = 26
    await house.run(15, 15)
    assert (unit.hvac_mode, targets(house), valve.heat_kw) == ("cool", [20, 25], 0)


@pytest.mark.parametrize(("price", "heats"), [(0.3, False), (0.02, True)])
async def test_a_plain_heater_on_a_switch_runs_only_while_electricity_is_cheaper_than_gas(house, price, heats):
    house.price, house.model.room_c = lambda local: price, 19.7
    for add in (add_switch, add_thermometer, add_other):
        await add(house)
    den = RADIATORS | {"climate_entity": "climate.other", "fuel_price": 0.09}
    await house.start(den=den, unit=SWITCHED | {"same_room_as": "den"})
    await house.run(5)
    assert house.model.heating == heats


async def test_the_radiators_take_over_steadily_while_the_grid_limit_holds_the_unit_back(house):
    valve, _ = await start(house, 0.5, home={"grid_power_entity": "sensor.grid_power", "import_limit_kw": 5})
    house.model.extra_kw, house.model.room_c = 12, 19.9
    valve.calls.clear()
    await house.run(20)
    assert valve.calls == [20]
