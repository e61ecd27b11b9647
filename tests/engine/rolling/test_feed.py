"""A room on radiators, under what its source gives."""

from datetime import UTC, datetime

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast.room import Learnt, RoomModel
from custom_components.hearthwatt.engine.forecast.room_diary import Diary
from custom_components.hearthwatt.engine.rolling.feed import forecast
from custom_components.hearthwatt.engine.rolling.heating import RoomSetup, Situation, set_course
from custom_components.hearthwatt.engine.timegrid import TimeGrid


def test_with_no_heat_the_walls_cool_too():
    grid = TimeGrid.ahead(datetime(2027, 1, 4, tzinfo=UTC))
    model = RoomModel(time_constant_hours=30, gain_c_per_kw=20, free_heat_c=0, air_share=0.1, slow_hours=4)
    now = Situation(sign=1, celsius=20, outdoor_c=[0] * grid.slots, periods=["comfort"] * grid.slots)
    course = set_course("Den", RoomSetup(), Learnt(model=model), now, grid)
    setpoints_c = np.full(grid.slots, 20.0)
    warm_c, heat_kw = forecast(course, setpoints_c, np.full(grid.slots, 2.0))
    cold_c, _ = forecast(course, setpoints_c, np.zeros(grid.slots))
    assert (warm_c[-1], heat_kw[-1]) == pytest.approx((20, 1), abs=0.01)
    assert cold_c[4 * 30] == pytest.approx(20 / np.e, abs=0.7)


def test_a_rooms_history_holds_the_heat_of_both_its_sources():
    radiators, unit = Diary(), Diary()
    for at in (0, 900, 1800):
        radiators.note(at, 20, 5, 0.5)
    for at in (900, 1800):
        unit.note(at, 20, 5, 0.2)
    radiators.add_heat_of(unit, worth=3)
    assert radiators.record(1800, 2).kw.tolist() == pytest.approx([0.5, 1.1])
