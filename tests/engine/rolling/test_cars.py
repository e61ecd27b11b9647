"""Trips, habits and prices become a car's asset; and which car is on a charger."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest

from custom_components.hearthwatt.engine.rolling.charging import ChargingPrices, car_asset
from custom_components.hearthwatt.engine.rolling.demand import CarState, demand_of
from custom_components.hearthwatt.engine.rolling.plugging_in import worth_plugging_in
from custom_components.hearthwatt.engine.rolling.recognition import GUEST, Candidate, Certainty, Recognised, recognise
from custom_components.hearthwatt.engine.rolling.returns import Outing, free_again, return_after
from custom_components.hearthwatt.engine.rolling.trips import Trip, WeeklyTrip, trip_from_event, weekly_trips
from custom_components.hearthwatt.engine.timegrid import TimeGrid

CAR = CarState(percent=40, percent_per_kwh=2)


def at(day, hour):
    """Return a moment of January 2027, whose 11th is a Monday."""
    return datetime(2027, 1, day, tzinfo=UTC) + timedelta(hours=hour)


NOW = at(11, 20)
USUAL = Trip(ready_by=at(12, 7), source="usual")
COMMUTES = tuple(Outing(left=at(day, 7.2), back=at(day, 15 + day % 3 / 2), used_kwh=8) for day in (4, 5, 6, 7, 8, 11))
EVENINGS = [Outing(left=at(day, 20), back=at(day, 22)) for day in (4, 5, 6, 7, 8)]


def prices(tonight=0.3, later=0.3, sun_kw=0):
    buy = np.full(48, 0.4)
    buy[5:9], buy[29:33] = tonight, later  # From 01:00 to 05:00.
    spare_kw = np.tile(np.r_[np.zeros(15), np.full(3, sun_kw), np.zeros(6)], 2)  # From 11:00 to 14:00.
    return ChargingPrices.of(TimeGrid.ahead(NOW, slot_minutes=60), buy, np.full(48, 0.1), spare_kw, 4)


def asset(car, trips, outings=(), **levels):
    demand = demand_of(car, trips, outings, 10, UTC)
    return car_asset("car", car, demand, prices(**levels), min_kw=4, max_kw=10, margin_minutes=0)


@pytest.mark.parametrize(
    ("title", "need"),
    [
        ("Grandma 90%", (90, None, None)),
        ("Messe, 12,5 kWh", (None, 12.5, None)),
        ("Alps 1.200 km", (None, None, 1200)),
        ("Leeds (100 miles)", (None, None, 160.9)),
        ("Dentist, 30 min, room 250", (None, None, None)),
        ("250 % fun", (100, None, None)),
    ],
)
def test_an_events_title_says_how_much(title, need):
    trip = trip_from_event(NOW, title)
    assert (trip.target_percent, trip.energy_kwh, trip.distance_km) == need


def test_weekly_trips_hold_together():
    rows = [WeeklyTrip(ready_by=time(9), weekdays=["tue"]), WeeklyTrip(ready_by=time(18), distance_km=50)]
    assert [trip.ready_by for trip in weekly_trips(rows, UTC, NOW, 2)] == [at(12, 9), at(12, 18)]


@pytest.mark.parametrize(
    ("car", "need", "kwh"),
    [
        ({}, {}, 20),
        ({}, {"target_percent": 30}, 0),
        ({}, {"distance_km": 100}, 10),  # 20 kWh for the way, and 20 % left.
        ({"charged_kwh": 4}, {"energy_kwh": 9}, 5),
        ({"limit_percent": 70}, {}, 15),
        ({"percent": None}, {"distance_km": 40}, 8),
        ({"percent": 80, "may_be_emptier": True, "charged_kwh": 2}, {}, 18),
        ({"enough_percent": 50}, {}, 20),
        ({"enough_percent": 50}, {"source": "usual"}, 5),
    ],
)
def test_what_a_trip_needs(car, need, kwh):
    assert demand_of(replace(CAR, **car), [Trip(ready_by=at(12, 7), **need)], (), 10, UTC).kwh == pytest.approx(kwh)


@pytest.mark.parametrize(
    ("outings", "hour", "window", "targets", "kwh"),
    [
        ((), 18, (0, 11), [], 30),  # It may be out all day.
        (COMMUTES, 17, (0, 11), [], 30),  # An hour after a late return is not enough for the commute and more.
        (COMMUTES, 21, (0, 11), [], 20),
        (EVENINGS, 18, (0, 22), [(11, 19.9)], 30),  # It has never left in the morning.
    ],
)
def test_a_later_trip_is_charged_for_before_the_car_may_leave_unless_there_is_time(outings, hour, window, targets, kwh):
    made = asset(CAR, [USUAL, Trip(ready_by=at(12, hour), target_percent=100)], outings)
    assert (made.window, made.energy_kwh) == (window, pytest.approx(kwh - 0.1))
    assert [(each.slot, each.energy_kwh) for each in made.targets] == targets
    assert made.most_kwh == pytest.approx(29.9)


def values(outings=(), **levels):
    car = replace(CAR, enough_percent=50, target_percent=66, ceiling_percent=100, limit_percent=70)
    return [round(each.value_per_kwh, 3) for each in asset(car, [USUAL], outings, **levels).extras]


def test_each_days_driving_above_the_need_is_worth_what_it_would_cost_later():
    assert values() == [0.315, 0.24]
    assert values(tonight=0.1) == [0.315, 0.292, 0.21]  # Prices that vary may bring a cheaper night yet.


def test_sun_lowers_that_only_for_a_car_that_is_at_home_for_it():
    assert values(COMMUTES[:5], sun_kw=5)[0] > values(EVENINGS, sun_kw=5)[0] == pytest.approx(0.165, abs=0.002)
    assert values(sun_kw=5) == values()


def test_the_return_is_learnt_for_each_kind_of_day():
    back = return_after(COMMUTES, at(12, 7.5), UTC)
    assert (back.usual, back.late, back.used_kwh) == (at(12, 16), at(12, 16), 8)
    assert return_after(COMMUTES, at(12, 13), UTC) is None
    assert return_after(COMMUTES, at(16, 7), UTC) is None
    assert free_again(COMMUTES, at(16, 7), UTC).late == at(16, 19)  # Two days of a weekend are no habit.


@pytest.mark.parametrize(
    ("car", "tonight", "why"),
    [
        ({}, 0.3, "trip"),
        ({"percent": 75}, 0.1, None),
        ({"percent": 80, "ceiling_percent": 100}, 0.3, None),
        ({"percent": 80, "ceiling_percent": 100}, 0.1, "cheap"),
    ],
)
def test_plugging_in_is_advised_before_bedtime(car, tonight, why):
    car = replace(CAR, **car)
    advice = worth_plugging_in(car, demand_of(car, [USUAL], (), 10, UTC), prices(tonight), 10, UTC)
    assert (advice and (advice.why, advice.tell_at)) == (why and (why, at(11, 21)))


DENIES, SILENT = {"denied_at": at(11, 8)}, {"reports_rises": True, "expected_rise": 20}
LACKS, LACKS_MORE = {"start_by": at(12, 6)}, {"start_by": at(12, 4)}
GUESSED = Recognised("a")


@pytest.mark.parametrize(
    ("a", "b", "known", "minutes", "found"),
    [
        (LACKS, LACKS_MORE, None, 0, ("b", Certainty.GUESS)),
        (LACKS | {"is_low": True}, LACKS_MORE, None, 0, ("a", Certainty.GUESS)),
        (LACKS, LACKS_MORE, GUESSED, 5, ("a", Certainty.GUESS)),
        (LACKS, LACKS_MORE, GUESSED, 45, ("b", Certainty.GUESS)),
        ({}, LACKS, GUESSED, 5, ("b", Certainty.GUESS)),
        ({}, {"was_just_driven": True}, GUESSED, 5, ("b", Certainty.GUESS)),
        ({}, {"cable_on_at": NOW}, GUESSED, 5, ("b", Certainty.CABLE)),
        ({}, {"cable_on_at": at(11, 9)}, GUESSED, 5, ("a", Certainty.GUESS)),  # It is plugged in at work.
        ({}, {"cable_on_at": NOW, "is_own": False}, GUESSED, 5, ("b", Certainty.CABLE)),
        ({}, {"cable_on_at": NOW, "is_taken": True}, GUESSED, 5, ("a", Certainty.GUESS)),
        ({"cable_on_at": NOW}, DENIES | {"rise": 2, "expected_rise": 3}, GUESSED, 20, ("b", Certainty.LEVEL)),
        ({}, {"rise": 30, "expected_rise": 3}, GUESSED, 20, ("a", Certainty.GUESS)),
        ({"denied_at": at(11, 21)}, {}, Recognised("a", Certainty.CABLE), 61, ("a", Certainty.CABLE)),
        ({"denied_at": at(11, 21)}, {}, Recognised("a", Certainty.CABLE), 63, ("b", Certainty.GUESS)),
        (DENIES, DENIES, GUESSED, 20, ("a", Certainty.GUESS)),
        (DENIES, DENIES, GUESSED, 30, (GUEST, Certainty.GUESS)),
        (SILENT, SILENT, GUESSED, 90, (GUEST, Certainty.GUESS)),
        (SILENT, {"expected_rise": 20}, GUESSED, 90, ("b", Certainty.GUESS)),
        ({}, {"rise": 2, "expected_rise": 2}, Recognised("a", Certainty.TOLD), 20, ("a", Certainty.TOLD)),
    ],
)
def test_which_car_is_on_the_charger(a, b, known, minutes, found):
    passed = timedelta(minutes=minutes)
    cars = [Candidate(key="a", **a), Candidate(key="b", **b)]
    assert recognise(cars, known, NOW, NOW + passed, passed) == Recognised(*found)
