"""Setting up and changing a home."""

from homeassistant.components.energy.data import async_get_manager
from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.flows.conftest import Form
from tests.inputs.common import SENSOR, hourly, set_prices, set_weather
from tests.inputs.server import SOURCES

TODAY = "2026-06-10T00:00+02:00"
NIGHT = [{"start": "22:00:00", "end": "06:00:00", "price": 0.1, "days": ["sat"], "months": ["jan"]}]


def stored_home(hass, **data):
    entry = MockConfigEntry(domain="hearthwatt", title="Cottage", data={"kind": "home", "currency": "EUR", **data})
    entry.add_to_hass(hass)
    return entry


async def test_nothing_has_to_be_typed(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 24)
    set_weather(hass, {"hourly": hourly(temperature=5)})
    form = await (await (await open_form()).submit()).submit()
    assert form.rows["Now"] == ("0.1 + 0 + 0 + 0 = **0.1**", "0")
    assert (await form.save())["data"] == {
        "kind": "home",
        "weather_entity": "weather.home",
        "currency": "EUR",
        "buy": {"source": SENSOR | {"currency": "EUR"}},
        "sell": {"source": {"type": "fixed", "price": 0}},
    }


@pytest.mark.parametrize(
    ("contract", "asked"),
    [
        ("flat", ["price"]),
        ("fixed", ["price", "periods"]),
        ("sensor.price", ["markup", "grid_fee", "grid_fee_periods", "vat_percent"]),
    ],
)
async def test_a_contract_shows_only_its_own_fields(hass, open_form, contract, asked):
    set_prices(hass, TODAY, [0.1] * 24)
    form = await (await open_form()).submit(price_source=contract)
    assert [field["name"] for field in form.fields if field.get("expanded", True)] == [*asked, "export_price"]


async def test_the_prices_are_shown_as_sums_and_can_be_changed_before_they_are_saved(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 12 + [0.3] + [0.1] * 7 + [0.02] + [0.1] * 3)
    form = await (await open_form()).submit()
    await form.submit(markup=0.1, grid_fee=0.04, vat_percent=25, selling={"source": "same", "markup": -0.02})
    assert form.rows == {
        "When": ("You pay: spot + markup + fees + VAT", "You are paid"),
        "Now": ("0.1 + 0.1 + 0.04 + 0.06 = **0.3**", "0.08"),
        "Lowest, 20:00": ("0.02 + 0.1 + 0.04 + 0.04 = **0.2**", "0"),
        "Highest, 12:00": ("0.3 + 0.1 + 0.04 + 0.11 = **0.55**", "0.28"),
    }
    await (await form.choose("home_tariff")).submit(vat_percent=None)
    assert "**0.24**" in form.rows["Now"][0]
    await (await (await form.choose("home_basics")).submit(name="Barn")).submit()
    await form.save()
    assert (form["title"], form["data"]["sell"]) == ("Barn", {"source": {"type": "same"}, "markup": -0.02})
    assert form["data"]["buy"] == {"source": SENSOR | {"currency": "EUR"}, "markup": 0.1, "grid_fee": 0.04}


async def test_the_preview_covers_every_period_however_far_off(open_form):
    hidden = NIGHT[0] | {"start": "23:00:00", "price": 0.2}
    noon = {"start": "11:50:00", "end": "14:00:00", "price": 0.01}
    form = await (await open_form()).submit(price_source="fixed")
    await form.submit(price=0.3, periods=[*NIGHT, hidden], buying={"grid_fee": 0.05, "grid_fee_periods": [noon]})
    assert {name: prices[0] for name, prices in form.rows.items()} == {
        "When": "You pay: price + fees",
        "Now": "0.3 + 0.05 = **0.35**",
        "22:00–06:00 Sat Jan": "0.1 + 0.05 = **0.15**",
        "23:00–06:00 Sat Jan": "Never counts: a period above it comes first",
        "11:50–14:00": "0.3 + 0.01 = **0.31**",
        "Other times": "0.3 + 0.05 = **0.35**",
    }


async def test_another_kind_of_contract_takes_no_unseen_markup_along(hass, open_form):
    set_prices(hass, TODAY, [0.1] * 24)
    entry = stored_home(hass, buy={"source": SENSOR, "markup": 0.1, "vat_percent": 19})
    form = await (await open_form(entry)).submit(price_source="flat")
    assert (await form.submit()).message == "Price: Fill this in."
    await (await form.submit(price=0.3)).save()
    assert entry.data["buy"] == {"source": {"type": "fixed", "price": 0.3}}


async def test_prices_are_numbers(open_form):
    form = await (await open_form()).submit(price_source="fixed")
    with pytest.raises(InvalidData):
        await form.submit(price="nan")
    await form.submit(price=0.3, periods=NIGHT[0] | {"price": "0.1"})
    assert (await form.save())["data"]["buy"]["source"]["periods"] == NIGHT


async def test_the_energy_dashboard_fills_the_forms(hass, open_form):
    for name in ("a", "b"):
        set_prices(hass, TODAY, [0.1] * 24, entity_id=f"sensor.{name}")
    grids = [
        {"stat_energy_from": "sensor.t1", "stat_energy_to": "sensor.out", "entity_energy_price": "sensor.b"},
        {"stat_energy_from": "dsmr:t2", "stat_rate": "sensor.grid", "number_energy_price_export": 0.07},
    ]
    (await async_get_manager(hass)).data = {"energy_sources": [grid | {"type": "grid"} for grid in grids]}
    data = (await (await (await (await open_form()).submit()).submit()).save())["data"]
    assert (data["import_meters"], data["export_meters"]) == (["sensor.t1", "dsmr:t2"], ["sensor.out"])
    assert (data["grid_power_entity"], data["buy"]["source"]["entity_id"]) == ("sensor.grid", "sensor.b")
    assert data["sell"]["source"]["price"] == 0.07


async def test_the_dashboards_flat_price_is_taken_but_not_in_cents(hass, open_form):
    (await async_get_manager(hass)).data = {"energy_sources": [{"type": "grid", "number_energy_price": 31}]}
    form = await (await (await open_form()).submit()).submit()
    assert form.message.endswith("enter 0.31.")


@pytest.mark.parametrize(("entity_id", "selling"), [("sensor.price", "entity"), ("sensor.no_list", "flat")])
async def test_the_dashboards_export_price_is_offered_if_it_can_be_read(hass, open_form, entity_id, selling):
    set_prices(hass, TODAY, [0.1] * 24)
    (await async_get_manager(hass)).data = {
        "energy_sources": [{"type": "grid", "entity_energy_price_export": entity_id}]
    }
    form = await (await open_form()).submit()
    assert form.values["selling"]["source"] == selling
    assert (await form.submit()).rows["Now"][1] == ("0.1" if selling == "entity" else "0")


async def test_an_integration_can_be_picked_from_the_list(hass, open_form):
    other = MockConfigEntry(domain="epex_spot")
    other.add_to_hass(hass)
    entity_id = er.async_get(hass).async_get_or_create("sensor", "epex_spot", "total", config_entry=other).entity_id
    set_prices(hass, TODAY, [0.4] * 24, entity_id=entity_id, state=0.4)
    form = await open_form()
    assert {"value": entity_id, "label": "Dynamic: epex spot total"} in form.fields[1]["selector"]["select"]["options"]
    assert "**0.4**" in (await (await form.submit(price_source=entity_id)).submit()).rows["Now"][0]


@pytest.mark.parametrize(
    ("entity_id", "error"), [("sensor.power", "source_no_list"), ("sensor.x", "source_unavailable")]
)
async def test_another_entity_is_tried_before_it_is_taken(hass, open_form, entity_id, error):
    hass.states.async_set("sensor.power", "5", {"unit_of_measurement": "W"})
    form = await (await open_form()).submit(price_source="entity")
    assert (await form.submit(entity_id=entity_id))["errors"] == {"entity_id": error}


@pytest.mark.parametrize(
    ("changes", "error"),
    [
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
    assert (form.error, form.values["import_limit_kw"]) == (error, 9)


@pytest.mark.parametrize(
    ("changes", "error"),
    [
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
    assert (await (await (await open_form()).submit()).submit(**changes)).error == error


@pytest.mark.parametrize("kind", SOURCES)
async def test_a_web_source_is_tried_before_it_is_taken(open_form, server, kind):
    settings = {key: value for key, value in SOURCES[kind].items() if key != "type"}
    server.fault = 500
    form = await (await (await open_form()).submit(price_source=kind)).submit(**settings)
    assert form["errors"] == {"base": "source_http_status"}
    server.fault = None
    assert "**0.11**" in (await (await form.submit()).submit()).rows["Now"][0]
    data = (await form.save())["data"]
    assert data["buy"]["source"] == SOURCES[kind] | {"currency": "GBP" if kind == "octopus" else "EUR"}
    assert data["currency"] == data["buy"]["source"]["currency"]


async def test_the_country_suggests_the_zone_and_a_rate_converts_to_the_homes_currency(hass, open_form, server):
    hass.config.country, hass.config.currency = "CZ", "CZK"
    form = await (await (await open_form()).submit()).submit()
    assert server.requests[0].query["bzn"] == "CZ"
    assert (await form.submit(markup=2)).message.startswith("Factor: The source's prices are in EUR.")
    assert (await form.submit(factor=25)).rows["Now"][0] == "2.75 + 2 + 0 + 0 = **4.75**"
    assert (await form.save())["data"]["currency"] == "CZK"


async def test_vat_is_not_added_to_prices_that_have_it(open_form, server):
    form = await (await (await open_form()).submit(price_source="octopus")).submit(product=" AGILE ", region="C")
    assert (await form.submit(vat_percent=5)).error == "vat_twice"
    assert server.requests[0].path == "/octopus/AGILE/electricity-tariffs/E-1R-AGILE-C/standard-unit-rates/"


async def test_every_setting_comes_back_unchanged_from_reconfigure(hass, open_form, server):
    metering = {
        "grid_power_entity": "sensor.grid",
        "grid_power_inverted": True,
        "export_limit_kw": 0,
        "open_meteo": True,
    }
    form = await (await open_form()).submit(name="Farm", price_source="fixed", import_limit_kw=17, metering=metering)
    await form.submit(
        price=0.3,
        periods=NIGHT,
        buying={"grid_fee": 0.05, "grid_fee_periods": NIGHT},
        selling={"source": "awattar", "factor": 0.9},
        peak={"threshold_kw": 0, "surcharge": 0.1, "monthly_price_per_kw": 4, "monthly_minutes": "60"},
        critical_peak={"price": 1, "entity_id": "calendar.peaks"},
    )
    assert (await form.submit(zone="AT")).rows["Now"] == ("0.3 + 0.05 = **0.35**", "0.099")
    before = (await form.save())["data"]
    assert metering.items() <= before.items()
    await hass.config_entries.async_remove(form["result"].entry_id)

    entry = stored_home(hass, **before)
    form = await open_form(entry)
    for step in ("reconfigure_home", "home_tariff", "home_awattar"):
        assert form["step_id"] == step
        await form.submit()
    assert ((await form.save())["reason"], dict(entry.data)) == ("reconfigure_successful", before)


async def test_what_changed_while_the_forms_were_open_is_kept(hass, open_form):
    flat = {"source": {"type": "fixed", "price": 0.3}}
    entry = stored_home(hass, buy=flat, sell={"source": {"type": "fixed", "price": 0}})
    form = await (await open_form(entry)).submit(import_limit_kw=9)
    elsewhere = {"sell": flat, "grid_power_entity": "sensor.grid"}
    hass.config_entries.async_update_entry(entry, title="Barn", data=entry.data | elsewhere)
    await (await form.submit()).save()
    assert entry.title == "Barn"
    assert entry.data.items() >= (elsewhere | {"import_limit_kw": 9}).items()


async def test_settings_can_be_cleared_while_the_source_is_down(hass, open_form):
    buy = {"source": SENSOR | {"currency": "EUR"}}
    entry = stored_home(hass, buy=buy, import_limit_kw=9, yearly_kwh=100, critical_peak={"price": 1})
    form = await (await open_form(entry)).submit(name="Barn", import_limit_kw=None, metering={"yearly_kwh": None})
    assert (await form.submit(critical_peak={"price": None})).rows["Now"] == ("**–**", "0")
    await form.save()
    assert (entry.title, set(entry.data), entry.data["buy"]) == ("Barn", {"kind", "currency", "buy", "sell"}, buy)


async def test_a_new_token_replaces_the_old_on_both_sides(hass, open_form, server):
    entry = stored_home(hass, buy={"source": SOURCES["entsoe"], "markup": 0.1}, sell={"source": SOURCES["entsoe"]})
    form = Form(hass.config_entries.flow, await entry.start_reauth_flow(hass))
    server.fault = 401
    assert (await form.submit(token="wrong"))["errors"] == {"base": "source_token_refused"}
    server.fault = None
    assert (await form.submit(token=" right\n"))["reason"] == "reauth_successful"
    source = SOURCES["entsoe"] | {"token": "right"}
    assert (entry.data["buy"], entry.data["sell"]) == ({"source": source, "markup": 0.1}, {"source": source})
