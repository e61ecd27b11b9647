"""The load forecast of a house that is empty for a while."""

from datetime import UTC, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.days import AWAY
from custom_components.hearthwatt.engine.forecast.load import forecast_load
from custom_components.hearthwatt.engine.forecast.series import DAY, Steps
from custom_components.hearthwatt.engine.timegrid import TimeGrid

GRID = TimeGrid.ahead(datetime(2027, 1, 11, tzinfo=UTC))
NOW = GRID.now.timestamp()
USUAL = [0.2] * 24 + [1.0] * 72


def forecast(days, first_away, back):
    history = Steps.on(NOW + np.arange(-96 * len(days), 1) * 900.0, np.concatenate(days))
    return forecast_load(history, GRID, UTC, unusual=Steps.of([(NOW + first_away * DAY, NOW + back * DAY, AWAY)]))


def test_a_first_absence_is_as_quiet_as_the_night():
    assert forecast([USUAL] * 14, 1, 9) == pytest.approx(USUAL + [0.2] * 96)


def test_an_absence_is_learnt_by_itself_and_not_as_usual_days():
    assert forecast([USUAL] * 7 + [[0.1] * 96] * 7, -7, 1) == pytest.approx([0.1] * 96 + USUAL)


def test_a_party_before_leaving_is_not_carried_into_the_absence():
    assert forecast([[0.1] * 96] * 2 + [USUAL] * 11 + [[3.0] * 96], 0, 2).max() < 0.25
