"""The forms of a room."""

import json
from pathlib import Path

from homeassistant.components.climate import ClimateEntityFeature
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components import hearthwatt
from tests.devices.room.kit import THERMOSTAT, add_other, add_switch, add_thermometer
from tests.house import ROOM

TEXTS = json.loads((Path(hearthwatt.__file__).parent / "translations/en.json").read_text())["config_subentries"]["room"]
DEN = {"name": "Den", "climate_entity": THERMOSTAT}


async def fill(house, *answers, change=None):
    flows = house.hass.config_entries.subentries
    context = {"source": "reconfigure", "subentry_id": change} if change else {"source": "user"}
    result = await flows.async_init((house.entry.entry_id, "room"), context=context)
    for answer in answers:
        described = TEXTS["step"][result["step_id"]]["data_description"]
        assert set(map(str, result["data_schema"].schema)) <= {*described, "more"}
        result = await flows.async_configure(result["flow_id"], {"more": {}} | answer)
    await house.settle()
    return result


async def test_a_thermostat_is_all_that_it_takes(house):
    await house.start()
    await fill(house, DEN, {}, {})
    assert (house.state("climate.den"), house.state("switch.den_control")) == ("heat", "off")
    assert float(house.state("sensor.den_planned_cost")) > 0


async def test_a_cooler_on_a_switch(house):
    await add_switch(house)
    await add_thermometer(house)
    await house.start()
    entities = {"name": "Den", "switch_entity": "switch.heater", "temperature_entity": "sensor.thermometer"}
    times = [{"start": "09:00:00", "end": "17:00:00", "weekdays": ["mon"]}]
    data = (await fill(house, entities, {"mode": "cool"}, {"comfort_times": times}))["data"]
    assert (data["output"], data["comfort_min_c"], data["comfort_max_c"]) == ("on_off", 23, 25)
    assert house.state("climate.den") == "cool"


async def test_a_home_in_fahrenheit_is_asked_in_fahrenheit(house):
    house.hass.config.units = US_CUSTOMARY_SYSTEM
    await house.start()
    data = (await fill(house, DEN, {}, {"comfort_max_c": 77}))["data"]
    assert (data["comfort_min_c"], data["comfort_max_c"], data["setback_min_c"]) == (20, 25, 17)


async def test_a_change_keeps_what_the_entities_set(house):
    await house.start(room=ROOM | {"preset": "away", "comfort_min_c": 21, "gain_c_per_kw": 9})
    await fill(house, DEN, {"power_kw": 3}, {}, change="room")
    data = house.entry.subentries["room"].data
    assert (data["control"], data["preset"], data["comfort_min_c"], data["power_kw"]) == (True, "away", 21, 3)
    assert "gain_c_per_kw" not in data


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ([{"name": "Den"}], "thermostat_or_switch"),
        ([DEN | {"switch_entity": "switch.pool_pump_relay"}], "thermostat_or_switch"),
        ([{"name": "Den", "switch_entity": "switch.pool_pump_relay"}], "needs_thermometer"),
        ([DEN | {"temperature_entity": "sensor.pv_power"}], "not_temperature"),
        ([DEN | {"climate_entity": "climate.other"}], "no_setpoint"),
        ([DEN, {}, {"comfort_min_c": 23}], "band_inverted"),
        ([DEN, {}, {"more": {"setback_min_c": 21}}], "inside_comfort"),
    ],
)
async def test_what_cannot_work_is_refused(house, answers, error):
    await add_other(house, supported_features=ClimateEntityFeature(0))
    await house.start()
    assert set((await fill(house, *answers))["errors"].values()) == {error}
    assert error in TEXTS["error"]


@pytest.mark.parametrize(
    ("offered", "modes"),
    [
        ("auto heat off", ["heat"]),
        ("cool dry auto", ["cool"]),
        ("heat cool", ["heat", "cool", "heat_cool"]),
        ("heat_cool off", ["heat", "cool", "heat_cool"]),
    ],
)
async def test_it_offers_what_the_thermostat_can_do(house, offered, modes):
    await add_other(house, offered)
    await house.start()
    form = await fill(house, DEN | {"climate_entity": "climate.other"})
    assert form["data_schema"].schema["mode"].config["options"] == modes


async def test_an_unavailable_thermostat_may_have_any_mode(house):
    await house.change(unavailable={DEN["climate_entity"]})
    await house.start()
    assert (await fill(house, DEN))["data_schema"].schema["mode"].config["options"] == ["heat", "cool", "heat_cool"]


async def test_a_cool_bedroom_moves_the_setback_that_nobody_typed(house):
    await house.start()
    data = (await fill(house, DEN, {}, {"comfort_min_c": 16, "comfort_max_c": 19}))["data"]
    assert (data["comfort_min_c"], data["setback_min_c"], data["away_min_c"]) == (16, 16, 12)
