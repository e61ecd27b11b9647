"""What the planner returns, and the order in which wishes give way."""

from dataclasses import asdict, dataclass
from enum import IntEnum
from typing import Any

PLAN_VERSION = 1


class Wish(IntEnum):
    """The kinds of wish. The last gives way first."""

    GRID_LIMIT = 0
    HEAT_DEMAND = 1
    COMFORT = 2
    LOAD = 3
    STORE_LIMITS = 4
    STORE_TARGET = 5


type Rank = tuple[Wish, float]
"""A kind of wish and the negated priority within it. A lower rank is met first."""


@dataclass(frozen=True, kw_only=True)
class Shortfall:
    """A wish that the plan does not meet."""

    asset: str
    what: str
    window: tuple[int, int]
    amount: float
    unit: str


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What every asset does in every slot, and what that costs.

    `bound` and `gap` are None if the search was stopped before it had proven anything.
    """

    cost: float
    bound: float | None
    gap: float | None
    method: str
    seconds: float
    shortfalls: tuple[Shortfall, ...]
    import_kw: list[float]
    export_kw: list[float]
    assets: dict[str, dict[str, Any]]
    temperature_error_c: float | None = None
    """For CRLP: the mean distance of the rooms' temperatures from the linear program's."""

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as JSON data."""
        return {
            "version": PLAN_VERSION,
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "method": self.method,
            "seconds": self.seconds,
            "shortfalls": [asdict(short) | {"window": list(short.window)} for short in self.shortfalls],
            "grid": {"import_kw": self.import_kw, "export_kw": self.export_kw},
            "assets": self.assets,
            **({} if self.temperature_error_c is None else {"temperature_error_c": self.temperature_error_c}),
        }
