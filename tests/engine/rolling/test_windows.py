from datetime import UTC, date, datetime, time, timedelta
from itertools import islice, pairwise
from zoneinfo import ZoneInfo

from hypothesis import given, strategies as st
import pytest

from custom_components.hearthwatt.engine.rolling.cycle import from_phases, typical
from custom_components.hearthwatt.engine.rolling.modes import Mode, ModeLog
from custom_components.hearthwatt.engine.rolling.runs import RunBook
from custom_components.hearthwatt.engine.rolling.windows import DayRule, periods
from custom_components.hearthwatt.engine.timegrid import TimeGrid

BERLIN = ZoneInfo("Europe/Berlin")
NOON = datetime(2026, 3, 28, 11, tzinfo=UTC)
HOUR = timedelta(hours=1)


@pytest.mark.parametrize(("day", "slots"), [(date(2026, 3, 29), 92), (date(2026, 6, 1), 96), (date(2026, 10, 25), 100)])
def test_a_whole_day_has_its_own_number_of_slots(day, slots):
    period = DayRule(ready_by=time()).on(day, BERLIN)
    assert TimeGrid.ahead(period.start).window(period.start, period.end) == (0, slots)


def test_a_window_over_midnight_belongs_to_the_day_it_ends_on():
    rules = [DayRule(ready_by=time(9), weekdays=["sun"], skip=True), DayRule(earliest=time(22), ready_by=time(6))]
    first = next(periods(rules, BERLIN, NOON))
    assert (first.day, first.start.astimezone(BERLIN).isoformat()) == (date(2026, 3, 30), "2026-03-29T22:00:00+02:00")


@given(st.times(), st.none() | st.times(), st.integers(0, 365), st.sampled_from(["Europe/Berlin", "America/Santiago"]))
def test_each_day_has_one_window_and_it_ends_after_the_last(ready_by, earliest, days, zone):
    rule = DayRule(ready_by=ready_by.replace(fold=0), earliest=earliest and earliest.replace(fold=0))
    for before, after in pairwise(islice(periods([rule], ZoneInfo(zone), NOON + timedelta(days=days)), 4)):
        assert after.day - before.day == timedelta(days=1)
        assert before.start <= before.end < after.end


def test_only_the_rest_of_the_first_slot_counts():
    grid = TimeGrid.ahead(NOON + timedelta(minutes=7))
    assert (grid.start, grid.first_slot_minutes, grid.spans()[0][0]) == (NOON, 8, grid.now)
    assert grid.window(NOON + timedelta(minutes=8), NOON + timedelta(minutes=59)) == (1, 3)


def test_an_urgent_request_stays_behind_the_earlier_ones():
    book = RunBook()
    book.follow(islice(periods([DayRule(ready_by=time(18))], BERLIN, NOON), 1), 60, NOON, divisible=False)
    book.request(NOON, NOON + 20 * HOUR, 60)
    assert [run.label for run in book.runs] == ["2026-03-28", "#1"]
    book.request(NOON, NOON + 3 * HOUR, 60)
    assert [run.label for run in book.runs] == ["#1", "#2", "2026-03-28"]


@pytest.mark.parametrize(("divisible", "left"), [(True, [60, 240]), (False, [240])])
def test_a_window_first_seen_near_its_end_owes_only_what_fits(divisible, left):
    book = RunBook()
    book.follow(islice(periods([DayRule(ready_by=time(13))], BERLIN, NOON), 2), 240, NOON, divisible=divisible)
    assert [run.minutes_left for run in book.runs] == left


@given(st.lists(st.tuples(st.integers(1, 90), st.floats(0.1, 5)), min_size=1, max_size=6))
def test_phases_keep_their_energy(phases):
    assert sum(from_phases(phases)) * 15 == pytest.approx(sum(minutes * kw for minutes, kw in phases))


def test_one_quick_rinse_does_not_become_the_profile():
    assert typical([[2, 1, 2], [0.5]]) == [2, 1, 2]


@given(st.lists(st.tuples(st.sampled_from(Mode), st.booleans()), min_size=60, max_size=200))
def test_no_24_hours_have_more_than_24_changes_of_mode(wishes):
    log, moments = ModeLog(), (NOON + index * HOUR / 4 for index in range(len(wishes)))
    changes = []
    for now, (mode, vital) in zip(moments, wishes, strict=True):
        if log.change(mode if log.has_change_for(mode, now, vital=vital) else Mode.SELF_USE, now):
            changes.append(now)
    assert all(later - earlier >= 24 * HOUR for earlier, later in zip(changes, changes[24:], strict=False))


def test_a_holiday_has_the_window_of_a_sunday():
    rules = [DayRule(ready_by=time(10), weekdays=["sat", "sun"]), DayRule(ready_by=time(7))]
    coming = periods(rules, BERLIN, datetime(2026, 4, 1, 22, tzinfo=UTC), 6, {date(2026, 4, 3), date(2026, 4, 6)})
    assert [period.end.astimezone(BERLIN).hour for period in coming] == [7, 10, 10, 10, 10, 7]
