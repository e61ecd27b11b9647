"""Setting up and changing a home."""

from homeassistant.components.energy.data import async_get_manager
from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.inputs.common import SENSOR, hourly, set_prices, set_weather
from tests.inputs.server import SOURCES

from .conftest import Form

TODAY = "2026-06-10T00:00+02:00"
NIGHT = [{"start": "22:00:00", "end": "06:00:00", "price": 0.1, "days": ["sat"], "months": ["jan"]}]


def first_row(form):
    return form["description_placeholders"]["prices"].splitlines()[0]


def stored_home(hass, **data):
    entry = MockConfigEntry(domain="hearthwatt", title="Cottage", data={"kind": "home", "currency": "EUR", **data})
    entry.add_to_hass(hass)
    return entry


async def test_two_forms_and_nothing_typed(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 24)
    set_weather(hass, {"hourly": hourly(temperature=5)})
    form = await (await open_form()).submit()
    assert first_row(form) == "| 10:00 | 0.1000 | **0.1000** | 0.0000 |"
    assert (await form.submit())["data"] == {
        "kind": "home",
        "weather_entity": "weather.home",
        "currency": "EUR",
        "buy": {"source": SENSOR | {"currency": "EUR"}},
        "sell": {"source": {"type": "fixed", "price": 0}},
    }


async def test_changed_prices_are_shown_before_they_are_saved(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 12)
    form = await (await open_form()).submit()
    await form.submit(markup=0.1, vat_percent=25, selling={"source": "same", "markup": -0.02})
    assert (form["step_id"], first_row(form)) == ("home_tariff_check", "| 10:00 | 0.1000 | **0.2500** | 0.0800 |")
    assert form["description_placeholders"]["prices"].endswith("| 22:00 | ≈ 0.1000 | **≈ 0.2500** | ≈ 0.0800 |")
    assert "**0.2000**" in first_row(await form.submit(vat_percent=None))
    assert (await form.submit())["data"]["buy"] == {"source": SENSOR | {"currency": "EUR"}, "markup": 0.1}


async def test_the_preview_has_the_running_quarter_and_full_hours(hass, freezer, open_form):
    freezer.move_to("2026-06-10T10:52+02:00")
    set_prices(hass, "2026-06-10T10:00+02:00", [quarter / 100 for quarter in range(60)], 15, state=0.03)
    rows = (await (await open_form()).submit())["description_placeholders"]["prices"].splitlines()
    assert [row[:16] for row in rows[:2]] == ["| 10:45 | 0.0300", "| 11:00 | 0.0400"]


async def test_prices_are_numbers(open_form):
    form = await (await open_form()).submit(price_source="fixed")
    with pytest.raises(InvalidData):
        await form.submit(price="nan")
    await form.submit(price=0.3, periods=NIGHT[0] | {"price": "0.1"})
    assert (await form.submit())["data"]["buy"]["source"]["periods"] == NIGHT


async def test_the_energy_dashboard_fills_the_forms(hass, open_form):
    for name in ("a", "b"):
        set_prices(hass, TODAY, [0.1] * 24, entity_id=f"sensor.{name}")
    grids = [
        {"stat_energy_from": "sensor.t1", "stat_energy_to": "sensor.out", "entity_energy_price": "sensor.b"},
        {"stat_energy_from": "dsmr:t2", "stat_rate": "sensor.grid", "number_energy_price_export": 0.07},
    ]
    (await async_get_manager(hass)).data = {"energy_sources": [grid | {"type": "grid"} for grid in grids]}
    data = (await (await (await open_form()).submit()).submit())["data"]
    assert (data["import_meters"], data["export_meters"]) == (["sensor.t1", "dsmr:t2"], ["sensor.out"])
    assert (data["grid_power_entity"], data["buy"]["source"]["entity_id"]) == ("sensor.grid", "sensor.b")
    assert data["sell"]["source"]["price"] == 0.07


@pytest.mark.parametrize(("entity_id", "selling"), [("sensor.price", "entity"), ("sensor.no_list", "flat")])
async def test_the_dashboards_export_price_is_offered_if_it_can_be_read(hass, open_form, entity_id, selling):
    set_prices(hass, TODAY, [0.1] * 24)
    (await async_get_manager(hass)).data = {
        "energy_sources": [{"type": "grid", "entity_energy_price_export": entity_id}]
    }
    form = await (await open_form()).submit()
    assert form.values["selling"]["source"] == selling
    assert (await form.submit())["type"] == "create_entry"


async def test_an_integration_can_be_picked_from_the_list(hass, open_form):
    other = MockConfigEntry(domain="epex_spot")
    other.add_to_hass(hass)
    entity_id = er.async_get(hass).async_get_or_create("sensor", "epex_spot", "total", config_entry=other).entity_id
    set_prices(hass, TODAY, [0.4] * 24, entity_id=entity_id, state=0.4)
    form = await open_form()
    assert form.fields[1]["selector"]["select"]["options"][1]["value"] == entity_id
    assert "0.4000" in first_row(await form.submit(price_source=entity_id, price_entity=None))


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"price_entity": None}, "price_entity_needed"),
        ({"price_entity": "sensor.power"}, "source_no_list"),
        ({"price_entity": "sensor.gone"}, "source_unavailable"),
        ({"weather_entity": "weather.station"}, "weather_without_forecast"),
        ({"metering": {"grid_power_entity": "sensor.price"}}, "grid_power_not_power"),
        ({"metering": {"import_meters": ["sensor.power"]}}, "meter_not_energy"),
        ({"metering": {"import_meters": ["a:b"], "export_meters": ["a:b"]}}, "meter_twice"),
    ],
)
async def test_impossible_basics_are_refused_and_nothing_is_lost(hass, open_form, changes, error):
    set_prices(hass, TODAY, [0.1] * 24)
    hass.states.async_set("sensor.power", "5", {"unit_of_measurement": "W"})
    hass.states.async_set("weather.station", "sunny")
    form = await (await open_form()).submit(import_limit_kw=9, **changes)
    assert (list(form["errors"].values()), form.values["import_limit_kw"]) == ([error], 9)


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"markup": 15}, "amount_in_cents"),
        ({"selling": {"price": 8.2}}, "amount_in_cents"),
        ({"buying": {"currency": "SEK"}}, "exchange_rate_needed"),
        ({"selling": {"source": "entity"}}, "sell_entity_needed"),
        ({"selling": {"entity_id": "sensor.price"}}, "sell_entity_unused"),
        ({"selling": {"source": "entity", "entity_id": "sensor.gone"}}, "source_unavailable"),
        ({"peak": {"threshold_kw": 5}}, "surcharge_incomplete"),
        ({"peak": {"monthly_minimum_kw": 2.5}}, "monthly_price_needed"),
        ({"peak": {"monthly_price_per_kw": 4}}, "monthly_meter_needed"),
        ({"critical_peak": {"entity_id": "calendar.peaks"}}, "critical_price_needed"),
    ],
)
async def test_an_impossible_tariff_is_refused(hass, open_form, changes, error):
    set_prices(hass, TODAY, [0.1] * 24)
    form = await (await (await open_form()).submit()).submit(**changes)
    assert form["errors"] == {"base": error}


@pytest.mark.parametrize("kind", SOURCES)
async def test_a_web_source_is_tried_before_it_is_taken(open_form, server, kind):
    settings = {key: value for key, value in SOURCES[kind].items() if key != "type"}
    server.fault = 500
    form = await (await (await open_form()).submit(price_source=kind)).submit(**settings)
    assert form["errors"] == {"base": "source_http_status"}
    server.fault = None
    assert "**0.1100**" in first_row(await form.submit())
    data = (await form.submit())["data"]
    assert data["buy"]["source"] == SOURCES[kind] | {"currency": "GBP" if kind == "octopus" else "EUR"}
    assert data["currency"] == data["buy"]["source"]["currency"]


async def test_the_country_suggests_the_zone_and_a_rate_converts_the_currency(hass, open_form, server):
    hass.config.country = "CZ"
    form = await (await (await open_form()).submit()).submit()
    assert server.requests[0].query["bzn"] == "CZ"
    assert "**4.7500**" in first_row(await form.submit(markup=2, buying={"currency": "CZK", "factor": 25}))
    assert (await form.submit())["data"]["currency"] == "CZK"


async def test_vat_is_not_added_to_prices_that_have_it(open_form, server):
    form = await (await (await open_form()).submit(price_source="octopus")).submit(product=" AGILE ", region="C")
    assert (await form.submit(vat_percent=5))["errors"] == {"base": "vat_twice"}
    assert server.requests[0].path == "/octopus/AGILE/electricity-tariffs/E-1R-AGILE-C/standard-unit-rates/"


async def test_every_setting_comes_back_unchanged_from_reconfigure(hass, open_form, server):
    metering = {
        "grid_power_entity": "sensor.grid",
        "grid_power_inverted": True,
        "export_limit_kw": 0,
        "open_meteo": True,
    }
    form = await (await open_form()).submit(name="Farm", import_limit_kw=17, metering=metering)
    await form.submit(price=0.3, periods=NIGHT)
    await form.submit(
        grid_fee=0.05,
        buying={"grid_fee_periods": NIGHT},
        selling={"source": "awattar", "factor": 0.9},
        peak={"threshold_kw": 0, "surcharge": 0.1, "monthly_price_per_kw": 4, "monthly_minutes": "60"},
        critical_peak={"price": 1, "entity_id": "calendar.peaks"},
    )
    assert first_row(await form.submit(zone="AT")) == "| 10:00 | 0.3000 | **0.3500** | 0.0990 |"
    before = (await form.submit())["data"]
    assert metering.items() <= before.items()

    entry = stored_home(hass, **before)
    form = await open_form(entry)
    for step in ("reconfigure_home", "home_fixed", "home_tariff", "home_awattar"):
        assert form["step_id"] == step
        await form.submit()
    assert (form["reason"], dict(entry.data)) == ("reconfigure_successful", before)


async def test_settings_can_be_cleared_while_the_source_is_down(hass, open_form):
    buy = {"source": SENSOR | {"currency": "EUR"}}
    entry = stored_home(hass, buy=buy, import_limit_kw=9, yearly_kwh=100, critical_peak={"price": 1})
    form = await (await open_form(entry)).submit(name="Barn", import_limit_kw=None, metering={"yearly_kwh": None})
    assert first_row(form) == "| 10:00 | – | **–** | 0.0000 |"
    await form.submit(critical_peak={"price": None})
    assert (entry.title, set(entry.data), entry.data["buy"]) == ("Barn", {"kind", "currency", "buy", "sell"}, buy)


async def test_a_new_token_replaces_the_old_on_both_sides(hass, open_form, server):
    entry = stored_home(hass, buy={"source": SOURCES["entsoe"], "markup": 0.1}, sell={"source": SOURCES["entsoe"]})
    form = Form(hass, hass.config_entries.flow, await entry.start_reauth_flow(hass), "config")
    server.fault = 401
    assert (await form.submit(token="wrong"))["errors"] == {"base": "source_token_refused"}
    server.fault = None
    assert (await form.submit(token=" right\n"))["reason"] == "reauth_successful"
    source = SOURCES["entsoe"] | {"token": "right"}
    assert (entry.data["buy"], entry.data["sell"]) == ({"source": source, "markup": 0.1}, {"source": source})
