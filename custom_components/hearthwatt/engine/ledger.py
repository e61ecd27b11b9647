"""The tally of a replay. Replays work from the decisions alone and use nothing from `model`."""

from collections import defaultdict

import numpy as np

from .horizon import Decisions, Floats, Horizon, Mask, runs
from .plan import Rank, Shortfall

TOLERANCE = 5e-4


class ReplayError(RuntimeError):
    """A plan is physically impossible or breaks a hard rule."""


class Ledger:
    """Adds up the power, cost and shortfalls of one home's assets."""

    def __init__(self, horizon: Horizon, decisions: Decisions, base_load_kw: Floats) -> None:
        self.horizon = horizon
        self.decisions = {name: dict(keys) for name, keys in decisions.items()}
        self.net_kw = base_load_kw.copy()
        self.cost = 0.0
        self.shortfalls: list[Shortfall] = []
        self.misses: dict[Rank, float] = defaultdict(float)
        self.spans: dict[str, tuple[int, int] | None] = {}
        """When each appliance begins and ends. A dropped programme has None; an idle load has no entry."""

    def require(self, holds: bool | np.bool_ | Mask, asset: str, otherwise: str) -> None:
        """Raise ReplayError unless a hard rule holds throughout."""
        if not (holds.all() if isinstance(holds, np.ndarray) else holds):
            raise ReplayError(f"{asset}: {otherwise}")

    def power(self, asset: str, key: str, most: float | Floats) -> Floats:
        """Return one of an asset's decisions, checked against its range."""
        values: Floats = self.decisions[asset][key]
        self.require((values >= 0) & (values <= most + TOLERANCE), asset, f"{key} is out of range")
        return values

    def short(self, rank: Rank, size: float, shortfall: Shortfall) -> None:
        """Note a shortfall. `size` compares it with others of its rank."""
        self.shortfalls.append(shortfall)
        self.misses[rank] += size

    def excess(self, rank: Rank, asset: str, what: str, excess: Floats, unit: str) -> None:
        """Note a shortfall, at its worst, for each stretch in which a limit is passed."""
        for first, end in runs(excess > TOLERANCE):
            worst = round(float(excess[first:end].max()), 4)
            shortfall = Shortfall(asset=asset, what=what, window=(first, end), amount=worst, unit=unit)
            self.short(rank, float(excess[first:end].sum()), shortfall)
