"""What a heat pump and its radiator valves need of each other: open valves, and enough heat for the coldest room."""

from collections.abc import Collection, Mapping

from .heating import SWING_K

OPEN_FROM_K = 0.3
"""A valve whose room is nearer than this to its setpoint is nearly shut."""
STAYS_K = 0.7
"""An open valve gives way only to a room that has this much more to spare, as each change is a radio message."""
LIFTS_K, SINKS_K = 0.25, 0.05
"""In an hour. A house answers slowly, and a room that was cold today is likely to be so tomorrow."""


def opened_valves(spare_k: Mapping[str, float], were_open: Collection[str], least: int) -> set[str]:
    """Name the fewest valves that let the water flow, in the rooms that are furthest below the top of their bands."""
    usable = (key for key in spare_k if spare_k[key] >= OPEN_FROM_K)
    return set(sorted(usable, key=lambda key: (-spare_k[key] - STAYS_K * (key in were_open), key))[: max(least, 0)])


def water_flows(spare_k: Mapping[str, float], least: int) -> bool:
    """Tell whether enough rooms can still take heat."""
    return sum(each >= OPEN_FROM_K for each in spare_k.values()) >= min(least, len(spare_k))


def lifted(lift_k: float, lack_k: float, house_k: float, width_k: float, hours: float) -> float:
    """Return how far above its band's lower end the house is kept, for a room that lacks `lack_k`.

    That room's valve is wide open, so only a hotter flow helps, and the room rises about as the house does. The house
    is now `house_k` above that end. It never leaves its own band, which is `width_k` wide.
    """
    if lack_k > SWING_K and house_k + lack_k - SWING_K > lift_k:
        lift_k += LIFTS_K * hours
    elif lack_k < OPEN_FROM_K:
        lift_k -= SINKS_K * hours
    return max(min(lift_k, width_k - SWING_K), 0)
