"""Flat, time-of-use, real-time and critical-peak tariffs."""

from homeassistant.exceptions import ServiceValidationError
import pytest

from .common import SENSOR, answer, set_prices

TODAY = "2026-06-10T00:00+02:00"


def period(start, end, price, **more):
    return {"start": start, "end": end, "price": price, **more}


async def test_each_side_has_its_own_terms(hass, start_home):
    set_prices(hass, TODAY, [0.1] * 24)
    buy = {"markup": 0.02, "grid_fee": 0.08, "vat_percent": 25, "grid_fee_periods": [period("11:00", "12:00", 0.28)]}
    sell = {"source": {"type": "same"}, "factor": 0.9, "markup": -0.01, "grid_fee": 0.02}
    home = await start_home(SENSOR, buy=buy, sell=sell, peak={"threshold_kw": 5, "surcharge": 0.05})
    grid = (await home.read()).grid
    assert grid.buy[3:9] == (0.25, 0.5, 0.5, 0.5, 0.5, 0.25)
    assert grid.buy[home.slot("2026-06-11T11:00+02:00")] == 0.5
    assert set(grid.sell) == {0.06}
    assert (grid.peak_threshold_kw, grid.peak_surcharge) == (5, 0.05)


async def test_selling_from_another_entity(hass, start_home):
    home = await start_home(sell={"source": SENSOR})
    assert (await home.read()).grid.sell[0] == 0
    set_prices(hass, TODAY, [-4] * 24, unit="ct/kWh")
    inputs = await home.read()
    assert (set(inputs.grid.buy), set(inputs.grid.sell), any(inputs.estimated)) == ({0.3}, {-0.04}, False)


async def test_time_of_use_by_weekday_and_season(freezer, start_home):
    freezer.move_to("2026-07-31T12:00+02:00")  # A Friday.
    periods = [
        period("22:00:00", "06:10:00", 0.15, days=["fri"]),
        period("17:00", "20:00", 0.5, months=["jul"]),
        period("00:00", "00:00", 0.2, days=["sun"]),
    ]
    home = await start_home({"type": "fixed", "price": 0.3, "periods": periods})
    buy = (await home.read()).grid.buy
    expected = {
        "07-31T16:45": 0.3,
        "07-31T17:00": 0.5,
        "07-31T22:00": 0.15,
        "08-01T05:45": 0.15,
        "08-01T06:00": 0.2,
        "08-01T17:00": 0.3,
        "08-01T22:00": 0.3,
        "08-02T00:00": 0.2,
    }
    assert {time: buy[home.slot(f"2026-{time}+02:00")] for time in expected} == expected


@pytest.mark.parametrize(
    ("zone", "now", "noon"),
    [
        ("Australia/Adelaide", "2026-06-10T00:00Z", "2026-06-10T12:00+09:30"),
        ("Europe/Berlin", "2026-10-24T12:00Z", "2026-10-25T12:00+01:00"),
    ],
)
async def test_a_free_hour_is_at_local_noon(hass, freezer, start_home, zone, now, noon):
    freezer.move_to(now)
    await hass.config.async_set_time_zone(zone)
    home = await start_home({"type": "fixed", "price": 0.3, "periods": [period("12:00", "13:00", 0)]})
    buy = (await home.read()).grid.buy
    assert (buy.index(0), buy.count(0)) == (home.slot(noon), 8)


async def test_a_critical_peak_by_action_outlasts_a_restart(hass, start_home):
    home = await start_home(critical_peak={"price": 0.9})
    peak = {"start": "2026-06-10 10:20", "end": "2026-06-10 10:45"}
    await hass.services.async_call("hearthwatt", "announce_critical_peak", peak, blocking=True)
    assert home.replans == 1
    await home.restart()
    assert (await home.read()).grid.buy[:4] == (0.3, 0.7, 0.9, 0.3)
    await hass.services.async_call("hearthwatt", "clear_critical_peaks", blocking=True)
    assert set((await home.read()).grid.buy) == {0.3}


@pytest.mark.parametrize(
    ("homes", "data", "key"),
    [
        (1, {}, "no_price"),
        (1, {"price": 1, "end": "2026-06-10 09:00"}, "over"),
        (1, {"price": 1, "config_entry_id": "other"}, "no_home"),
        (2, {"price": 1}, "which_home"),
    ],
)
async def test_an_impossible_critical_peak_is_refused(hass, start_home, homes, data, key):
    for _ in range(homes):
        await start_home()
    peak = {"start": "2026-06-10 08:00", "end": "2026-06-10 12:00"} | data
    with pytest.raises(ServiceValidationError) as error:
        await hass.services.async_call("hearthwatt", "announce_critical_peak", peak, blocking=True)
    assert error.value.translation_key == f"critical_peak_{key}"


async def test_a_critical_peak_lasts_while_an_entity_is_on(hass, start_home):
    hass.states.async_set("binary_sensor.peak", "off")
    home = await start_home(critical_peak={"price": 0.9, "entity_id": "binary_sensor.peak"})
    hass.states.async_set("binary_sensor.peak", "on")
    await home.settle()
    assert home.replans == 1
    assert (await home.read()).grid.buy.index(0.3) == 16
    await home.wait(300, step=60)
    assert (await home.read()).grid.buy[0] == 0.9
    hass.states.async_set("binary_sensor.peak", "off")
    assert set((await home.read()).grid.buy) == {0.3}


async def test_critical_peaks_from_a_calendar(hass, start_home):
    events = [
        {"start": "2026-06-10T16:00:00+02:00", "end": "2026-06-10T17:00:00+02:00"},
        {"start": "2026-06-11", "end": "2026-06-12"},
    ]
    hass.states.async_set("calendar.peaks", "off")
    answer(hass, "calendar.get_events", lambda _: {"calendar.peaks": {"events": events}})
    home = await start_home(critical_peak={"price": 0.9, "entity_id": "calendar.peaks"})
    buy = (await home.read()).grid.buy
    assert [slot for slot, price in enumerate(buy) if price == 0.9] == [*range(24, 28), *range(56, 152)]
