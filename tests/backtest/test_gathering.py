"""From statistics and price sources to a year's files."""

from datetime import UTC, datetime, time, timedelta

from aiohttp import web
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import Statistics as Table
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.util import dt as dt_util
import numpy as np
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.backtest import prices
from custom_components.hearthwatt.backtest.assets import Habit
from custom_components.hearthwatt.backtest.notes import CannotReplay, Notes
from custom_components.hearthwatt.backtest.year import Wish, async_gather
from custom_components.hearthwatt.engine.forecast.series import HOUR, Steps
from custom_components.hearthwatt.engine.simulate.backtest import backtest, parse_year
from custom_components.hearthwatt.inputs.prices import energy_charts
from tests.house import DISHWASHER, ROOM
from tests.inputs.test_history import record

NIGHT_RATE = {"type": "fixed", "price": 0.3, "periods": [{"start": "00:00:00", "end": "06:00:00", "price": 0.1}]}
METERED = {"grid_power_entity": "sensor.grid"}
FIXED = METERED | {"buy": {"source": NIGHT_RATE, "markup": 0.1, "vat_percent": 20}}
CLOCK = (np.arange(9 * 24) + 12) % 24  # The rig's clock stands at noon.


@pytest.fixture(autouse=True)
async def recorder(recorder_mock):
    pass


async def gather(house, folder, **wish):
    notes = Notes(house.hass)
    past = await async_gather(house.home, Wish(**wish), notes, float)
    (folder / "history.csv").write_text(past.csv())
    return parse_year(past.keys, folder), {note["key"]: note["text"] for note in notes.found}


async def test_a_night_rate_is_billed_as_by_hand_and_a_dishwasher_moves_into_it(house, tmp_path):
    dishes = 1.0 * (CLOCK == 20)
    await record(house.hass, "sensor.grid", "kWh", 0.5 + dishes)
    await record(house.hass, "sensor.dishwasher_plug_power", "W", dishes)
    await house.start(FIXED, dishwasher=DISHWASHER | {"duration_minutes": 60})
    year, notes = await gather(house, tmp_path)
    assert "between 20:00 and 07:00, on 7 of 7 days" in notes["habit"]
    assert year.values("load") == pytest.approx(0.5)
    (dishwasher,), year = year.day.appliances, year.part(year.slots - 48, year.slots)
    (kwh,), cost = dishwasher.profile_kw, backtest(year).costs()["cost"]
    assert kwh == pytest.approx(1, abs=0.01)
    base = 2 * 0.5 * (6 * 0.24 + 18 * 0.48)
    assert (cost["no_control"], cost["planned"]) == pytest.approx((base + 2 * 0.48, base + 2 * 0.24), abs=0.015)


async def test_a_long_gap_ends_the_past_a_short_one_is_filled_and_export_counts_as_sun(house, tmp_path):
    kw = np.tile(np.where(CLOCK[:24] == 13, -2.0, 1.0), 20)
    kw[5 * 24 : 10 * 24], kw[15 * 24 + 4 : 15 * 24 + 8] = np.nan, np.nan
    await record(house.hass, "sensor.grid", "W", kw)
    await house.start(FIXED, roof={"subentry_type": "solar", "peak_kw": 3})
    year, notes = await gather(house, tmp_path)
    assert year.slots // 24 + year.file.warm_up_days == pytest.approx(10, abs=1)
    assert (year.values("pv").max(), year.values("load").min()) == (2, 0)
    assert {"short_readings", "unmetered_sun", "gaps", "new_battery"} <= notes.keys()


async def test_a_trusted_room_is_replayed_in_the_recorded_weather_with_the_homes_own_sun_forecast(house, tmp_path):
    hass, starts = house.hass, [dt_util.utcnow() - timedelta(hours=hours) for hours in range(len(CLOCK), 0, -1)]
    for name, kw in (("grid", 1.5), ("living_room_heater_power", 1), ("pv_power", 0.2)):
        await record(hass, f"sensor.{name}", "kW", np.full(len(CLOCK), kw))
    meta = {"has_sum": False, "mean_type": StatisticMeanType.ARITHMETIC, "name": None, "source": "recorder"}
    meta |= {"statistic_id": "sensor.outdoor", "unit_class": "temperature", "unit_of_measurement": "°F"}
    get_instance(hass).async_import_statistics(meta, [{"start": start, "mean": 41} for start in starts], Table)
    await async_wait_recording_done(hass)
    model = {"outdoor_entity": "sensor.outdoor", "time_constant_hours": 30, "gain_c_per_kw": 15, "free_heat_c": 0}
    roof = {"subentry_type": "solar", "peak_kw": 3, "production_entity": "sensor.pv_power"}
    await house.start(FIXED, room=ROOM | model, roof=roof)
    diary = house.home.inputs.forecasts.diary
    diary.first_hour, diary.kw = int(starts[-48].timestamp() // HOUR), np.full((2, 48), 0.25)
    year, notes = await gather(house, tmp_path)
    assert (year.values("outdoor"), year.values("load")) == (pytest.approx(5), pytest.approx(0.7))
    assert year.steps("pv_forecast").value.tolist() == [0.25] * 48
    assert "room" in notes
    assert backtest(year.part(0, 24)).traces["no_control"].power_kw["Room"].mean() == pytest.approx(1, abs=0.1)


def spot(seconds):
    return 100 + 60 * np.sin(seconds / 9000)


@pytest.fixture
async def exchange(aiohttp_server, socket_enabled, monkeypatch, freezer):
    """Serve hourly prices for any range. Waiting for the rate limit moves the clock."""

    async def answer(request):
        times = np.arange(int(request.query["start"]), int(request.query["end"]), HOUR)
        return web.json_response({"unix_seconds": times.tolist(), "price": spot(times).tolist(), "unit": "EUR / MWh"})

    class Patient:
        async def sleep(self, seconds):
            freezer.tick(seconds)

    (app := web.Application()).router.add_get("/", answer)
    monkeypatch.setattr(energy_charts, "URL", str((await aiohttp_server(app, access_log=None)).make_url("/")))
    monkeypatch.setattr(prices, "asyncio", Patient())


async def test_a_web_source_gives_a_whole_year_at_its_own_pace(house, exchange, tmp_path):
    await record(house.hass, "sensor.grid", "W", np.ones(400 * 24))
    await house.start(METERED | {"buy": {"source": {"type": "energy_charts", "zone": "DE-LU"}}})
    year, notes = await gather(house, tmp_path)
    assert year.slots == 365 * 24
    assert year.grid.buy == pytest.approx(spot(year.edges[:-1]) / 1000, abs=1e-6)
    assert not {"prices_failed", "short_prices", "gaps"} & notes.keys()


async def test_an_entity_without_a_past_takes_the_exchanges_prices_in_its_own_terms(house, exchange, tmp_path):
    house.price = lambda local: 0.2 + 1.19 * spot(local.timestamp() // HOUR * HOUR) / 1000
    await record(house.hass, "sensor.grid", "W", np.ones(9 * 24))
    await house.start(METERED)
    with pytest.raises(CannotReplay, match="choose its price zone"):
        await gather(house, tmp_path)
    year, notes = await gather(house, tmp_path, price_zone="DE-LU")
    assert year.grid.buy == pytest.approx(0.2 + 1.19 * spot(year.edges[:-1]) / 1000, abs=1e-5)
    assert "prices_fitted" in notes


async def test_the_past_has_its_own_contracts_and_offers_have_their_prices_or_a_note(house, exchange, tmp_path):
    await record(house.hass, "sensor.grid", "W", np.ones(9 * 24))
    since = (dt_util.now().date() - timedelta(days=2)).isoformat()
    contracts = {
        "now": {"since": since, "buy": {"source": {"type": "fixed", "price": 0.2}, "standing_charge": 10}},
        "web": {"contract_name": "Spot", "buy": {"source": {"type": "energy_charts", "zone": "DE-LU"}}},
        "mute": {"contract_name": "Mute", "buy": {"source": {"type": "entity", "entity_id": "sensor.none"}}},
    }
    await house.start(METERED | {"buy": {"source": {"type": "fixed", "price": 0.3}}, "contracts": contracts})
    year, notes = await gather(house, tmp_path)
    assert year.billed.buy.tolist() == [0.3] * (year.slots - 60) + [0.2] * 60
    present, offer = year.file.offers
    assert (present.name, set(year.under(present).billed.buy)) == ("Your present contract", {0.2})
    assert year.under(offer).billed.buy == pytest.approx(spot(year.edges[:-1]) / 1000, abs=1e-6)
    assert "Offer: Mute" in notes["offer_unpriced"]
    assert "Offer: Spot" in notes["no_standing_charge"]


def test_prices_that_do_not_follow_the_exchange_are_not_taken_for_it():
    edges = HOUR * np.arange(25.0)
    exchange, random = Steps.on(edges, spot(edges[:-1])), np.random.default_rng(1)
    for ours in (random.random(24), np.full(24, 0.3), -exchange.value):
        assert prices.fitted_to(Steps.on(edges, ours), exchange) is None


def test_a_habit_keeps_the_energy_and_an_overnight_window_ends_on_the_next_day():
    clocks = [datetime(2027, 1, 4, tzinfo=UTC) + timedelta(hours=hour) for hour in range(4 * 168)]
    kw = np.array([11.0 * (at.weekday() in (1, 6) and at.hour in (18, 19)) for at in clocks])
    habit = Habit.of(kw, clocks)
    assert habit == Habit(["tue", "sun"], 22, 18)
    assert habit.window(None, time(7, 30), 3) == {"window": ["18:00", "07:00"], "weekdays": ["wed", "mon"]}
    assert habit.window(time(5, 15), time(7), 3)["window"] == ["04:00", "07:00"]
    assert Habit.of(np.full(len(clocks), np.nan), clocks) is None
