"""Entities that carry more, less or other than they seem to, shaped as their integrations' source makes them."""

from datetime import timedelta
from itertools import pairwise
import threading
from types import SimpleNamespace

from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry, MockModule, mock_integration, mock_platform

from custom_components.hearthwatt.inputs import solar_forecast
from custom_components.hearthwatt.inputs.prices import open_source
from custom_components.hearthwatt.inputs.prices.discovery import find_price_entities
from tests.inputs.common import answer, at, issues, offer_forecast, rows

TODAY, TOMORROW = "2026-06-10T00:00+02:00", "2026-06-11T00:00+02:00"
RISING = [round(0.2 + hour / 100, 2) for hour in range(24)]  # It is 10:00, so the present price is 0.3.


@pytest.fixture
def add(hass, berlin):
    entries = {}

    def add_(platform, unique_id, state, unit="EUR/kWh", domain="sensor", options=None, **attributes):
        if platform not in entries:
            entries[platform] = MockConfigEntry(domain=platform, options=options or {}, state=ConfigEntryState.LOADED)
            entries[platform].add_to_hass(hass)
        entity = er.async_get(hass).async_get_or_create(domain, platform, unique_id, config_entry=entries[platform])
        hass.states.async_set(entity.entity_id, state, ({"unit_of_measurement": unit} if unit else {}) | attributes)
        return entity.entity_id

    yield add_
    for entry in entries.values():
        entry.mock_state(hass, ConfigEntryState.NOT_LOADED)


@pytest.fixture
def refusal(read_prices):
    async def reason(entity_id):
        with pytest.raises(ServiceValidationError) as error:
            await read_prices(entity_id)
        return error.value.translation_key.removeprefix("source_")

    return reason


def hours(start, count=24):
    return [dt_util.as_local(at(start) + timedelta(hours=hour)) for hour in range(count)]


def offered(hass):
    return [state.entity_id for state in find_price_entities(hass)]


@pytest.mark.parametrize(("state", "less"), [("0.3", 0), ("0.15", 0.15), ("0.1", 0.2)])
async def test_of_several_series_the_one_that_the_state_shows_is_read(add, read_prices, state, less):
    both = [
        {"time": time, "value": kwh, "raw_value": kwh - 0.15} for time, kwh in zip(hours(TODAY), RISING, strict=True)
    ]
    export = [{"time": f"{hour:02}:00", "value": kwh - 0.2} for hour, kwh in enumerate(RISING)]
    entity = add(
        "ge_spot", "x", state, today_interval_prices=both, export_today_prices=export, export_tomorrow_prices=[]
    )
    assert await read_prices(entity) == rows(TODAY, [round(price - less, 2) for price in RISING])


async def test_a_list_that_is_not_the_states_is_neither_offered_nor_accepted(hass, add, refusal, start_home):
    entity = add("supplier", "feed_price", "0.061", prices=rows(TODAY, RISING))
    assert (await refusal(entity), offered(hass)) == ("disagrees", [])
    home = await start_home(sell={"source": {"type": "entity", "entity_id": entity}})
    await home.wait(15, step=5)
    assert set((await home.read()).grid.sell) == {0}
    assert "none of its listed prices" in issues(hass)[0].translation_placeholders["reason"]


async def test_a_template_with_another_state_is_read_but_not_offered(hass, add, read_prices):
    entity = add("template", "mine", "0.061", prices=rows(TODAY, RISING))
    assert (await read_prices(entity), offered(hass)) == (rows(TODAY, RISING), [])


@pytest.mark.parametrize("state", ["0.3", "0.3004", "0.29", "0.315", "0.43", "unknown"])
async def test_a_state_may_be_rounded_late_or_the_days_summary(add, read_prices, state):
    assert await read_prices(add("supplier", "x", state, prices=rows(TODAY, RISING))) == rows(TODAY, RISING)


@pytest.mark.parametrize("unique_id", ["x_gas_current_rate", "elec_tax_only", "distribution_ex_vat_x"])
async def test_gas_and_taxes_are_no_price_of_electricity(hass, add, refusal, unique_id):
    entity = add("supplier", unique_id, "0.3", prices=rows(TODAY, RISING))
    assert (await refusal(entity), offered(hass)) == ("not_electricity", [])


async def test_tomorrow_is_found_on_the_twin_among_several_siblings(hass, add, read_prices, start_home):
    entities = {}
    for price, (today, tomorrow) in enumerate(
        [("current_price_vat", "available_vat"), ("current_price_ex_vat", "available_ex_vat"), ("spotprice_vat",) * 2],
        1,
    ):
        entities[price] = add("stromligning", f"{today}_x", price, "kr/kWh", prices=rows(TODAY, [price] * 24))
        coming = rows(TOMORROW, [price + 0.5] * 24)
        add("stromligning", f"tomorrow_{tomorrow}_x", "on", None, "binary_sensor", prices=coming, forecast_data=False)
    for price, entity in entities.items():
        assert await read_prices(entity) == rows(TODAY, [price] * 24 + [price + 0.5] * 24)
    source = {"type": "entity", "entity_id": entities[1]}
    assert [open_source(hass, source | {"entity_id": each}).has_vat() for each in entities.values()] == [
        True,
        False,
        True,
    ]

    home = await start_home(source)
    await home.read()
    add("stromligning", "tomorrow_available_vat_x", "on", None, "binary_sensor", prices=rows(TOMORROW, [4] * 24))
    assert (await home.read()).grid.buy[home.slot(TOMORROW)] == 4


def stamped_by_end(start, key, label=False):
    return [
        {key: f"{end:%Y-%m-%d %H:%M:%S}", "rce_pln": 1000 * price}
        | ({"period": f"{begin:%H:%M} - {end:%H:%M}"} if label else {})
        for (begin, end), price in zip(pairwise(hours(start, 25)), RISING, strict=True)
    ]


@pytest.mark.parametrize(
    ("key", "label", "state"), [("dtime", True, "unknown"), ("period_end", False, "unknown"), ("time", False, "300")]
)
async def test_end_stamps_are_told_by_a_label_their_name_or_the_state(add, read_prices, key, label, state):
    today = add("rce_pse", "rce_pse_today_price", state, "PLN/MWh", prices=stamped_by_end(TODAY, key, label))
    add("rce_pse", "rce_pse_tomorrow_price", "unknown", "PLN/MWh", prices=stamped_by_end(TOMORROW, key, label))
    assert await read_prices(today) == rows(TODAY, RISING * 2)


async def test_stamps_that_could_be_either_are_refused(add, refusal):
    assert (
        await refusal(add("other", "x", "unknown", "PLN/MWh", prices=stamped_by_end(TODAY, "time"))) == "start_or_end"
    )


async def test_a_market_day_in_finland_begins_at_one(hass, add, read_prices):
    await hass.config.async_set_time_zone("Europe/Helsinki")
    listed = [{"time": time, "price": price} for time, price in zip(hours(TODAY), RISING, strict=True)]
    assert await read_prices(add("other", "x", "unknown", prices=listed)) == rows(TODAY, RISING)


async def test_attributes_that_are_each_named_by_a_time(add, read_prices):
    flat = {time.isoformat(): price for time, price in zip(hours(TODAY), RISING, strict=True)}
    assert await read_prices(add("cz_energy_spot_prices", "x", "0.3", "Kč/kWh", **flat)) == rows(TODAY, RISING)


async def test_a_tibber_home_with_no_nickname(hass, add, read_prices):
    homes = {name: [{"start_time": TODAY, "price": price}] for name, price in (("Cabin", 1), (None, 2))}
    answer(hass, "tibber.get_prices", lambda _: {"prices": homes})
    assert await read_prices(add("tibber", "x", "2", app_nickname=None)) == rows(TODAY, [2], 15)


async def test_the_custom_zonneplan_has_vat(hass, add):
    entity = add("zonneplan_one", "x", "0.3")
    assert open_source(hass, {"type": "entity", "entity_id": entity}).has_vat()


async def test_a_running_integration_without_its_action_needs_a_newer_home_assistant(add, refusal):
    assert await refusal(add("zonneplan", "x_current_electricity_price", "0.3")) == "needs_newer"


@pytest.mark.parametrize(("option", "interval"), [("hourly", "hour"), ("quarter_hourly", "quarter")])
async def test_energyzero_is_asked_as_its_option_says(hass, add, read_prices, option, interval):
    calls = answer(hass, "energyzero.get_energy_prices", lambda _: {"prices": [{"timestamp": TODAY, "price": 1}]})
    await read_prices(add("energyzero", "x", "1", options={"electricity_price_interval": option}))
    assert calls[0]["interval"] == interval


@pytest.mark.parametrize(("now", "last"), [("10:00", []), ("23:00", [0.5])])
async def test_in_the_canaries_the_markets_day_begins_at_23(hass, freezer, read_prices, now, last):
    await hass.config.async_set_time_zone("Atlantic/Canary")
    freezer.move_to(f"2026-06-10T{now}+01:00")
    hass.states.async_set("sensor.pvpc", "0.5", {"price_23h": 0.9} | {f"price_{hour:02}h": 0.1 for hour in range(23)})
    yesterday = [] if last else rows("2026-06-09T23:00+01:00", [0.9])
    assert await read_prices("sensor.pvpc") == yesterday + rows("2026-06-10T00:00+01:00", [0.1] * 23 + last)


async def test_forecast_solar_stamps_the_end_of_each_period_before_2026_11(hass, start_home):
    async def forecast(hass, entry_id):
        return {"wh_hours": {time.isoformat(): 3000 * (time.hour == 12) for time in hours(TODAY)}}

    mock_integration(hass, MockModule("forecast_solar"), top_level_files={"energy.py"})
    mock_platform(hass, "forecast_solar.energy", SimpleNamespace(async_get_solar_forecast=forecast))
    entry = MockConfigEntry(domain="forecast_solar", state=ConfigEntryState.LOADED)
    entry.add_to_hass(hass)
    home = await start_home(generators={"solar": {"peak_kw": 5, "forecast_entries": [entry.entry_id]}})
    power = (await home.read()).generators[0].available_kw
    entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    assert [sum(power[slot : slot + 4]) / 4 for slot in (0, 4, 8)] == pytest.approx([0, 3, 0], abs=0.01)


async def test_a_long_solar_history_is_read_off_the_event_loop(hass, start_home, monkeypatch):
    threads, parse = set(), solar_forecast.parse_wh_hours

    def noting(*args, **keys):
        threads.add(threading.current_thread())
        return parse(*args, **keys)

    monkeypatch.setattr(solar_forecast, "parse_wh_hours", noting)
    entry = offer_forecast(hass, {time.isoformat(): 1000 for time in hours("2026-05-13T00:00+02:00", 30 * 24)})
    home = await start_home(generators={"solar": {"peak_kw": 5, "forecast_entries": [entry.entry_id]}})
    power = (await home.read()).generators[0].available_kw
    entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    assert (power[8], len(threads), threading.current_thread() in threads) == (1, 1, False)
