"""The sun, the panels and the turbine."""

from datetime import UTC, datetime

from astral import Observer, sun as astral_sun
import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.pv import Panels, correction
from custom_components.hearthwatt.engine.forecast.series import Steps
from custom_components.hearthwatt.engine.forecast.sun import Sun
from custom_components.hearthwatt.engine.forecast.wind import Turbine

MIDSUMMER = datetime(2026, 6, 21, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("place", [(52.5, 13.4), (-34.9, 138.6), (69.6, 18.9), (40, -105)])
def test_the_sun_stands_where_astral_has_it(place):
    times = MIDSUMMER + 200_000.0 * np.arange(160)
    moments = [datetime.fromtimestamp(time, UTC) for time in times]
    height = np.radians([astral_sun.elevation(Observer(*place), moment, with_refraction=False) for moment in moments])
    bearing = np.radians([astral_sun.azimuth(Observer(*place), moment) for moment in moments])
    sun = Sun.at(times, *place)
    assert sun.up == pytest.approx(np.sin(height), abs=0.005)
    assert sun.east == pytest.approx(np.cos(height) * np.sin(bearing), abs=0.005)
    assert sun.north == pytest.approx(np.cos(height) * np.cos(bearing), abs=0.005)


def test_panels_follow_their_direction_losses_and_inverter():
    sun = Sun.at(MIDSUMMER + 3600.0 * np.arange(24), 50, 0)
    clear = sun.horizontal(np.zeros(24))
    assert Panels(peak_kw=5, tilt=0, losses_percent=20).power_kw(sun, clear) == pytest.approx(clear / 250, abs=0.01)
    east, south, west = (Panels(peak_kw=5, tilt=45, azimuth=to).power_kw(sun, clear) for to in (90, 180, 270))
    assert east.argmax() < south.argmax() == 12 < west.argmax()
    assert Panels(peak_kw=5, inverter_kw=3).power_kw(sun, clear).max() == 3


def test_morning_shade_is_learnt_for_the_morning():
    edges = MIDSUMMER + 3600.0 * np.arange(-24 * 20, 1)
    day = np.array([0] * 6 + [3.0] * 12 + [0] * 6)
    shaded = np.where(np.arange(24) < 10, day / 3, day)
    forecast, measured = (Steps.on(edges, np.tile(part, 20)) for part in (day, shaded))
    factor = correction(forecast, measured, Steps.of(), MIDSUMMER + 3600.0 * np.arange(25))
    assert factor[[7, 14]] == pytest.approx([1 / 3, 1], abs=0.08)


def test_the_power_curve():
    turbine = Turbine(rated_kw=8, cut_in_speed=5)
    assert turbine.power_kw(np.array([4.9, 6, 12, 24.9, 25])).tolist() == [0, 1, 8, 8, 0]
    assert Turbine(rated_kw=8, hub_height_m=20).power_kw(np.array([6.0])) == pytest.approx(2 ** (3 / 7))
