"""Chooses the radiator valves that are open for a heat pump's sake, rather than for their rooms'."""

from collections.abc import Collection, Mapping

OPEN_FROM_K = 0.3
"""A valve whose room is nearer than this to its setpoint is nearly shut."""
STAYS_K = 0.7
"""An open valve gives way only to a room that has this much more to spare, as each change is a radio message."""


def opened_valves(spare_k: Mapping[str, float], were_open: Collection[str], least: int, *, storing: bool) -> set[str]:
    """Name the valves that are set to the top of their bands. `spare_k` is how far each room is below that.

    While heat is stored that is all of them, and each one's own thermostat keeps its room from overheating.
    Otherwise it is the fewest that let the water flow, in the rooms that can best take the heat.
    """
    if storing:
        return set(spare_k)
    usable = (key for key in spare_k if spare_k[key] >= OPEN_FROM_K)
    return set(sorted(usable, key=lambda key: (-spare_k[key] - STAYS_K * (key in were_open), key))[: max(least, 0)])


def water_flows(spare_k: Mapping[str, float], least: int) -> bool:
    """Tell whether enough rooms can still take heat."""
    return sum(each >= OPEN_FROM_K for each in spare_k.values()) >= min(least, len(spare_k))
