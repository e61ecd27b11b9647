"""The forms of a heat pump, and of the rooms that something else heats."""

import pytest

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.devices.pump.conftest import central  # noqa: F401
from tests.devices.pump.kit import HALL, HEAT_PUMP, OFFSET, why
from tests.devices.room.kit import THERMOSTAT, add_other
from tests.hardware.stand_in import StandIn

pytestmark = pytest.mark.usefixtures("central")
PUMP = {"name": "Pump", "knob_entity": OFFSET, "temperature_entity": HALL}


async def fill(house, kind, *answers, change=None):
    flows = house.hass.config_entries.subentries
    context = {"source": "reconfigure", "subentry_id": change} if change else {"source": "user"}
    result = await flows.async_init((house.entry.entry_id, kind), context=context)
    for answer in answers:
        more = {"more": {}} if "more" in result["data_schema"].schema else {}
        result = await flows.async_configure(result["flow_id"], more | answer)
    await house.settle()
    return result


@pytest.mark.parametrize(
    ("knob", "steering"), [(OFFSET, "offset"), (THERMOSTAT, "room_setpoint"), ("switch.heat_pump_sg_ready", "sg_ready")]
)
async def test_a_knob_and_a_temperature_are_all_that_it_takes(house, knob, steering):
    await house.start()
    assert (await fill(house, "heat_pump", PUMP | {"knob_entity": knob}, {}, {}))["data"]["steering"] == steering
    assert (house.state("climate.pump"), house.state("switch.pump_control")) == ("heat", "off")
    assert float(house.state("sensor.pump_planned_cost")) > 0
    assert (await fill(house, "heat_pump"))["reason"] == "one_pump"


async def test_wrong_answers(house):
    await add_other(house, min_temp=-10, max_temp=10, target_temperature=0, current_temperature=34)
    await house.start()
    for answers, error in (
        ([PUMP | {"temperature_entity": "climate.other"}], "not_indoors"),
        ([PUMP | {"temperature_entity": "sensor.grid_power"}], "not_temperature"),
        ([PUMP, {"steering": "room_setpoint"}], "other_steering"),
        ([PUMP, {"power_kw": 12}], "heat_output"),
        ([PUMP | {"temperature_entity": "sensor.heat_pump_outdoors"}], "unlikely_indoors"),
        ([PUMP | {"outdoor_entity": HALL}], "not_indoors"),
        ([PUMP, {"more": {"min_kw": 2.5}}], "least_too_high"),
    ):
        assert set((await fill(house, "heat_pump", *answers))["errors"].values()) == {error}
    den = {"name": "Den", "climate_entity": "climate.other"}
    assert (await fill(house, "room", den))["errors"] == {"climate_entity": "not_a_room"}


async def test_a_known_make_is_ticked_and_keeps_its_profile_when_it_is_changed(house):
    nibe = await StandIn(house.hass, PROFILES["nibe_f"]).build()
    await house.start()
    details = {"temperature_entity": HALL, "power_kw": 2.5, "emitter": "floor"}
    result = await fill(house, "heat_pump", {"devices": [nibe.parts["knob"].id]}, details)
    assert (result["title"], result["data"]["k_per_step"]) == ("Nibe F series heat pump", 2.5)
    [key] = house.entry.subentries
    await fill(house, "heat_pump", {}, {}, {"comfort_min_c": 21}, change=key)
    data = house.entry.subentries[key].data
    assert (data["profile"], data["knob_entity"], data["comfort_min_c"]) == ("nibe_f", nibe.parts["knob"].id, 21)


async def test_a_room_says_where_its_heat_comes_from(house):
    await house.start(pump=HEAT_PUMP)
    den = {"name": "Den", "climate_entity": THERMOSTAT, "heat_source": "boiler"}
    metered = den | {"power_entity": "sensor.living_room_heater_power"}
    assert (await fill(house, "room", metered))["errors"]["power_entity"] == "not_electric"
    assert (await fill(house, "room", den, {"fuel_price_entity": HALL}))["errors"]["base"] == "not_gas_price"
    await fill(house, "room", den, {"fuel_price": 0.1}, {})
    assert float(house.state("sensor.den_planned_power")) == 0 < float(house.state("sensor.den_planned_cost"))
    key = next(key for key in house.entry.subentries if key != "pump")
    await fill(house, "room", den | {"heat_source": "heat_pump"}, {}, {}, change=key)
    assert float(house.state("sensor.den_planned_cost")) == 0
    form = await fill(house, "room")
    assert next(key for key in form["data_schema"].schema if key == "heat_source").default() == "heat_pump"


async def test_a_room_takes_its_boilers_price_and_misses_that_boiler(house):
    await house.start(boiler={"subentry_type": "boiler", "gas_price": 0.09})
    await fill(house, "room", {"name": "Den", "climate_entity": THERMOSTAT, "heat_source": "boiler"}, {}, {})
    assert float(house.state("sensor.den_planned_cost")) > 0
    house.hass.config_entries.async_remove_subentry(house.entry, "boiler")
    await house.run(2)
    assert (why(house, "den"), house.state("binary_sensor.home_shortfall")) == ("source_gone", "on")


@pytest.mark.parametrize("order", [1, -1])
async def test_radiators_and_a_unit_with_one_thermometer_are_offered_as_one_room(house, order):
    await add_other(house)
    await house.start()
    radiators = {"name": "Den", "climate_entity": THERMOSTAT, "heat_source": "boiler"}, {"fuel_price": 0.2}
    unit = {"name": "Split", "climate_entity": "climate.other"}, {"heat_pump": True}
    (first, its_heat), (second, other_heat) = [radiators, unit][::order]
    await fill(house, "room", first | {"temperature_entity": HALL}, its_heat, {})
    [key] = house.entry.subentries
    form = await fill(house, "room", second | {"temperature_entity": HALL})
    field = next(each for each in form["data_schema"].schema if each == "same_room_as")
    assert field.description["suggested_value"] == key
    await fill(house, "room", second | {"temperature_entity": HALL}, other_heat | {"same_room_as": key}, {})
    assert list((await house.plan())["assets"]) == ["Den"]
    assert float(house.state("sensor.split_planned_cost")) > 0
    assert "same_room_as" not in (await fill(house, "room", first, change=key))["data_schema"].schema
    house.hass.config_entries.async_remove_subentry(house.entry, key)
    await house.settle()
    assert list((await house.plan())["assets"]) == [second["name"]]
