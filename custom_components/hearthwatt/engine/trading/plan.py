"""What the planner returns for several homes."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

from ..plan import PLAN_VERSION, Plan, Shortfall


class Verdict(StrEnum):
    """What it took to leave no home worse off than alone."""

    JOINT_OPTIMUM = "joint_optimum"
    """Prices alone."""
    COMPROMISE = "compromise"
    """Another plan than the best joint one, for which no prices would do."""
    CONNECTION_FIRST = "connection_first"
    """It cannot be done: the homes' own plans together would overload the connection."""


@dataclass(frozen=True, kw_only=True)
class HomePlan:
    """One home's part. The plan's cost includes its trades, and its grid flows leave them out."""

    plan: Plan
    trade_kw: list[float]
    cost_alone: float
    gain: float
    """What it pays less than alone, plus the value of what more it has left in store."""


@dataclass(frozen=True, kw_only=True)
class TradingPlan:
    """A plan for each home, and the prices between them. `joint_cost` is the total with no regard to fairness."""

    cost: float
    joint_cost: float
    bound: float | None
    gap: float | None
    verdict: Verdict
    seconds: float
    trade_price: list[float]
    homes: dict[str, HomePlan]
    connection_shortfalls: tuple[Shortfall, ...]

    def as_dict(self) -> dict[str, Any]:
        """Return the plan as JSON data."""
        shortfalls: list[tuple[str | None, Shortfall]] = [(None, each) for each in self.connection_shortfalls]
        shortfalls += [(name, each) for name, home in self.homes.items() for each in home.plan.shortfalls]
        return {
            "version": PLAN_VERSION,
            "cost": self.cost,
            "cost_alone": sum(home.cost_alone for home in self.homes.values()),
            "joint_cost": self.joint_cost,
            "bound": self.bound,
            "gap": self.gap,
            "verdict": self.verdict.value,
            "seconds": self.seconds,
            "shortfalls": [{"home": name, **asdict(each), "window": list(each.window)} for name, each in shortfalls],
            "trade_price": self.trade_price,
            "homes": {
                name: {
                    "cost": home.plan.cost,
                    "cost_alone": home.cost_alone,
                    "gain": home.gain,
                    "trade_kw": home.trade_kw,
                    "grid": {"import_kw": home.plan.import_kw, "export_kw": home.plan.export_kw},
                    "assets": home.plan.assets,
                }
                for name, home in self.homes.items()
            },
        }
