"""A battery's power by its level."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..horizon import Floats


def corners(curve_kw: Sequence[float], full_kwh: float) -> tuple[Floats, Floats]:
    """Return the levels and powers of a curve's corners. Its values lie evenly from empty to full; dips are bridged."""
    kept: list[tuple[float, float]] = []
    for kwh, kw in zip(np.linspace(0, max(full_kwh, 1e-6), len(curve_kw)).tolist(), curve_kw, strict=True):
        while len(kept) > 1 and _slope(kept[-2], kept[-1]) <= _slope(kept[-1], (kwh, kw)):
            kept.pop()
        kept.append((kwh, kw))
    levels, powers = np.array(kept).T
    return levels, powers


def lines(curve_kw: Sequence[float], full_kwh: float) -> list[tuple[float, float]]:
    """Return the power when empty and the slope of each straight piece. The curve is the lowest of them."""
    points = list(zip(*(each.tolist() for each in corners(curve_kw, full_kwh)), strict=True))
    return [(left[1] - left[0] * _slope(left, right), _slope(left, right)) for left, right in pairwise(points)]


def _slope(left: tuple[float, float], right: tuple[float, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])
