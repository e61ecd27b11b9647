from datetime import UTC, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.pv import forecast_pv
from custom_components.hearthwatt.engine.forecast.series import Steps
from custom_components.hearthwatt.engine.timegrid import TimeGrid


def test_a_dull_morning_dims_the_afternoon_but_hardly_the_next_day():
    grid, hours = TimeGrid.ahead(datetime(2027, 5, 11, 11, tzinfo=UTC), slot_minutes=60), np.arange(10 * 24 + 11)
    made = 4.0 * (abs(hours % 24 - 12) < 5) * np.where(hours >= 10 * 24, 0.25, 1)
    forecast = forecast_pv(Steps.on(grid.start.timestamp() + 3600 * (np.append(hours, 251.0) - 251), made), grid)
    assert 1 < forecast[0] < forecast[3] < 2.6
    assert forecast[27] == pytest.approx(4, rel=0.05)
