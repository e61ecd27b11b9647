"""Integrations that need their own reader, each with an action or entities shaped like the real ones."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.inputs.prices.discovery import find_price_entities
from custom_components.hearthwatt.inputs.prices.integrations.omie import parse_day
from tests.inputs.common import answer, at, issues, rows

TODAY, TOMORROW = "2026-06-10T00:00+02:00", "2026-06-11T00:00+02:00"


@pytest.fixture
def install(hass, berlin):
    """Give an integration a running entry, and add an entity to it."""
    entries = {}

    def add(platform, unique_id, attributes=None, *, domain="sensor", data=None):
        if platform not in entries:
            entries[platform] = MockConfigEntry(domain=platform, data=data or {}, state=ConfigEntryState.LOADED)
            entries[platform].add_to_hass(hass)
        entity = er.async_get(hass).async_get_or_create(
            domain, platform, unique_id, config_entry=entries[platform], suggested_object_id="renamed"
        )
        hass.states.async_set(entity.entity_id, "0.1", {"unit_of_measurement": "EUR/kWh", **(attributes or {})})
        return entity.entity_id

    add.entries = entries
    yield add
    for entry in entries.values():
        entry.mock_state(hass, ConfigEntryState.NOT_LOADED)


def starts(start, prices, key, minutes=15):
    return [{key: row["start"].replace("T", " "), "price": row["price"]} for row in rows(start, prices, minutes)]


@pytest.mark.parametrize("unique_id", ["SE3-current_price", "off_peak_1-SE3-block_average"])
async def test_nord_pool_gives_the_entitys_area_per_kwh(hass, install, read_prices, unique_id):
    entity = install("nordpool", unique_id, data={"areas": ["SE4", "SE3"], "currency": "SEK"})
    days = {"2026-06-10": rows(TODAY, [812.4] * 96, 15), "2026-06-11": []}
    calls = answer(hass, "nordpool.get_prices_for_date", lambda data: {"SE3": days[data["date"]]})
    assert await read_prices(entity) == rows(TODAY, [0.8124] * 96, 15)
    assert calls[0] == {"config_entry": install.entries["nordpool"].entry_id, "date": "2026-06-10", "areas": ["SE3"]}


async def test_the_custom_nord_pool_is_read_from_attributes(install, read_prices):
    entity = install("nordpool", "nordpool_kwh_se3", {"raw_today": rows(TODAY, [1.0])}, data={"region": "SE3"})
    assert await read_prices(entity) == rows(TODAY, [1.0])


async def test_an_action_is_called_only_when_prices_are_due(hass, install, start_home):
    entity = install("nordpool", "GER-current_price", data={"areas": ["GER"], "currency": "EUR"})
    install.entries["nordpool"].mock_state(hass, ConfigEntryState.NOT_LOADED)
    days = {"2026-06-10": rows(TODAY, [100] * 24), "2026-06-11": []}
    answer(hass, "nordpool.get_prices_for_date", lambda _: install.entries["nordpool"].runtime_data)
    home = await start_home({"type": "entity", "entity_id": entity})
    calls = answer(hass, "nordpool.get_prices_for_date", lambda data: {"GER": days[data["date"]]})
    install.entries["nordpool"].mock_state(hass, ConfigEntryState.LOADED)
    hass.states.async_set(entity, "0.2")
    await home.wait(160, step=5)
    assert len(calls) == 2
    await home.wait(20, step=5)
    days["2026-06-11"] = rows(TOMORROW, [200] * 24)
    await home.wait(15, step=5)
    assert (await home.read()).grid.buy[home.slot(TOMORROW)] == 0.2
    calls.clear()
    await home.wait(300, step=15)
    assert not calls
    assert not issues(hass)


async def test_tibber_picks_the_entitys_home_and_asks_for_tomorrow(hass, install, read_prices):
    entity = install("tibber", "id", {"unit_of_measurement": "NOK/kWh", "app_nickname": "Cabin"})
    homes = {"Flat": starts(TODAY, [9, 9], "start_time"), "Cabin": starts(TODAY, [1, 2], "start_time")}
    calls = answer(hass, "tibber.get_prices", lambda _: {"prices": homes})
    assert await read_prices(entity) == rows(TODAY, [1, 2], 15)
    assert at(calls[0]["start"]) <= at(TODAY)
    assert at(calls[0]["end"]) >= at(TOMORROW) + timedelta(days=1)


@pytest.mark.parametrize(
    ("platform", "unique_id", "action", "asked"),
    [
        (
            "energyzero",
            "x_today_energy_current_hour_price",
            "get_energy_prices",
            {"incl_vat": False, "interval": "hour"},
        ),
        (
            "energyzero",
            "x_today_energy_all_in_current_price",
            "get_energy_prices",
            {"incl_vat": True, "price_type": "all_in"},
        ),
        ("easyenergy", "x_today_energy_usage_current_hour_price", "get_energy_usage_prices", {"incl_vat": False}),
        (
            "easyenergy",
            "x_today_energy_return_current_hour_price",
            "get_energy_return_prices",
            {"granularity": "quarter"},
        ),
    ],
)
async def test_dutch_suppliers_are_asked_day_by_day(hass, install, read_prices, platform, unique_id, action, asked):
    def reply(data):
        if (data["start"], data["end"]) != ("2026-06-10", "2026-06-10"):
            raise OSError("the library's own error")
        return {"prices": starts(TODAY, [0.1, -0.02], "timestamp")}

    calls = answer(hass, f"{platform}.{action}", reply)
    assert await read_prices(install(platform, unique_id)) == rows(TODAY, [0.1, -0.02], 15)
    assert asked.items() <= calls[0].items()


async def test_a_gas_sensor_gives_no_electricity_prices(install, read_prices):
    with pytest.raises(ServiceValidationError, match="not the whole price of electricity"):
        await read_prices(install("energyzero", "x_today_gas_current_hour_price", {"unit_of_measurement": "€/m³"}))


async def test_zonneplan(hass, install, read_prices):
    answer(
        hass,
        "zonneplan.get_electricity_prices",
        lambda d: {"prices": rows(TODAY, [0.2], {"hour": 60, "quarter": 15}[d["interval"]])},
    )
    assert await read_prices(install("zonneplan", "x_current_electricity_price")) == rows(TODAY, [0.2])
    assert await read_prices(install("zonneplan", "x_current_quarter_hour_electricity_price")) == rows(TODAY, [0.2], 15)


async def test_omie_gives_the_entitys_country(hass, install, read_prices):
    def reply(data):
        if data["date"] != "2026-06-10":
            raise HomeAssistantError("not out yet")
        return {country: rows(TODAY, [{"es": 0.1, "pt": 0.2}[country]], 15) for country in data["countries"]}

    answer(hass, "omie.get_prices_for_date", reply)
    assert await read_prices(install("omie", "pt_spot_price")) == rows(TODAY, [0.2], 15)


@pytest.mark.parametrize(
    ("day", "quarters", "lost"), [(date(2026, 3, 29), 92, range(8, 12)), (date(2026, 10, 25), 100, ())]
)
def test_omie_on_a_clock_change(day, quarters, lost):
    midnight = datetime.combine(day, time(), ZoneInfo("Europe/Madrid"))
    by_wall_clock = {(midnight + timedelta(minutes=15 * index)).timestamp(): index for index in range(quarters)}
    steps = parse_day(
        [{"start": start, "end": start + 900, "price": index} for start, index in by_wall_clock.items()], day, ""
    )
    assert steps.value.tolist() == [index for index in range(quarters) if index not in lost]
    assert (steps.start == midnight.timestamp() + steps.value * 900).all()


async def test_amber_adds_the_running_interval(hass, install, read_prices):
    def interval(start, end, price):
        return {
            "start_time": f"2026-06-10T08:{start}:01+00:00",
            "end_time": f"2026-06-10T08:{end}:00+00:00",
            "per_kwh": price,
        }

    install("amberelectric", "site-current-general", interval("00", "05", 0.9))
    current = install("amberelectric", "site-current-feed_in", interval("00", "05", 0.04))
    forecast = install("amberelectric", "site-forecasts-feed_in", {"forecasts": [interval("05", "10", -0.01)]})
    calls = answer(hass, "amberelectric.get_forecasts", lambda _: {"forecasts": [interval("05", "10", -0.01)]})
    assert await read_prices(forecast) == await read_prices(current) == rows("2026-06-10T08:00Z", [0.04, -0.01], 5)
    assert calls[0]["channel_type"] == "feed_in"


async def test_pvpc_is_dated_by_its_state(hass, freezer, read_prices):
    freezer.move_to("2026-10-24T23:00+02:00")
    hours = ["00h", "01h", "02h", "02h_d", "03h"]
    attributes = {"price_00h": None, "price_23h": 0} | {f"price_next_day_{hour}": n + 1 for n, hour in enumerate(hours)}
    hass.states.async_set("sensor.pvpc", "0.1", attributes)
    freezer.move_to("2026-10-25T00:00:01+02:00")
    assert await read_prices("sensor.pvpc") == rows("2026-10-24T23:00+02:00", range(6))


async def test_octopus_joins_its_meters_days(install, read_prices):
    def rates(start, price):
        return {
            "unit_of_measurement": None,
            "rates": [row | {"value_inc_vat": row.pop("price")} for row in rows(start, [price], 30)],
        }

    meter = "octopus_energy_electricity_21L_1900"
    sensor = install("octopus_energy", f"{meter}_current_rate")
    with pytest.raises(ServiceValidationError, match="Enable"):
        await read_prices(sensor)
    today = install("octopus_energy", f"{meter}_current_day_rates", rates(TODAY, 0.1), domain="event")
    install("octopus_energy", f"{meter}_next_day_rates", rates(TOMORROW, 0.2), domain="event")
    install("octopus_energy", f"{meter}_export_next_day_rates", rates("2026-06-11T05:00Z", 0.9), domain="event")
    assert await read_prices(sensor) == await read_prices(today) == rows(TODAY, [0.1], 30) + rows(TOMORROW, [0.2], 30)


async def test_octopus_energys_saving_sessions_are_no_price(hass, install, read_prices):
    sessions = [row | {"octopoints_per_kwh": row.pop("price")} for row in rows(TODAY, [1800, 2400], 60)]
    entity_id = install("octopus_energy", "saving_session_events", {"joined_events": sessions}, domain="event")
    assert find_price_entities(hass) == []
    with pytest.raises(ServiceValidationError, match="No day rates"):
        await read_prices(entity_id)


async def test_entso_e_finds_the_sensor_with_the_lists(install, read_prices):
    install("entsoe", "entsoe.avg_price", {"prices": starts(TODAY, [0.1, 0.2], "time", 60)})
    assert await read_prices(install("entsoe", "entsoe.current_price")) == rows(TODAY, [0.1, 0.2])


async def test_each_integrations_buying_price_is_found(hass, install):
    for key in ("export_current_rate", "previous_rate"):
        install("octopus_energy", f"meter_{key}")
    install("nordpool", "FI-daily_average", data={"areas": ["FI"]})
    install("frank_energie", "elec_market", {"prices": rows(TODAY, [0.1])})
    hass.states.async_set("sensor.single_price", "0.3", {"unit_of_measurement": "EUR/kWh"})
    assert {
        install("octopus_energy", "meter_current_rate"),
        install("nordpool", "FI-current_price"),
        install("frank_energie", "elec_markup", {"prices": rows(TODAY, [0.3])}),
    } == {state.entity_id for state in find_price_entities(hass)}
