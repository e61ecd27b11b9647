"""Follows one sensor, and grades what it shows. Age alone misleads, since some integrations write only changes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, StrEnum, auto
from typing import Annotated

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CALLBACK_TYPE, State
from homeassistant.util import dt as dt_util
import probatio

from ...engine.rolling.windows import DAY, MINUTE
from .habits import Habits
from .thresholds import (
    DROPOUT,
    ERROR_JUMP_SHARE,
    GAP,
    LONG_GAP,
    POLLS_TO_SHOW,
    SETTLING,
    STEPS_TO_SHOW,
    USUAL_CLOUD_POLL,
    Quantity,
)

KEPT = 32 * DAY  # As long as the history that forecasts learn from.
MOST_SPANS = 200

Span = Annotated[list[float], probatio.Length(min=2, max=2)]


class Grade(Enum):
    """How far a sensor is doubted."""

    BELIEVED = auto()
    MISSING = auto()
    SUSPECT = auto()
    PROVEN = auto()


class Why(StrEnum):
    """Why a value that is there is not used."""

    IMPOSSIBLE = "impossible"
    JUMPED = "jumped"
    STUCK = "stuck"
    STILL_DRAWS = "still_draws"  # It is stuck, or else the relay is.


@dataclass(frozen=True)
class Reading:
    """The value to go by, if there is one."""

    value: float | None = None
    grade: Grade = Grade.MISSING
    why: Why | None = None


@dataclass(kw_only=True)
class Past:
    """What is stored of a sensor: the value at which it is stuck, its step, and when it was of no use."""

    stuck_at: float | None = None
    failed_at: float | None = None  # A value that it has shown for too long to be a glitch.
    step: float | None = None
    spans: list[Span]  # Start and end in POSIX time; the end is 0 while it lasts.


class SensorMonitor:
    """Each state is judged once. Whether a value is stuck is for its witnesses to say."""

    def __init__(self, past: Past, save: CALLBACK_TYPE) -> None:
        self.quantity = Quantity()
        self.habits = Habits()
        self.past = past
        self._save = save
        self.reading = Reading()
        self.shown = past.stuck_at  # Its last value, believed or not.
        self.changed_at = self._believed_at = dt_util.utcnow()
        self.generation = 0  # Counts what makes evidence void, such as a change.
        self._verdict = Reading() if past.stuck_at is None else Reading(None, Grade.PROVEN, Why.STUCK)
        self._believed: float | None = None
        self._is_jumping = False
        self._state: State | None = None
        self._unit: str | None = None

    # What it has shown.

    @property
    def why(self) -> Why | None:
        """Why its last value is not used, if it is not."""
        return self._verdict.why

    @property
    def is_suspect(self) -> bool:
        """Whether it may be stuck."""
        return self._verdict.grade is Grade.SUSPECT

    @property
    def has_failed(self) -> bool:
        """Whether it is proven stuck, or still shows a wrong value that has lasted, perhaps before a restart."""
        return self.why is not None and self.shown in (self.past.stuck_at, self.past.failed_at)

    @property
    def step(self) -> float:
        """The usual size of its changes."""
        coarsest = self.quantity.coarsest_step
        return min(self.habits.step or self.past.step or coarsest, coarsest)

    @property
    def surely_shown(self) -> float:
        """A change that it cannot hide while it works."""
        return self.quantity.noise + STEPS_TO_SHOW * self.step

    @property
    def lag(self) -> timedelta:
        """How long it usually takes to show a change."""
        return timedelta(seconds=POLLS_TO_SHOW * self.habits.rhythm_seconds)

    @property
    def longest_gap(self) -> timedelta:
        """For how long a healthy one may be missing: for a dropout and the poll after it, or for one lost poll."""
        dropout = max(GAP, DROPOUT + min(self.lag, GAP))
        return max(dropout, self.lag if self.habits.is_polled else min(self.lag, LONG_GAP))

    def longest_lag(self, now: datetime) -> timedelta:
        """Return how long it may take, given for how long it has been silent."""
        silence = timedelta(seconds=now.timestamp() - (self.habits.reported_at or 0))
        return max(self.lag, POLLS_TO_SHOW * min(silence, USUAL_CLOUD_POLL))

    def read_at(self, now: datetime) -> datetime:
        """Return the time before which its value shows all that has happened."""
        return max(dt_util.utc_from_timestamp(self.habits.reported_at or 0), now - self.longest_lag(now))

    # Its reading.

    def sample(self, state: State | None, shown: float | None) -> Reading:
        """Return the reading for a state, which shows a value in Hearthwatt's units."""
        if state is None or shown is None:
            self._state = self.habits.reported_at = None
            self.reading = Reading()
            return self.reading
        now, reported_at = dt_util.utcnow(), self.habits.reported_at
        self.habits.note_report(state.last_reported_timestamp)
        is_repeated = state is self._state and reported_at not in (None, self.habits.reported_at)
        self.habits.is_polled |= is_repeated
        if state is not self._state or shown != self.shown:
            self._take(state, shown, now)
        elif self._is_jumping and now - self.changed_at >= self._jump_stands_after():
            self._judge(Grade.BELIEVED)
        if self._verdict.value is not None and not self._is_jumping and self.habits.reported_at != reported_at:
            self._believed_at = now
        self.reading = self._verdict
        return self.reading

    def _take(self, state: State, shown: float, now: datetime) -> None:
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit != self._unit and self._unit:  # With another unit, it is as good as another sensor.
            self.shown = self._believed = None
        self._state = state
        self._unit = unit
        if shown == self.shown:
            return
        before = self.shown
        self.shown = shown
        self.changed_at = now
        self.generation += 1
        self._judge_change(shown, before, now)

    def _judge_change(self, shown: float, before: float | None, now: datetime) -> None:
        """Believe a jump once the value moves on from there, as a live one does. Until then the last value holds."""
        quantity, size = self.quantity, None if before is None else abs(shown - before)
        has_jumped = self._is_jumping or self.why is Why.JUMPED
        moves_on = has_jumped and size is not None and size <= min(quantity.rise, quantity.fall) / 2
        if not quantity.is_possible(shown):
            self._judge(Grade.MISSING, Why.IMPOSSIBLE)
        elif moves_on or not self._jumps(shown, now):
            if size and self._verdict.grade is not Grade.MISSING:
                self._learn_step(size)
            self._judge(Grade.BELIEVED)
            self._believed_at = now
        elif shown in quantity.blanks:
            self._judge(Grade.MISSING)
        elif shown in quantity.errors:
            self._judge(Grade.MISSING, Why.JUMPED)
        else:
            self._set_verdict(Reading(self._believed, Grade.BELIEVED))
            self._is_jumping = True

    def _jump_stands_after(self) -> timedelta:
        """Return after how long a jump is believed. A device that restarts shows its reset value for a while."""
        return max(GAP if self.shown in self.quantity.resets else SETTLING, self.lag)

    def _learn_step(self, size: float) -> None:
        """Store only what is clearly new, as a Raspberry Pi's card wears."""
        self.habits.note_change(size)
        is_clearly_new = not 1 / 3 < (self.past.step or 0) / (self.step or 1) < 3
        if self.habits.step and self.step and is_clearly_new:
            self.past.step = round(self.step, 3) or None
            self._save()

    def _jumps(self, shown: float, now: datetime) -> bool:
        if self._believed is None:
            return False
        quantity, change = self.quantity, shown - self._believed
        lag = min(self.lag, GAP) if shown in quantity.errors else self.lag  # A still sensor seems slower than it is.
        slack = self.step + quantity.per_minute * (lag / MINUTE)
        if shown in (*quantity.errors, *quantity.resets, *quantity.blanks):
            return abs(change) > ERROR_JUMP_SHARE * min(quantity.rise, quantity.fall) + slack
        slack += quantity.per_minute * ((now - self._believed_at) / MINUTE)
        return not -quantity.fall - slack <= change <= quantity.rise + slack

    def _judge(self, grade: Grade, why: Why | None = None) -> None:
        is_used = grade is Grade.BELIEVED or (grade is Grade.SUSPECT and not self.quantity.is_dispensable)
        if grade is Grade.BELIEVED:
            self._believed = self.shown
        self._set_verdict(Reading(self.shown if is_used else None, grade, why))

    def _set_verdict(self, verdict: Reading) -> None:
        if verdict.why is not self.why:
            self._note_span(verdict.why)
        self._is_jumping = False
        self.reading = self._verdict = verdict

    def _note_span(self, why: Why | None) -> None:
        """Begin or end a time from which nothing is learnt. It reaches back to the last change."""
        past, now = self.past, dt_util.utcnow()
        spans = [(start, end or now.timestamp()) for start, end in past.spans[-MOST_SPANS:]]
        past.spans = [[start, end] for start, end in spans if end > (now - KEPT).timestamp()]
        if why:
            past.spans.append([self.changed_at.timestamp(), 0])
        past.stuck_at = self.shown if why in (Why.STUCK, Why.STILL_DRAWS) else None
        past.failed_at = past.failed_at if why else None
        self._save()

    # What its witnesses find. It holds until the value changes.

    def confirm_failure(self) -> None:
        """Take it that a wrong value is no glitch."""
        if self.why and not self.has_failed:
            self.past.failed_at = self.shown
            self._save()

    def suspect(self) -> None:
        """Take it that the value may be stuck."""
        if self.reading.grade is Grade.BELIEVED and not self._is_jumping:
            self._judge(Grade.SUSPECT)

    def acquit(self) -> None:
        """End a suspicion."""
        if self.reading.grade is Grade.SUSPECT:
            self._judge(Grade.BELIEVED)

    def convict(self, why: Why) -> None:
        """Take it that the value is stuck."""
        if self.reading.grade in (Grade.BELIEVED, Grade.SUSPECT):
            self._judge(Grade.PROVEN, why)

    def forget(self) -> None:
        """Take the next value as it comes, and gather evidence afresh, as when a car is back from a drive."""
        if self._is_jumping:
            self._judge(Grade.BELIEVED)
        self._believed = None
        self.generation += 1
