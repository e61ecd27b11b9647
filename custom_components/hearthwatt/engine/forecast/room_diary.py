"""What a room did in each quarter-hour of the last weeks."""

from dataclasses import dataclass
import math

import numpy as np

from ..horizon import Floats

QUARTER = 900
QUARTER_HOURS = 0.25
QUARTERS_A_DAY = 96
KEPT_QUARTERS = 14 * QUARTERS_A_DAY


@dataclass(frozen=True)
class Record:
    """For each quarter-hour: the temperature at its start, and its means. Cooling power is negative; a gap is NaN."""

    celsius: Floats
    outdoor_c: Floats
    kw: Floats
    start: float = 0

    @property
    def seconds(self) -> Floats:
        """The POSIX time in the middle of each."""
        return np.asarray(self.start + QUARTER * (np.arange(len(self.kw)) + 0.5))


@dataclass(slots=True)
class _Quarter:
    celsius: float
    seconds: float = 0
    outdoor_c_seconds: float = 0
    kw_seconds: float = 0


class Diary:
    """Takes readings at any times, each of which holds until the next."""

    def __init__(self) -> None:
        self._quarters: dict[int, _Quarter] = {}
        self._last: tuple[float, float, float, float] | None = None

    def note(self, at: float, celsius: float | None, outdoor_c: float | None, kw: float | None) -> None:
        """Add a reading at a POSIX time. One that lacks a value begins a gap."""
        if self._last and 0 < at - self._last[0] <= QUARTER:
            self._add(*self._last, until=at)
        self._last = None if celsius is None or outdoor_c is None or kw is None else (at, celsius, outdoor_c, kw)

    def _add(self, at: float, celsius: float, outdoor_c: float, kw: float, *, until: float) -> None:
        while at < until:
            index = int(at // QUARTER)
            quarter = self._quarters.setdefault(index, _Quarter(celsius))
            seconds = min(until, (index + 1) * QUARTER) - at
            quarter.seconds += seconds
            quarter.outdoor_c_seconds += seconds * outdoor_c
            quarter.kw_seconds += seconds * kw
            at += seconds
        while len(self._quarters) > KEPT_QUARTERS + 1:
            del self._quarters[min(self._quarters)]

    def forget(self, start: float, end: float) -> None:
        """Drop the quarter-hours that a period touches."""
        self._quarters = {
            index: each for index, each in self._quarters.items() if not start // QUARTER <= index <= end // QUARTER
        }

    def fill_from(self, older: Diary) -> None:
        """Take over the quarter-hours that this diary lacks."""
        self._quarters = older._quarters | self._quarters

    def add_heat_of(self, other: Diary, worth: float) -> None:
        """Add the power of another source in the same room, each kW of which is `worth` so many of this one's."""
        for index in self._quarters.keys() & other._quarters.keys():
            own, theirs = self._quarters[index], other._quarters[index]
            own.kw_seconds += worth * own.seconds * theirs.kw_seconds / theirs.seconds

    def record(self, until: float, quarters: int = KEPT_QUARTERS) -> Record:
        """Return the quarter-hours that are over. One that was watched for less than two thirds is a gap."""
        end = int(until // QUARTER)
        rows = [
            (each.celsius, each.outdoor_c_seconds / each.seconds, each.kw_seconds / each.seconds)
            if each and each.seconds >= QUARTER * 2 / 3
            else (math.nan,) * 3
            for each in map(self._quarters.get, range(end - quarters, end))
        ]
        celsius, outdoor_c, kw = np.array(rows).T
        return Record(celsius, outdoor_c, kw, start=(end - quarters) * QUARTER)
