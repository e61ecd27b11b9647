"""Where a machine's programmes pause and where they end, as its meter has shown."""

from collections.abc import Sequence
from dataclasses import dataclass

SHORTEST_WAIT_MINUTES = 5  # Valves and a drum between two turns draw nothing for a few minutes.
PAUSE_MARGIN = 1.25  # A pause that waits for a temperature is not always equally long.
CYCLES_COMPARED = 3  # One odd programme is forgotten after this many like it.
SAME_GAP_MINUTES = 1  # A machine's timer is this exact, and a person with the next load is not.

# One programme differs this much from run to run, with its load and with how cold the water is.
TIME_SHARE = 0.2
ENERGY_SHARE = 0.35
ENERGY_KWH = 0.05


@dataclass(kw_only=True)
class Lull:
    """A point at which a programme stopped drawing: a pause, or its end."""

    minutes: float  # Since its start.
    kwh: float
    paused_minutes: float  # In its earlier pauses. This tells the time before a last drain from the time after it.
    gap_minutes: float | None = None  # Until the next draw, if one came soon.
    is_pause: bool = False

    def resembles(self, other: Lull) -> bool:
        """Tell whether both may be the same point of the same programme."""
        return (
            _is_near(self.minutes, other.minutes, TIME_SHARE, SHORTEST_WAIT_MINUTES)
            and _is_near(self.paused_minutes, other.paused_minutes, TIME_SHARE, SHORTEST_WAIT_MINUTES)
            and _is_near(self.kwh, other.kwh, ENERGY_SHARE, ENERGY_KWH)
        )


type History = Sequence[Sequence[Lull]]
"""The lulls of each programme, the latest last."""


def _is_near(one: float, other: float, share: float, least: float) -> bool:
    return abs(one - other) <= max(share * max(one, other), least)


def lulls_like(lull: Lull, history: History) -> list[Lull]:
    """Return the lulls at the same point, from the last few programmes that had one."""
    by_cycle = ([each for each in lulls if each.resembles(lull)] for lulls in history)
    latest = [alike for alike in by_cycle if alike][-CYCLES_COMPARED:]
    return [each for alike in latest for each in alike]


def minutes_to_outwait(lulls: Sequence[Lull]) -> float:
    """Return a time that is longer than any pause among some lulls."""
    longest = max((each.gap_minutes or 0 for each in lulls if each.is_pause), default=0)
    return max(PAUSE_MARGIN * longest, SHORTEST_WAIT_MINUTES)


def has_recurred(lull: Lull, gap_minutes: float, history: History) -> bool:
    """Tell whether a draw has followed the same point after the same time before."""
    gaps = (each.gap_minutes for each in lulls_like(lull, history) if each.gap_minutes)
    return any(abs(gap - gap_minutes) <= SAME_GAP_MINUTES for gap in gaps)
