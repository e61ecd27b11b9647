"""The load, price and PV forecasts that carry the past forward."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.days import whole_days
from custom_components.hearthwatt.engine.forecast.load import forecast_load
from custom_components.hearthwatt.engine.forecast.prices import forecast_prices
from custom_components.hearthwatt.engine.forecast.pv import forecast_pv
from custom_components.hearthwatt.engine.forecast.series import Steps
from custom_components.hearthwatt.engine.timegrid import TimeGrid

BERLIN = ZoneInfo("Europe/Berlin")
FRIDAY = datetime(2026, 6, 12, tzinfo=BERLIN)


def past(now, value, days=28):
    edges = now.timestamp() + 3600.0 * np.arange(-24 * days, 1)
    return Steps.on(edges, [value(datetime.fromtimestamp(time, BERLIN)) for time in edges[:-1]])


def hours(now):
    return TimeGrid.ahead(now, slot_minutes=60)


def test_habits_follow_the_clock_over_its_change():
    now = datetime(2026, 3, 29, tzinfo=BERLIN)
    load = forecast_load(past(now, lambda time: 2 * (time.hour == 18)), hours(now), BERLIN)
    assert np.flatnonzero(load > 1e-9).tolist() == [17, 41]


def test_weekends_have_their_own_load_and_prices():
    history = past(FRIDAY, lambda time: 3 if time.weekday() >= 5 and time.hour == 12 else 1)
    for forecast in (forecast_load(history, hours(FRIDAY), BERLIN), forecast_prices(history, hours(FRIDAY), BERLIN)[0]):
        assert forecast[36] > forecast[12] + 0.4


def test_the_load_forecast_does_not_see_the_future():
    history = past(datetime(2026, 6, 14, tzinfo=BERLIN), lambda time: 9 if time >= FRIDAY else 1)
    assert forecast_load(history, hours(FRIDAY), BERLIN) == pytest.approx(np.ones(48))


def test_hours_never_seen_come_from_the_yearly_consumption():
    evening = Steps.of([(FRIDAY.timestamp() - 7200, FRIDAY.timestamp(), 5)])
    load, blind = (forecast_load(steps, hours(FRIDAY), BERLIN, yearly_kwh=3650) for steps in (evening, Steps.of()))
    assert blind[:24].sum() == pytest.approx(10)
    assert load[:24] == pytest.approx([*blind[:22], 5, 5])


def test_a_dear_day_lifts_the_estimate_and_fades():
    prices, estimated = forecast_prices(
        past(FRIDAY, lambda time: 0.3 if time.day == 11 else 0.1), hours(FRIDAY), BERLIN
    )
    assert estimated.all()
    assert 0.3 >= prices[0] > prices[20] > prices[47] > 0.1


def test_a_spike_is_not_expected_again():
    history = past(FRIDAY, lambda time: 19 if (time.day, time.hour) == (11, 18) else 0.2)
    assert forecast_prices(history, hours(FRIDAY), BERLIN)[0] == pytest.approx([0.2] * 48)


def test_two_hours_of_five_minute_spikes_are_no_usual_price():
    edges = FRIDAY.timestamp() + 300.0 * np.arange(-288, 1)
    prices = np.full(288, 0.2)
    prices[204:228] = 14
    prices[100:112] = -1
    assert forecast_prices(Steps.on(edges, prices), hours(FRIDAY), BERLIN)[0] == pytest.approx([0.2] * 48)


def test_pv_repeats_the_last_days():
    power = forecast_pv(past(FRIDAY, lambda time: 4 * (time.hour == 13), days=3), hours(FRIDAY))
    assert power[:24] == pytest.approx([0] * 13 + [4] + [0] * 10)
    assert not forecast_pv(Steps.of(), hours(FRIDAY)).any()


def test_a_holiday_is_learnt_and_forecast_as_a_sunday():
    holidays = {date(2026, 6, 4), FRIDAY.date()}
    history = past(FRIDAY, lambda time: 2 if time.weekday() >= 5 or time.date() in holidays else 1)
    friday, saturday = forecast_load(history, hours(FRIDAY), BERLIN, unusual=whole_days(holidays, BERLIN))[[12, 36]]
    plain_friday, plain_saturday = forecast_load(history, hours(FRIDAY), BERLIN)[[12, 36]]
    assert friday == pytest.approx(saturday, abs=0.05)
    assert plain_friday < plain_saturday - 0.2
