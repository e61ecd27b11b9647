"""The sun with no weather forecast."""

from datetime import UTC, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.pv import sun_days
from custom_components.hearthwatt.engine.forecast.series import Steps
from custom_components.hearthwatt.engine.timegrid import TimeGrid

CLEAR = 4.0 * (abs(np.arange(24) - 12) < 5)


def days_after(shares, hour=11, minutes=60):
    """Forecast from an hour of the last day, given each day's share of a clear sky."""
    grid = TimeGrid.ahead(datetime(2027, 5, 11, hour, tzinfo=UTC), slot_minutes=minutes)
    made = np.outer(shares, CLEAR).ravel()
    return sun_days(Steps.on(grid.start.timestamp() + 3600.0 * np.arange(24 - hour - len(made), 25 - hour), made), grid)


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_dull_morning_dims_the_afternoon_and_the_next_day_less(minutes):
    power = days_after([1] * 10 + [0.25], minutes=minutes).mean(axis=0)[:: 60 // minutes]
    assert 0.5 < power[0] < power[3] < 2.6
    assert 3 < power[27] < 4
    assert not power[6:21].any()


def test_a_dull_day_is_remembered_through_the_night():
    after_dull, after_clear = (days_after([1, 0.3] * 5 + [last, 1], hour=3)[:, 9].mean() for last in (0.3, 1))
    assert after_dull < after_clear - 0.5


def test_a_clear_day_can_only_get_worse():
    tomorrow = days_after([1, 1, 0.2] * 7 + [1])[:, 25]
    assert np.median(tomorrow) == pytest.approx(4, abs=0.1)
    assert tomorrow.min() < 2 < tomorrow.max() <= 4


def test_days_that_were_not_measured_are_not_dark_ones():
    assert days_after([1] * 8 + [np.nan] * 3) == pytest.approx(np.tile(np.roll(CLEAR, -11), (21, 2)))


@pytest.mark.parametrize("shares", [[1] * 4, [0] * 20, [np.nan] * 20])
def test_it_needs_some_days_with_sun(shares):
    assert days_after(shares) is None
