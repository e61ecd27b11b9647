from datetime import UTC, datetime, timedelta
import json

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.errors import DAYS, Diary, net_errors
from custom_components.hearthwatt.engine.forecast.series import HOUR, Steps
from custom_components.hearthwatt.engine.timegrid import TimeGrid

FIRST = datetime(2027, 3, 1, tzinfo=UTC)


def grid(days, minutes=60):
    return TimeGrid.ahead(FIRST + timedelta(days=days), 48, minutes)


def diary_of(days, load=1.0):
    diary = Diary()
    for day in range(days):
        diary.note(grid(day), np.full(48, load), np.zeros(48))
    return diary


def came(kw):
    return Steps.on(FIRST.timestamp() + HOUR * np.arange(np.size(kw) + 1.0), np.ravel(kw))


def test_an_evening_that_is_sometimes_busy_is_learnt_at_its_time_of_day():
    load = np.ones((8, 24))
    load[::2, 19], load[1::2, 19] = 1.8, 0.2
    errors, sun = diary_of(8).errors(grid(8, 15), np.ones(192), came(load), Steps.of())
    assert np.flatnonzero(abs(errors).max(axis=0) > 1e-6).tolist() == [*range(76, 80), *range(172, 176)]
    assert errors[:, 76] == pytest.approx([0.8, -0.8] * 4, rel=0.1)
    assert not sun.any()


def test_the_loads_errors_grow_with_its_forecast_and_leave_its_mean():
    load = np.random.default_rng(1).exponential(1, (8, 24))
    quiet, busy = (diary_of(8).errors(grid(8), np.full(48, kw), came(load), Steps.of())[0] for kw in (0.3, 3))
    assert busy.std() > 3 * quiet.std()
    assert abs(np.array([quiet, busy]).mean(axis=1)).max() < 1e-9
    assert quiet.min() >= -0.3


def test_an_error_that_the_hour_before_gives_away_is_smaller_for_the_next_hour():
    load = np.ones((9, 24))
    load[1::2], load[2::2] = 1.5, 0.5
    errors, _ = diary_of(9).errors(grid(8.5), np.ones(48), came(load), Steps.of())
    assert errors[:, 0].std() < 0.6 * errors[:, 24].std()


def test_true_forecasts_have_no_errors_and_old_days_are_forgotten():
    load = np.ones((DAYS + 2, 24))
    load[:2, :-1] = 9
    errors, _ = diary_of(DAYS + 2).errors(grid(DAYS + 2), np.ones(48), came(load), Steps.of())
    assert errors.shape == (DAYS, 48)
    assert abs(errors).max() < 1e-9


def test_days_that_were_not_measured_teach_nothing():
    load = np.ones((8, 24))
    load[:4] = np.nan
    assert diary_of(8).errors(grid(8), np.ones(48), came(load), Steps.of()) is None


def test_the_first_forecast_of_an_hour_stands_through_a_restart_and_a_wrong_clock():
    diary = Diary.restored(json.loads(json.dumps(diary_of(8).stored())))
    for day in (7.5, -9000, 3):
        diary.note(grid(day), np.full(48, 2.0), np.zeros(48))
    assert diary.stored()["load_w"] == [1000] * 8 * 24 + [2000] * 12


def test_neither_load_nor_sun_can_fall_below_zero():
    learnt = np.array([[-3.0, 0]]), np.array([[0, -3.0]])
    assert net_errors(np.ones(2), np.full(2, 2.0), learnt).tolist() == [[-1, 2]]


def test_with_no_weather_the_suns_own_days_take_the_place_of_its_errors():
    learnt, days = (np.zeros((2, 1)), np.ones((2, 1))), np.array([[3.0], [5], [1]])
    assert net_errors(np.zeros(1), np.full(1, 3.0), learnt, sun_days=days).tolist() == [[-2], [2]]


def test_a_solar_forecasts_range_takes_the_place_of_the_learnt_sun():
    learnt = np.zeros((5, 2)), np.outer([0.2, -0.2, 0, 0.1, -0.1], [1, 1])
    errors = net_errors(np.zeros(2), np.full(2, 5.0), learnt, np.array([[-2, np.nan], [1, np.nan]]))
    assert -errors[:, 0] == pytest.approx([1, -2, 0, 0.5, -1])
    assert -errors[:, 1] == pytest.approx(learnt[1][:, 1])
