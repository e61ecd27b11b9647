"""Finds out whether the grid sensor sees a load, from what it shows when that load starts and stops.

A slow meter makes only a start or only a stop look unseen, so it takes both, and a long run. An inverter hides a
step only while it holds the grid at zero, so such steps count for little or nothing.
"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ..forecast.series import Array

ON_KW = 0.5
LARGE_KW = 3.5  # More than a kettle or an oven does by chance, or a diverter takes.
HELD_KW, NEARLY_HELD_KW = 0.15, 0.3
SAME_SHARE, SAME_AT_MOST_KW = 0.2, 1
TRACE_SHARE = 0.7
STRONG, FAIR, WEAK = 1, 0.5, 0.25
MOST_SEEN_SHARE = 0.2  # Of the unseen steps. Other loads do switch at the same time.
KEPT = 0.95  # Of the evidence at each step, so that a change of the wiring is found too.


class Reach(NamedTuple):
    """How many samples are compared on each side of a step, and how far back a slow meter may have shown it."""

    beside: int
    back: int

    @property
    def samples(self) -> int:
        """How many it takes to weigh one step."""
        return self.back + 2 + self.beside


LIVE = Reach(beside=20, back=55)  # In minutes.
HISTORY = Reach(beside=2, back=5)  # In quarter-hours.


@dataclass(frozen=True, kw_only=True)
class ClampEvidence:
    """The weight of a load's starts and stops that the grid sensor has missed, and of those that it has shown."""

    unseen_starts: float = 0
    unseen_stops: float = 0
    seen: float = 0

    @property
    def is_outside(self) -> bool:
        """Whether the load is found to be outside the sensor."""
        has_both = min(self.unseen_starts, self.unseen_stops) >= 0.8 * STRONG
        return has_both and self.seen <= MOST_SEEN_SHARE * (self.unseen_starts + self.unseen_stops)

    @property
    def is_inside(self) -> bool:
        """Whether it has mostly been seen."""
        return self.seen > self.unseen_starts + self.unseen_stops

    def plus(self, *, starts: float = 0, stops: float = 0, seen: float = 0) -> ClampEvidence:
        """Add one step."""
        return ClampEvidence(
            unseen_starts=round(KEPT * self.unseen_starts + starts, 3),
            unseen_stops=round(KEPT * self.unseen_stops + stops, 3),
            seen=round(KEPT * self.seen + seen, 3),
        )


@dataclass(frozen=True)
class Powers:
    """Samples of a load's meter and of the home's others, at even times. NaN is unknown."""

    load: Array
    grid: Array
    batteries: Array  # Charging is positive.
    generation: Array
    other_loads: Array

    def __getitem__(self, part: slice) -> Powers:
        return replace(self, **{each.name: getattr(self, each.name)[part] for each in fields(self)})

    @property
    def rest(self) -> Array:
        """What the other meters leave: the base load, and this load if the grid sensor sees it."""
        return self.grid + self.generation - self.batteries - self.other_loads


def weigh_steps(evidence: ClampEvidence, powers: Powers, *, live: bool) -> ClampEvidence:
    """Add each start and stop that has enough samples on both sides. The two around the step itself are left out."""
    width, back = LIVE if live else HISTORY
    is_on = powers.load >= ON_KW
    for step in np.flatnonzero(is_on[1:] != is_on[:-1]):
        if not back <= step < len(is_on) - width - 1:
            continue
        before, after = powers[step - width : step], powers[step + 2 : step + 2 + width]
        starts = bool(is_on[step + 1])
        off, on = (before, after) if starts else (after, before)
        if not _is_clean(off, on):
            continue
        if _is_seen(off, on):
            evidence = evidence.plus(seen=STRONG)
            continue
        is_long_run = starts or is_on[step - back : step].all()  # A slow meter can miss a short one.
        is_unseen = _is_unseen(off, on) and _leaves_no_trace(powers[step - back : step + 2 + width], off, on)
        if is_long_run and is_unseen and (weight := _weight(off, on, live=live)):
            evidence = evidence.plus(starts=weight) if starts else evidence.plus(stops=weight)
    return evidence


def has_missed_start(off: Powers, on: Powers, *, so_far: bool) -> bool:
    """Tell whether the sensor has not shown a load that is running, though it has shown other things since."""
    stays = bool(abs(on.rest[-1] - off.rest.min()) < on.load[-1] / 2)
    has_no_room = bool(on.rest[-1] < (1 - SAME_SHARE) * on.load[-1])
    if so_far or not (stays and has_no_room):
        return stays and has_no_room
    is_fresh = _moves(on.grid) and not _is_held(off, on, HELD_KW)
    return _others_are_still(off, on) and (is_fresh or _battery_would_show(off, on))


def has_shown_start(off: Powers, on: Powers) -> bool:
    """Tell whether the balance has risen by a load that is running."""
    return bool(abs((on.rest[-1] - off.rest.min()) / on.load[-1] - 1) < SAME_SHARE)


def misses(load_kw: Array, lacking_kw: Array) -> bool:
    """Tell whether what another meter lacks is most of a load's power."""
    runs = (load_kw >= ON_KW) & np.isfinite(lacking_kw)
    return bool(lacking_kw[runs].sum() > load_kw[runs].sum() / 2)


def _change(off: Array, on: Array) -> float:
    return float(np.median(on) - np.median(off))


def _moves(kw: Array) -> bool:
    return bool(np.ptp(kw) > 0)


def _is_clean(off: Powers, on: Powers) -> bool:
    is_known = not np.isnan([off.rest, off.load, on.rest, on.load]).any()
    return is_known and off.load.max() < ON_KW / 2 and on.load.min() >= ON_KW


def _is_seen(off: Powers, on: Powers) -> bool:
    step_kw = _change(off.load, on.load)
    return abs(_change(off.rest, on.rest) - step_kw) < SAME_SHARE * step_kw


def _is_unseen(off: Powers, on: Powers) -> bool:
    """Tell whether the balance stays as it is, adds up without the load, and has no room for it."""
    step_kw = _change(off.load, on.load)
    stays = abs(_change(off.rest, on.rest)) < min(SAME_SHARE * step_kw, SAME_AT_MOST_KW)
    adds_up = np.median(on.rest) > -NEARLY_HELD_KW
    has_no_room = np.percentile(on.rest, 75) < step_kw / 2
    return bool(stays and adds_up and has_no_room) and _others_are_still(off, on)


def _leaves_no_trace(around: Powers, off: Powers, on: Powers) -> bool:
    """Tell whether the balance has at no time risen by about the load. The load's own meter may be the late one."""
    return bool(np.nanmax(around.rest) - np.median(off.rest) < TRACE_SHARE * _change(off.load, on.load))


def _others_are_still(off: Powers, on: Powers) -> bool:
    """Tell whether no other load's meter has made the same step, as one does that measures this load too."""
    return _change(off.other_loads, on.other_loads) < _change(off.load, on.load) / 2


def _weight(off: Powers, on: Powers, *, live: bool) -> float:
    """Say how much an unseen step counts. A sensor that stands still may be slow or stuck."""
    is_large = _change(off.load, on.load) >= LARGE_KW
    if _is_held(off, on, HELD_KW):
        return WEAK if is_large and _battery_would_show(off, on) and (_moves(off.batteries) or not live) else 0
    if live and not (_moves(off.grid) and _moves(on.grid)):
        return 0
    if _is_held(off, on, NEARLY_HELD_KW) or not _moves(np.append(off.grid, on.grid)):
        return WEAK
    is_slow = live and min(len(np.unique(each.grid)) for each in (off, on)) < 3
    return STRONG if is_large and not is_slow else FAIR


def _is_held(off: Powers, on: Powers, within_kw: float) -> bool:
    """Tell whether an inverter may have kept the grid at zero, or have given all that it has to get it there."""
    without_kw, with_kw = float(np.median(off.grid)), float(np.median(on.grid))
    return min(abs(without_kw), abs(with_kw)) < within_kw or without_kw * with_kw < 0


def _battery_would_show(off: Powers, on: Powers) -> bool:
    """Tell whether a metered battery is at work, so that a step which it hides from the grid shows in its power."""
    is_at_work = min(abs(np.median(off.batteries)), abs(np.median(on.batteries))) > HELD_KW
    return bool(is_at_work) and _moves(on.batteries)
