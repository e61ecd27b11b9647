from datetime import datetime
from zoneinfo import ZoneInfo

from hypothesis import given, strategies as st
import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.series import Steps, wall_clock

START = 1_780_000_000


@st.composite
def series(draw):
    edges = START + 60.0 * np.cumsum(draw(st.lists(st.integers(1, 90), min_size=2, max_size=12)))
    values = st.floats(0, 100) | st.just(np.nan)
    return Steps.on(edges, draw(st.lists(values, min_size=len(edges) - 1, max_size=len(edges) - 1)))


@given(series(), st.sampled_from([300, 420, 900, 3600]), st.booleans())
def test_resampling_keeps_energy_and_range(steps, seconds, smooth):
    edges = np.arange(START - 77, START + 70_000, seconds, dtype=float)
    means = steps.mean(edges, smooth=smooth)
    energy = steps.value @ (steps.end - steps.start)
    assert np.nansum(means * steps.known(edges)) * seconds == pytest.approx(energy, abs=1e-4)
    assert steps.filled(edges, 0, smooth=smooth).sum() * seconds == pytest.approx(energy, abs=1e-4)
    assert not np.any((means < steps.value.min(initial=100) - 1e-6) | (means > steps.value.max(initial=0) + 1e-6))


@given(series(), series())
def test_the_newer_series_wins_and_the_older_fills_its_gaps(newer, older):
    times = np.arange(START, START + 70_000, 60, dtype=float)
    expected = np.where(np.isnan(newer.at(times)), older.at(times), newer.at(times))
    np.testing.assert_array_equal(newer.over(older).at(times), expected)


def test_a_gap_is_unknown():
    steps, edges = Steps.of([(30, 40, 4), (0, 15, 2)]), np.array([0.0, 10, 20, 30, 40])
    np.testing.assert_array_equal(steps.mean(edges), [2, 2, np.nan, 4])
    assert steps.filled(edges, 10).tolist() == [2, 6, 10, 4]
    assert steps.between(5, 35).rows() == [(5, 15, 2), (30, 35, 4)]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe", "Africa/Casablanca"])
def test_the_wall_clock_follows_every_change(zone):
    times = np.arange(START, START + 366 * 86400, 7200, dtype=float)
    offsets = [datetime.fromtimestamp(time, ZoneInfo(zone)).utcoffset().total_seconds() for time in times]
    assert (wall_clock(times, ZoneInfo(zone)) - times).tolist() == offsets
