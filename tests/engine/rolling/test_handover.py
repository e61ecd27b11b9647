"""When the car on a charger has to make way for another. Both take 10 kW, and gain two points a kWh."""

from datetime import UTC, timedelta

import pytest

from custom_components.hearthwatt.engine.rolling.demand import CarState, demand_of
from custom_components.hearthwatt.engine.rolling.handover import (
    OtherCar,
    before_handover,
    is_time_to_swap,
    next_handover,
)
from custom_components.hearthwatt.engine.rolling.trips import Trip

from .test_cars import COMMUTES, at

HOUR = timedelta(hours=1)
MIDNIGHT = at(12, 0)  # Hours count from here, so 31 is 07:00 on the next day.
OUT = {"is_out": True, "left_at": at(12, 7.2), "left_percent": 80}


def other(percent=40, leaves=32, source="usual", enough=None, key="b", **more):
    state = CarState(percent=percent, percent_per_kwh=2, enough_percent=enough)
    return OtherCar(key=key, state=state, trips=[Trip(ready_by=at(12, leaves), source=source)], max_kw=10, **more)


def plugged(hour, *others, percent=60, leaves=31):
    """Return the handover, and the hour at which the plugged-in car's energy is due."""
    trips = [Trip(ready_by=at(12, leaves), source="usual")]
    demand = demand_of(CarState(percent=percent, percent_per_kwh=2), trips, (), 10, UTC)
    handover = next_handover(demand, 10, others, at(12, hour), UTC)
    [due] = before_handover(demand, handover, 10, at(12, hour), UTC).dues
    assert due.kwh == demand.kwh
    return handover, (due.time - MIDNIGHT) / HOUR


@pytest.mark.parametrize(
    ("hour", "car", "due"),
    [
        pytest.param(18, other(), 21, id="the same night"),
        pytest.param(20.5, other(), 20.5, id="too late to wait"),
        pytest.param(21.5, other(), 21.5, id="still awake"),
        pytest.param(23, other(leaves=31), 31, id="asleep until both leave"),
        pytest.param(23, other(**OUT), 23, id="whoever comes home is awake"),
        pytest.param(12, other(leaves=18), 31, id="the cable is back for the night"),
        pytest.param(18, other(leaves=42), 31, id="there is time after it has left"),
        pytest.param(18, other(76), 31, id="not worth a walk"),
        pytest.param(18, other(76, source="once"), 21, id="an announced trip"),
        pytest.param(18, other(48, enough=50), 21, id="less than enough"),
        pytest.param(18, other(55, enough=50), 31, id="enough"),
        pytest.param(13, other(80, outings=COMMUTES, **OUT), 16, id="until its usual return"),
        pytest.param(13, other(80, enough=50, outings=COMMUTES, **OUT), 31, id="enough after its usual use"),
        pytest.param(18, other(80, enough=50, outings=COMMUTES, **OUT), 18, id="out for longer than usual"),
        pytest.param(13, other(80, enough=50, **OUT), 17, id="out with no habit"),
        pytest.param(18, other(None, left_at=at(12, 7)), 21, id="no level"),
        pytest.param(18, other(None, left_at=at(12, 17)), 31, id="no level, but just charged"),
    ],
)
def test_by_when_the_plugged_in_car_must_be_ready(hour, car, due):
    assert plugged(hour, car)[1] == due


def test_by_day_the_cable_moves_just_in_time():
    assert plugged(10, other(leaves=18), leaves=17)[1] == 15.5


def test_a_night_that_is_not_its_last_is_no_reason_to_hurry():
    assert plugged(18, other(), leaves=55) == (None, 55)


def test_of_three_cars_the_emptiest_gets_the_night_and_the_others_take_turns():
    handover, due = plugged(15, other(20), other(50, key="c"))
    assert (handover.key, due) == ("c", 19.5)


@pytest.mark.parametrize(
    ("hour", "lacking_kwh", "other_kwh", "swaps"),
    [(20, 15, 5, False), (20, 25, 5, True), (20, 25, 30, False), (21.8, 7, 30, True), (21.8, 30, 7, False)],
)
def test_a_car_gives_way_unready_only_if_it_cannot_be_ready_by_bedtime(hour, lacking_kwh, other_kwh, swaps):
    handover, _ = plugged(hour, other(80 - 2 * other_kwh))
    assert is_time_to_swap(handover, lacking_kwh, 10, at(12, hour)) == swaps
