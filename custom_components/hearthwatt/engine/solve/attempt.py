"""One pass from a case to decisions."""

from collections.abc import Collection
from dataclasses import dataclass

from ..case import Case
from ..horizon import Decisions, Floats, Horizon
from ..model.home import HomeModel
from .build import model_of, read
from .limits import Effort, Limits
from .search import Search


@dataclass(frozen=True)
class Attempt:
    """Decisions, a lower bound on cost plus penalties, and the relaxation's prices if they were asked for."""

    decisions: Decisions
    bound: float
    home: HomeModel
    prices: list[Floats]


def attempt(
    case: Case,
    horizon: Horizon,
    limits: Limits,
    relaxed: Collection[str] = (),
    start: Decisions | None = None,
    *,
    priced: bool = False,
) -> Attempt | None:
    """Solve a case, strictly if that can be done. Return None if the limits end the search first."""
    for lenient in (False, True):
        if not limits.seconds_left():
            break
        home = model_of(case, horizon, relaxed, lenient=lenient, counted=limits.effort >= Effort.USUAL)
        if start:
            home.start_from(start)
        search = Search(home.problem, limits, priced=priced)
        if solution := search.run():
            return Attempt(read(home, solution.x), solution.bound, home, search.prices)
    return None
