"""The prices that a plan is made on, under the rarer tariffs. It is Wednesday 10 June 2026, at 10:00."""

from datetime import timedelta

from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import async_add_external_statistics
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from .common import SENSOR, answer, at, issues, set_prices

TODAY = "2026-06-10T00:00+02:00"
METER = "utility:consumption"
DAYTIME = {"start": "06:00", "end": "22:00"}
NIGHT = {"start": "22:00", "end": "06:00"}
WORKDAYS = {"type": "fixed", "price": 0.2, "periods": [DAYTIME | {"price": 0.4, "days": ["wed", "thu", "fri"]}]}
TEMPO = {
    "type": "fixed",
    "price": 0.1,
    "periods": [DAYTIME | {"price": 0.7, "state": "Rouge"}, NIGHT | {"price": 0.2, "state": "Rouge"}],
}


@pytest.fixture(autouse=True)
def _with_recorder(recorder_mock):
    """The recorder has to be there before Home Assistant is."""


async def buy_at(home, *times):
    buy = (await home.read()).grid.buy
    return [buy[home.slot(f"2026-06-{time}+02:00")] for time in times]


async def deliver(hass, first, kwh, total=0, meter=METER):
    """Hand over a utility's hourly rows, and return the meter's new total."""
    rows = [
        {"start": at(first) + timedelta(hours=hour), "sum": (total := total + each)} for hour, each in enumerate(kwh)
    ]
    about = {"has_sum": True, "mean_type": StatisticMeanType.NONE, "name": None, "source": "utility"}
    about |= {"statistic_id": meter, "unit_class": "energy", "unit_of_measurement": "kWh"}
    async_add_external_statistics(hass, about, rows)
    await async_wait_recording_done(hass)
    return total


async def test_a_contract_by_the_hour_has_each_hours_mean(hass, start_home):
    set_prices(hass, TODAY, [0.1, 0.2, 0.3, 0.4] * 24, minutes=15)
    grid = (await (await start_home(SENSOR, buy={"hourly": True}, sell={"source": {"type": "same"}})).read()).grid
    assert set(grid.buy) == set(grid.sell) == {0.25}


async def test_export_earns_nothing_while_the_spot_price_is_negative(hass, start_home):
    set_prices(hass, TODAY, [0.1] * 11 + [-0.01] + [0] * 12)
    sell = {"source": {"type": "fixed", "price": 0.08}, "nothing_when_negative": True}
    assert (await (await start_home(SENSOR, buy={"markup": 0.2}, sell=sell)).read()).grid.sell[:12:4] == (0.08, 0, 0.08)


@pytest.mark.parametrize("domain", ["binary_sensor", "calendar"])
async def test_workday_names_the_holidays_whatever_its_offset(hass, start_home, domain):
    entities = {
        each: er.async_get(hass).async_get_or_create(each, "workday", "id") for each in ("binary_sensor", domain)
    }
    sensor = entities["binary_sensor"].entity_id
    hass.states.async_set(entities[domain].entity_id, "on")
    hass.states.async_set(sensor, "on", {"workdays": ["wed", "thu", "fri"], "excludes": ["holiday"], "days_offset": 1})
    answer(hass, "workday.check_date", lambda data: {sensor: {"workday": str(data["check_date"]) != "2026-06-10"}})
    home = await start_home(WORKDAYS, days={"holiday_entity": entities[domain].entity_id})
    assert await buy_at(home, "10T12:00", "11T12:00", "12T08:00") == [0.4, 0.2, 0.4]
    hass.states.async_remove(entities[domain].entity_id)
    await home.restart()
    assert await buy_at(home, "11T12:00") == [0.2]


@pytest.mark.parametrize(("ordinary", "price"), [(False, 0.2), (True, 0.4)])
async def test_a_calendars_whole_days_are_holidays(hass, start_home, ordinary, price):
    events = [{"start": "2026-06-11", "end": "2026-06-12"}, {"start": "2026-06-10T12:00", "end": "2026-06-10T13:00"}]
    hass.states.async_set("calendar.off", "off")
    answer(hass, "calendar.get_events", lambda _: {"calendar.off": {"events": events}})
    home = await start_home(WORKDAYS, days={"holiday_entity": "calendar.off", "ordinary_holidays": ordinary})
    assert await buy_at(home, "10T12:00", "11T12:00") == [0.4, price]


@pytest.mark.parametrize("turns_at", ["00:00", "06:02"])
async def test_a_days_colour_lasts_until_six_whenever_its_sensors_turn(hass, freezer, start_home, turns_at):
    hass.states.async_set("sensor.today", "Bleu")
    hass.states.async_set("sensor.tomorrow", "unavailable")
    home = await start_home(TEMPO, days={"state_entity": "sensor.today", "next_state_entity": "sensor.tomorrow"})
    assert (await home.read()).estimated.index(True) == home.slot("2026-06-11T06:00+02:00")
    hass.states.async_set("sensor.tomorrow", "Rouge")
    times, prices = ("11T05:45", "11T06:00", "11T22:00", "12T05:45", "12T06:00"), [0.1, 0.7, 0.2, 0.2, 0.1]
    assert await buy_at(home, *times) == prices
    for clock in ("00:00", "05:45", "06:00", "06:02", "06:15"):
        freezer.move_to(f"2026-06-11T{clock}+02:00")
        if clock == turns_at:
            hass.states.async_set("sensor.today", "Rouge")
            hass.states.async_set("sensor.tomorrow", "unknown")
        await home.restart()
        assert await buy_at(home, f"11T{clock}", *times[2:]) == [0.1 if clock < "06" else 0.7, *prices[2:]]


@pytest.mark.parametrize(("kw", "price"), [(0.5, 0.3), (1, 0.35)])
async def test_a_kwh_is_priced_by_the_block_in_which_the_month_will_end(hass, start_home, kw, price):
    await deliver(hass, "2026-05-20T00:00+02:00", [kw] * (21 * 24 + 10))
    home = await start_home(buy={"blocks": [{"above_kwh": 600, "surcharge": 0.05}]}, import_meters=[METER])
    inputs = await home.read()
    assert (set(inputs.grid.buy), set(inputs.billed.buy)) == ({price}, {0.3})


@pytest.mark.parametrize(("export_kw", "price"), [(0.5, 0.3), (2, 0.08)])
async def test_with_net_metering_a_kwh_is_worth_the_same_both_ways(hass, start_home, export_kw, price):
    await deliver(hass, "2026-06-01T00:00+02:00", [1] * 200)
    await deliver(hass, "2026-06-01T00:00+02:00", [export_kw] * 200, meter="utility:export")
    sell = {"source": {"type": "fixed", "price": 0.08}, "net_metering": "month"}
    grid = (await (await start_home(sell=sell, import_meters=[METER], export_meters=["utility:export"])).read()).grid
    assert set(grid.buy) == set(grid.sell) == {price}


async def test_rows_that_come_days_late_are_read_and_a_plan_stays_below_the_next_step(hass, start_home):
    total = await deliver(hass, "2026-06-06T00:00+02:00", [1] * 48)
    steps = [{"above_kw": 0, "price": 100}, {"above_kw": 5, "price": 200}]
    home = await start_home(
        import_meters=[METER], peak={"monthly_steps": steps, "monthly_minutes": "60", "monthly_highest": 3}
    )
    await home.read()
    await home.wait(60, step=30)
    await deliver(hass, "2026-06-08T00:00+02:00", [2] * 23 + [4] + [3] * 24, total)
    await home.wait(30, step=30)
    (peak,) = (await home.read()).grid.monthly_peaks
    assert (peak.earlier_days_kw, peak.day_starts, peak.steps[1].above_kw) == ((1, 3, 4), (50, 146), 4.8)


async def test_the_first_releases_peak_holds_until_the_month_ends(hass, hass_storage, start_home):
    home = await start_home(grid_power_entity="sensor.grid", peak={"monthly_price_per_kw": 4})
    await home.stop()
    first = {"month": at("2026-06-01T00:00+02:00").timestamp(), "kw": 6, "seconds": 900}
    hass_storage[f"hearthwatt.{home.entry.entry_id}.inputs"]["data"] = {"monthly_peak": first}
    await home.start()
    assert (await home.read()).grid.monthly_peaks[0].so_far_kw == 6


async def announce(hass, action="price_event", **data):
    hour = {"start": "2026-06-10 11:00", "end": "2026-06-10 12:00"}
    await hass.services.async_call("hearthwatt", f"announce_{action}", hour | data, blocking=True)


@pytest.mark.parametrize(
    ("action", "data", "planned", "billed"),
    [
        ("price_event", {"price": 0, "name": "Free hour"}, (0, 0), 0),
        ("price_event", {"sell_price": -0.1}, (0.3, -0.1), 0.3),
        ("price_event", {"reward": 2}, (2.3, 2), 0.3),
        ("critical_peak", {"price": 2, "sell_price": 1}, (2, 1), 2),
    ],
)
async def test_an_event_moves_either_price_either_way(hass, start_home, action, data, planned, billed):
    home = await start_home()
    for _ in range(2):  # An automation may say it again.
        await announce(hass, action, **data)
    await home.restart()
    inputs = await home.read()
    assert list(zip(inputs.grid.buy, inputs.grid.sell, strict=True))[3:9] == [(0.3, 0), *[planned] * 4, (0.3, 0)]
    assert inputs.billed.buy[4] == pytest.approx(billed)
    await hass.services.async_call("hearthwatt", "clear_critical_peaks", blocking=True)
    assert (await home.read()).events == ()


@pytest.mark.parametrize(
    ("action", "data", "key"),
    [
        ("critical_peak", {"price": 0}, "critical_peak_no_change"),
        ("price_event", {}, "event_no_change"),
        ("price_event", {"price": 0.3, "sell_price": 0, "reward": 0}, "event_no_change"),
    ],
)
async def test_an_event_that_would_change_nothing_is_refused(hass, start_home, action, data, key):
    await start_home()
    with pytest.raises(ServiceValidationError) as error:
        await announce(hass, action, **data)
    assert error.value.translation_key == key


async def test_events_from_a_calendar_and_from_octopus(hass, start_home):
    def session(hour, **more):
        start = dt_util.now().replace(hour=hour)
        return {"start": start, "end": start + timedelta(hours=1), **more}

    party = {"start": "2026-06-10T11:00:00+02:00", "end": "2026-06-10T12:00:00+02:00", "summary": "Happy hour"}
    answer(hass, "calendar.get_events", lambda _: {"calendar.cheap": {"events": [party]}})
    hass.states.async_set("calendar.cheap", "off")
    joined = [session(8, octopoints_per_kwh=800), session(12, octopoints_per_kwh=400), session(13)]
    hass.states.async_set("event.down", "unknown", {"joined_events": joined, "available_events": [session(14)]})
    hass.states.async_set("event.up", "unknown", {"events": [session(15)]})
    rows = [{"entity_id": "calendar.cheap", "price": 0.1}, {"entity_id": "event.down"}, {"entity_id": "event.up"}]
    inputs = await (await start_home(critical_peak={"events": rows})).read()
    assert (inputs.grid.buy[:28:4], inputs.grid.sell[8]) == ((0.3, 0.1, 0.8, 0.3, 0.3, 0, 0.3), 0.5)
    assert [event.name for event in inputs.events] == ["Happy hour", "down", "up"]


NEXT = {"since": "2026-06-11", "buy": {"source": SENSOR, "markup": 0.1}, "sell": {"source": {"type": "same"}}}


async def test_a_plan_reaches_into_the_next_contract_and_an_offer_counts_for_nothing(hass, start_home):
    set_prices(hass, TODAY, [0.05] * 72)
    offer = {"contract_name": "Cheap", "buy": {"source": {"type": "fixed", "price": 0.01}}}
    home = await start_home(contracts={"next": NEXT, "offer": offer})
    assert await buy_at(home, "10T23:45", "11T00:00") == [0.3, 0.15]
    hass.states.async_remove("sensor.price")
    await home.restart()
    assert (await home.read()).grid.sell[home.slot("2026-06-10T23:45+02:00") :][:2] == (0, 0.05)


async def test_the_next_contracts_silent_source_leaves_an_estimate(start_home):
    home = await start_home(contracts={"next": NEXT})
    assert await buy_at(home, "11T12:00") == [0.3]
    assert (await home.read()).estimated.index(True) == home.slot("2026-06-11T00:00+02:00")


async def test_no_source_is_missed_long_before_its_contract_or_after_it(hass, start_home):
    now = {"since": "2026-06-01", "buy": {"source": {"type": "fixed", "price": 0.2}}}
    far = {"since": "2026-09-01", "buy": {"source": SENSOR | {"entity_id": "sensor.later"}}}
    home = await start_home(SENSOR, contracts={"now": now, "far": far})
    await home.wait(15, 5)
    assert (await buy_at(home, "11T12:00"), issues(hass)) == ([0.2], [])


@pytest.mark.parametrize(("kw", "left", "price"), [(5, [14, 24, 24], 0), (13, [24, 24], 0.3)])
async def test_a_cap_has_left_what_the_day_has_not_used(hass, start_home, kw, left, price):
    await deliver(hass, "2026-06-10T05:00+02:00", [kw] * 5)
    free = {"start": "08:00", "end": "12:00", "price": 0, "cap_kwh": 24}
    home = await start_home({"type": "fixed", "price": 0.3, "periods": [free]}, import_meters=[METER])
    assert [each.kwh for each in (await home.read()).grid.allowances] == left
    assert await buy_at(home, "10T11:00", "11T11:00") == [price, 0]
