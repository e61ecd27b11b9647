"""The same model in PuLP, for other solvers and for model files. The integration itself never imports this."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
import re
from typing import Any
import unicodedata

import numpy as np
import pulp

from ..case import Case
from ..horizon import Floats, Horizon
from ..ledger import ReplayError
from ..model.linear import Linear
from ..model.problem import Problem
from ..replay import replay
from .build import model_of, read
from .highs import Matrix
from .limits import Limits, SolverError
from .methods import Outcome


class Model:
    """A problem with a binary for each either-or pair. Names are `asset_quantity_slot`, and `asset_rule_row`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.matrix = problem, Matrix(problem)
        self.lp = pulp.LpProblem("hearthwatt", pulp.LpMinimize)
        self._used: Counter[str] = Counter()
        matrix, whole = self.matrix, set(self.matrix.integers.tolist())
        names = [name for owner, what, rows in problem.column_names for name in self._names(owner, what, rows.tolist())]
        self.x = [
            self.lp.add_variable(name, _finite(low), _finite(high), "Integer" if column in whole else "Continuous")
            for column, (name, low, high) in enumerate(zip(names, matrix.lower, matrix.upper, strict=True))
        ]
        self._one = self.lp.add_variable("one", 1, 1)  # Model files have no constants of their own.
        for owner, (linear, lowest, _) in zip(problem.rule_owners, problem.rules, strict=True):
            for name, row in zip(self._names(owner, "rule", range(len(linear))), self._rows(linear), strict=True):
                self.lp += (row == 0 if lowest == 0 else row <= 0), name
        self.sides = []
        for number, (first, second) in enumerate(zip(matrix.first.tolist(), matrix.second.tolist(), strict=True)):
            self.sides.append(side := self.lp.add_variable(f"either_{number}", 0, 1, "Integer"))
            self.lp += self.x[first] <= float(matrix.upper[first]) * side, f"either_{number}_first"
            self.lp += self.x[second] <= float(matrix.upper[second]) * (1 - side), f"either_{number}_second"
        self.cost = self.total([*problem.costs, *problem.penalties, *problem.nudges, *problem.tie_breaks])
        self.lp.setObjective(self.cost)

    def _names(self, owner: str, what: str, rows: Iterable[int]) -> list[str]:
        """Name some rows in the letters that every solver takes. A name that is taken gets a number."""
        letters = unicodedata.normalize("NFKD", owner).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:40]
        stem = f"{stem if stem[:1].isalpha() else f'asset{stem}'}_{what}"
        self._used[stem] += 1
        return [f"{stem}{self._used[stem] if self._used[stem] > 1 else ''}_{row}" for row in rows]

    def _rows(self, linear: Linear) -> list[Any]:
        terms: list[list[Any]] = [[] for _ in range(len(linear))]
        for row, column, factor in zip(
            linear.rows.tolist(), linear.columns.tolist(), linear.factors.tolist(), strict=True
        ):
            terms[row].append(factor * self.x[column])
        constants = linear.constant.tolist()
        return [pulp.lpSum(row) + each if row else each * self._one for row, each in zip(terms, constants, strict=True)]

    def total(self, parts: Sequence[Linear]) -> Any:
        """Return the sum of all rows of some expressions."""
        factors, constant = self.matrix.objective(parts)
        return pulp.lpSum(float(factors[at]) * self.x[at] for at in np.flatnonzero(factors)) + constant * self._one

    def minimise(self, objective: Any, solver: str, limits: Limits, gap: float) -> Floats | None:
        """Return the values at the least of an objective, or None if the solver finds none."""
        self.lp.setObjective(objective)
        options = {"msg": False, "timeLimit": max(round(limits.seconds_left()), 1), "gapRel": gap}
        if not self.lp.solve(pulp.getSolver(solver, **options)).has_solution:
            return None
        # A column that is in no rule may come back with no value.
        values = [
            low if each.value() is None else each.value() for each, low in zip(self.x, self.matrix.lower, strict=True)
        ]
        return np.clip(np.array(values, dtype=float), self.matrix.lower, self.matrix.upper)

    def solve(self, solver: str, limits: Limits) -> Floats | None:
        """Settle the wishes rank by rank, and then the cost."""
        for rank in sorted(self.problem.misses):
            missed = self.total(self.problem.misses[rank])
            if self.minimise(missed, solver, limits, 0) is None:
                return None
            self.lp += missed <= missed.value() + 1e-7
        if (x := self.minimise(self.cost, solver, limits, limits.gap)) is None:
            return None
        # Solvers take a binary of 0.00001 for whole, which lets some power through. So fix them, and solve again.
        for each in (*self.sides, *(self.x[column] for column in self.matrix.integers)):
            self.lp += each == round(each.value() or 0)
        return x if (exact := self.minimise(self.cost, solver, limits, 0)) is None else exact


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None


def by_pulp(case: Case, horizon: Horizon, limits: Limits, solver: str) -> Outcome:
    """Solve the whole case as one mixed-integer program, with a solver that PuLP knows by this name."""
    if solver not in (found := pulp.listSolvers(onlyAvailable=True)):
        raise SolverError(f"PuLP finds no solver {solver!r}. It finds: {', '.join(found)}")
    for lenient in (False, True):
        home = model_of(case, horizon, lenient=lenient)
        try:
            if (x := Model(home.problem).solve(solver, limits)) is not None:
                return Outcome(replay(case, horizon, read(home, x)), -np.inf, solver)
        except (pulp.PulpSolverError, ReplayError) as error:
            raise SolverError(f"{solver} gave no valid plan: {error}") from error
    raise SolverError(f"{solver} found no plan within the time limit")


def write_model(case: Case, path: Path) -> None:
    """Write the model in which a wish gives way only as far as its own asset makes it, as LP or MPS."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise SolverError(f"{path} must end in .lp or .mps")
    lp = Model(model_of(case, case.horizon(), lenient=False).problem).lp
    path.touch()  # For an error that says why it cannot be written.
    (lp.writeLP if path.suffix.lower() == ".lp" else lp.writeMPS)(str(path))
