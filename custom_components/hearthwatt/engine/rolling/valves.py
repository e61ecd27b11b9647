"""What a heat pump and its radiator valves need of each other: open valves, and enough heat for the coldest room."""

from collections.abc import Collection, Mapping

import numpy as np

from ..horizon import Floats, Mask
from .feed import Feed
from .heating import SWING_K
from .pump import PumpCourse
from .setpoint import Planned

OPEN_FROM_K = 0.3
"""A valve whose room is nearer than this to its setpoint is nearly shut."""
STAYS_K = 0.7
"""An open valve gives way only to a room that has this much more to spare, as each change is a radio message."""
HEADROOM_K = {"weak": 0, "normal": 1, "strong": 2}
"""How much warmer than the house a room gets with its valve wide open, until that is learnt."""
SHRINKS_K, GROWS_K = 0.25, 0.05
"""In an hour. A house answers slowly, and a room that was cold today is likely to be so tomorrow."""


def opened_valves(spare_k: Mapping[str, float], were_open: Collection[str], least: int) -> set[str]:
    """Name the fewest valves that let the water flow, in the rooms that are furthest below the top of their bands."""
    usable = (key for key in spare_k if spare_k[key] >= OPEN_FROM_K)
    return set(sorted(usable, key=lambda key: (-spare_k[key] - STAYS_K * (key in were_open), key))[: max(least, 0)])


def water_flows(spare_k: Mapping[str, float], least: int) -> bool:
    """Tell whether enough rooms can still take heat."""
    return sum(each >= OPEN_FROM_K for each in spare_k.values()) >= min(least, len(spare_k))


def learnt_headroom(headroom_k: float, guess_k: float, lack_k: float, above_k: float, hours: float) -> float:
    """Return a room's headroom, after some hours in which it lacked `lack_k` and was `above_k` warmer than the house.

    A room that stays cold has its valve wide open, and so shows all that it has. A warm one may have more.
    """
    if lack_k > SWING_K:
        return max(headroom_k - SHRINKS_K * hours, above_k)
    shown_k = above_k + min(lack_k, 0)  # What it has beyond its band is the sun's, or was stored.
    grown_k = min(headroom_k + GROWS_K * hours * (lack_k < OPEN_FROM_K), max(guess_k, shown_k + SWING_K))
    return max(headroom_k, grown_k, shown_k)


def lifts_k(needed_c: Floats, band: tuple[float, float], is_comfort: Mask) -> Floats:
    """Return how far above its band's lower end the house is kept. It never leaves that band, nor a setback."""
    low, high = band
    return np.asarray(np.clip(needed_c - low, 0, max(high - low - SWING_K, 0)).round(1) * is_comfort)


def lacking_shares(wanted_c: Floats, warmest_c: Floats, unheated_c: Floats, flow_k_per_k: float) -> Floats:
    """Return the share of a room's heat that its radiators cannot give. A warmer room needs more, and gets less."""
    beyond_k = wanted_c - warmest_c
    shares = beyond_k * (1 + 1 / flow_k_per_k) / np.maximum(wanted_c - unheated_c, 1)
    return np.where(beyond_k > SWING_K, np.minimum(shares, 1), 0)


def pump_feed(course: PumpCourse, planned: Planned, headroom_k: float, is_comfort: Mask) -> Feed:
    """Return what a room gets: as much of its full heat as the house gets of its need, up to its headroom."""
    house_c, heat_kw = np.array(planned["temperature_c"]), np.array(planned["heat_kw"])
    holding_kw = course.pump.house.holding_kw(course.horizon, house_c)
    return Feed(
        shares=np.minimum(heat_kw / np.maximum(holding_kw, 1e-3), 1),
        warmest_c=house_c + headroom_k,
        fails=np.zeros(len(house_c), dtype=bool),
        is_set_back=~is_comfort & is_comfort.any(),
    )
