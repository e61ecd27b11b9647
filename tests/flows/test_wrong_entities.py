"""Entities that belong to something else, whether that is stored, ticked in the same list, or only known."""

import pytest

from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.hardware.stand_in import StandIn
from tests.inputs.common import FLAT

from .home.test_steps import stored_home
from .test_dashboard import CELLS, GRID, ROOF, plug, set_dashboard
from .test_found import listed
from .test_mistakes import WASHER, fill  # noqa: F401

# ruff: noqa: F811


@pytest.fixture
def home(hass):
    return stored_home(hass, buy={"source": FLAT}, weather_entity="weather.home")


async def test_a_machine_cannot_take_the_switch_of_a_charger_in_the_same_list(hass, fill):
    charger = await StandIn(hass, PROFILES["nrgkick"]).build()
    await set_dashboard(hass, devices=[plug(hass, "Dishwasher")])
    form = await fill("found", {"everything": True}, {"appliance": {"switch_entity": charger.parts["switch"].id}})
    assert "already belongs to NRGkick charger" in form.message
    assert (await form.submit()).error == "driven_twice"
    assert (await form.submit(appliance={"switch_entity": "switch.dishwasher_relay"}))["reason"] == "added"


async def test_a_car_is_questioned_on_the_level_of_a_battery_in_the_same_list(hass, fill):
    battery = await StandIn(hass, PROFILES["sessy"]).build()
    await StandIn(hass, PROFILES["easee"]).build()
    car = {"level_entity": battery.parts["level"].id, "capacity_kwh": 50}
    form = await fill("found", {"everything": True}, {"car": car, "battery": {"capacity_kwh": 5}})
    assert "already measures Sessy battery" in form.message


async def test_a_meter_that_fits_two_machines_is_given_to_neither(hass, home, fill):
    for _ in range(2):
        await StandIn(hass, PROFILES["miele_dishwasher"]).build()
    await set_dashboard(hass, devices=[plug(hass, "Dishwasher")])
    await fill("found", {"everything": True})
    assert [each.data.get("power_entity") for each in home.subentries.values()] == [None, None]


async def test_a_charger_whose_switch_another_device_drives_is_not_offered(hass, fill):
    charger = await StandIn(hass, PROFILES["nrgkick"]).build()
    assert list(listed(await fill("found"))) == ["NRGkick charger"]
    await fill("appliance", WASHER | {"switch_entity": charger.parts["switch"].id}, {})
    assert (await fill("found"))["reason"] == "nothing_found"


@pytest.mark.parametrize(
    ("kind", "answers", "measures"),
    [
        ("car", {"power_entity": "sensor.grid"}, "the grid connection"),
        ("car", {"power_entity": "sensor.cells_w"}, "the home battery"),
        ("appliance", WASHER | {"power_entity": "sensor.roof"}, "the solar panels"),
        ("room", {"climate_entity": "climate.den", "power_entity": "sensor.grid"}, "the grid connection"),
        ("hot_water", {"temperature_entity": "sensor.water", "power_entity": "sensor.roof"}, "the solar panels"),
        ("wind", {"rated_kw": 3, "production_entity": "sensor.grid"}, "the grid connection"),
        ("wind", {"rated_kw": 3, "production_entity": "sensor.roof"}, None),
        ("battery", {"level_entity": "sensor.cells"}, None),
    ],
)
async def test_a_sensor_that_the_dashboard_has_for_something_else_is_questioned(hass, fill, kind, answers, measures):
    await set_dashboard(hass, GRID, ROOF, CELLS)
    form = await fill(kind)
    if form["step_id"] == "found":
        await form.submit()
    await form.submit(**{"name": "It"} | answers)
    assert (form["description_placeholders"] or {}).get("other") == measures
    assert bool(form.result.get("errors")) == bool(measures)


async def test_the_sensors_of_an_inverter_that_is_only_offered_are_questioned(hass, home, fill, open_form):
    parts = (await StandIn(hass, PROFILES["huawei_solar"]).build()).parts
    for key, role in (("power_entity", "grid"), ("level_entity", "level")):
        assert (await fill("car", {"name": "Car", key: parts[role].id})).error == "sensor_shared"
    form = await (await open_form(home)).submit(metering={"grid_power_entity": parts["solar"].id})
    assert "already measures the solar panels" in form.message
    assert not (await form.submit(metering={"grid_power_entity": parts["grid"].id}))["errors"]


async def test_the_dashboards_solar_power_is_questioned_as_a_new_homes_grid_power(hass, open_form):
    await set_dashboard(hass, ROOF)
    assert (await (await open_form()).submit(metering={"grid_power_entity": "sensor.roof"})).error == "sensor_shared"


@pytest.mark.parametrize(
    ("kind", "answers"),
    [
        ("hot_water", [{"name": "It", "temperature_entity": "sensor.garden"}]),
        ("room", [{"name": "It", "switch_entity": "switch.heater", "temperature_entity": "sensor.garden"}]),
        ("heat_plant", [{"name": "It"}, {"store_litres": 500, "store_entity": "sensor.garden"}]),
    ],
)
async def test_a_thermometer_that_seems_to_be_outdoors_is_questioned_once(hass, fill, kind, answers):
    hass.states.async_set("sensor.garden", "3", {"unit_of_measurement": "°C"})
    form = await fill(kind, *answers)
    assert "That shows 3 °C now" in form.message
    assert not (await form.submit())["errors"]
