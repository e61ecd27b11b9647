"""What a house and its heat pump did in each hour of the last weeks."""

from dataclasses import dataclass, field
from itertools import pairwise
import math

import numpy as np

from ..horizon import Floats

HOUR = 3600
KEPT_HOURS = 21 * 24
LONGEST_PAUSE = 900
"""Readings further apart than this many seconds have a gap between them."""
BRIDGED_HOURS = 2
SMOOTHING = 600
"""The temperature is averaged over about this many seconds, as sensors show tenths and flicker."""
CLEAR_CHANGE_K, FEWEST_CHANGES, LAST_CHANGES = 2, 12, 40
DEAF_SHARE = 0.08
"""Such a change of the flow moves a pump's power by a fifth or so, and surely by more than this."""


@dataclass(frozen=True)
class Hours:
    """For each hour: when it began, the temperature then, and its means. A gap is NaN."""

    start: Floats
    celsius: Floats
    outdoor_c: Floats
    offset: Floats
    kw: Floats


@dataclass(kw_only=True)
class HouseLog:
    """Takes readings at any times, each of which holds until the next. It can be stored.

    A row is its hour's number, its first temperature, the seconds seen and metered, and the sums over them of the
    outdoor temperature, the offset and the power.
    """

    rows: list[list[float]] = field(default_factory=list)
    at: float = 0
    celsius: float | None = None
    readings: list[float] = field(default_factory=list)  # What each second since `at` adds to a row.

    def note(
        self, at: float, celsius: float | None, outdoor_c: float | None, offset: float | None, kw: float | None
    ) -> None:
        """Add a reading at a POSIX time. One that lacks anything but the power begins a gap."""
        seconds = at - self.at
        if self.celsius is not None and self.readings and 0 <= seconds <= LONGEST_PAUSE:
            self._add(self.celsius, at)
            if celsius is not None:
                celsius += (self.celsius - celsius) * math.exp(-seconds / SMOOTHING)
        self.at, self.celsius = at, celsius
        metered = float(kw is not None)
        self.readings = [] if outdoor_c is None or offset is None else [1, metered, outdoor_c, offset, kw or 0]

    def _add(self, celsius: float, until: float) -> None:
        at = self.at
        while at < until:
            hour = at // HOUR
            if not self.rows or self.rows[-1][0] != hour:
                kept = [row for row in self.rows if hour - KEPT_HOURS <= row[0] < hour]
                self.rows = [*kept, [hour, round(celsius, 3), 0, 0, 0, 0, 0]]
            seconds, row = min(until, (hour + 1) * HOUR) - at, self.rows[-1]
            row[2:] = [round(total + seconds * value, 1) for total, value in zip(row[2:], self.readings, strict=True)]
            at += seconds

    def fill_from(self, earlier: HouseLog) -> None:
        """Take the hours before its own first from another log."""
        first = self.rows[0][0] if self.rows else self.at // HOUR
        self.rows = [*(row for row in earlier.rows if row[0] < first), *self.rows]

    def drop_since(self, at: float) -> None:
        """Forget the hours from some time on."""
        while self.rows and self.rows[-1][0] * HOUR > at:
            self.rows.pop()

    def drop_power(self, starts: Floats) -> None:
        """Forget the power in the hours that begin at some times."""
        hours = set((starts // HOUR).tolist())
        for row in self.rows:
            if row[0] in hours:
                row[3] = row[6] = 0

    def hours(self, until: float, count: int = KEPT_HOURS) -> Hours:
        """Return some hours, up to the one that has begun. Short gaps, as from a restart, are bridged."""
        numbers = np.arange(until // HOUR - count + 1, until // HOUR + 1)
        table = np.full((count, 4), np.nan)
        for hour, celsius, seen, metered, outdoor, offset, kw in self.rows[-count:]:
            if numbers[0] <= hour <= numbers[-1] and seen:
                power = kw / metered if metered > HOUR * 2 / 3 else math.nan
                table[int(hour - numbers[0])] = celsius, outdoor / seen, offset / seen, power
        if len(known := np.flatnonzero(np.isfinite(table[:, 0]))):
            for before, after in pairwise(known):
                if 1 < after - before <= BRIDGED_HOURS + 1:
                    table[before : after + 1, :3] = np.linspace(table[before, :3], table[after, :3], after - before + 1)
        return Hours(numbers * HOUR, *table.T)


def is_deaf(past: Hours, k_per_step: float, max_kw: float) -> bool:
    """Tell whether the power has surely not followed the last clear changes of the offset."""
    flow_k, kw = np.diff(past.offset) * k_per_step, (past.kw[1:] + past.kw[:-1]) / 2
    clear = (np.abs(flow_k) >= CLEAR_CHANGE_K) & (kw > 0.1 * max_kw) & (kw < 0.8 * max_kw)
    # An hour with hot water must not outweigh the others.
    shares = np.clip((np.sign(flow_k) * np.diff(past.kw))[clear] / kw[clear], -0.3, 0.3)[-LAST_CHANGES:]
    return len(shares) >= FEWEST_CHANGES and bool(shares.mean() + 2 * shares.std() / len(shares) ** 0.5 < DEAF_SHARE)
