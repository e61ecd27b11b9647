"""Adding and changing solar arrays and wind turbines."""

from homeassistant.components.energy.data import async_get_manager
from homeassistant.config_entries import ConfigEntryState
import pytest

from tests.inputs.common import FLAT, offer_forecast

from .test_steps import stored_home


async def test_the_dashboards_arrays_are_offered_in_turn(hass, open_form):
    forecast, home = offer_forecast(hass, {}), stored_home(hass, buy={"source": FLAT})
    arrays = [
        {
            "stat_energy_from": "sensor.east",
            "stat_rate": "sensor.east_w",
            "config_entry_solar_forecast": [forecast.entry_id],
        },
        {"stat_energy_from": "sensor.west", "config_entry_solar_forecast": ["removed"]},
    ]
    (await async_get_manager(hass)).data = {"energy_sources": [array | {"type": "solar"} for array in arrays]}
    east = (await (await open_form(home, "solar")).submit(name="East", peak_kw=4))["data"]
    assert (east["production_entity"], east["forecast_entries"]) == ("sensor.east_w", [forecast.entry_id])

    form = await (await open_form(home, "solar")).submit(name="West", peak_kw=4, forecast_entries=[forecast.entry_id])
    assert (form.error, form.values["production_entity"]) == ("counted_twice", "sensor.west")

    subentry_id = next(iter(home.subentries))
    await (await open_form(home, "solar", subentry_id)).submit(name="Roof", tilt=0, forecast_entries=[])
    changed = home.subentries[subentry_id]
    assert (changed.title, changed.data["tilt"], "forecast_entries" in changed.data) == ("Roof", 0, False)
    forecast.mock_state(hass, ConfigEntryState.NOT_LOADED)


async def test_panels_face_north_in_the_south(hass, open_form):
    hass.config.latitude = -35
    assert (await open_form(stored_home(hass), "solar")).values["azimuth"] == 0


@pytest.mark.parametrize(
    ("kind", "changes", "errors"),
    [
        ("solar", {"peak_kw": 5, "name": " "}, {"name": "bad_name"}),
        ("solar", {"peak_kw": 5, "limit_entity": "number.amps"}, {"limit_entity": "limit_unit"}),
        ("solar", {"peak_kw": 5, "production_entity": "sensor.amps"}, {"production_entity": "not_power_or_energy"}),
        ("solar", {"peak_kw": 0}, {"peak_kw": "out_of_range"}),
        ("wind", {"rated_kw": 0}, {"rated_kw": "out_of_range"}),
        ("wind", {"rated_kw": 2, "rated_speed": 2}, {"rated_speed": "speeds_out_of_order"}),
    ],
)
async def test_impossible_generators_are_refused(hass, open_form, kind, changes, errors):
    for domain in ("number", "sensor"):
        hass.states.async_set(f"{domain}.amps", "5", {"unit_of_measurement": "A"})
    form = await open_form(stored_home(hass, open_meteo=True), kind)
    assert (await form.submit(**{"name": "Mine"} | changes))["errors"].items() >= errors.items()


async def test_a_turbine_needs_weather(hass, open_form):
    home = stored_home(hass)
    form = await (await open_form(home, "wind")).submit(name="Mill", rated_kw=2)
    assert form["errors"] == {"base": "weather_needed"}
    hass.config_entries.async_update_entry(home, data={**home.data, "weather_entity": "weather.home"})
    assert (await form.submit())["data"]["rated_speed"] == 12


@pytest.mark.parametrize(("key", "error"), [("production_entity", "counted_twice"), ("limit_entity", "driven_twice")])
async def test_two_arrays_cannot_share_an_entity(hass, open_form, key, error):
    home, shared = stored_home(hass, open_meteo=True), {key: "sensor.pv" if key == "production_entity" else "number.pv"}
    await (await open_form(home, "solar")).submit(name="East", peak_kw=3, **shared)
    form = await (await open_form(home, "solar")).submit(name="West", peak_kw=3, **shared)
    assert form["errors"][key] == error


async def test_an_array_is_checked_like_any_device(hass, open_form):
    home = stored_home(hass, open_meteo=True)
    await (await open_form(home, "solar")).submit(name="Roof", peak_kw=3)
    form = await (await open_form(home, "solar")).submit(name="roof", peak_kw=6000)
    assert form["errors"] == {"name": "name_taken"}
    await form.submit(name="Shed")
    assert (form["errors"], form["description_placeholders"]["likely"]) == ({"peak_kw": "unlikely_unit"}, "6")


async def test_the_first_array_asks_what_export_earns(hass, open_form):
    home = stored_home(hass, open_meteo=True, currency="EUR", sell={"source": {"type": "fixed", "price": 0}})
    form = await (await open_form(home, "solar")).submit(name="Roof", peak_kw=3, export_price=8.2)
    assert form["description_placeholders"]["likely"] == "0.082"
    assert "export_price" not in (await form.submit(export_price=0.082))["data"]
    assert home.data["sell"] == {"source": {"type": "fixed", "price": 0.082}}
    assert "export_price" not in (await open_form(home, "solar")).values


async def test_a_grid_limit_in_watts_is_questioned(hass, open_form):
    form = await (await open_form()).submit(price_source="fixed", import_limit_kw=9000)
    assert form.message.startswith("Grid limit (9000 kW): That is unusual. If you mean 9000 W, enter 9.")
    assert (await form.submit())["step_id"] == "home_tariff"
