"""Hands a problem to HiGHS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import Any

import highspy
from highspy import HighsModelStatus, cb
import numpy as np

from ..horizon import Floats, Ints
from ..model.linear import Linear
from ..model.problem import Problem, Rule
from .limits import Limits

LARGE = 20_000
"""From this many columns, presolving pays and one linear program takes long enough to need interrupting."""

PLAIN = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}
"""Options without HiGHS's sub-problems, which find good plans, but may each take a second."""
LEAN: dict[str, Any] = PLAIN | {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
    "mip_allow_cut_separation_at_nodes": False,
}
"""Options that spend little on each node, and so end a small tree several times sooner."""

_INTERRUPTS = (cb.HighsCallbackType.kCallbackSimplexInterrupt, cb.HighsCallbackType.kCallbackIpmInterrupt)


class OutOfTimeError(Exception):
    """The time limit has passed, or the search was stopped."""


@dataclass(frozen=True)
class Work:
    """How much HiGHS's own search may do."""

    checks: float = np.inf
    options: Mapping[str, Any] = field(default_factory=dict)
    once: bool = False
    """Whether to leave it at that if its solution breaks a pair that had no binary."""


def _joined(parts: Sequence[Any], kind: type = float) -> Any:
    return np.concatenate([np.zeros(0, dtype=kind), *parts])


class Matrix:
    """A problem as arrays."""

    def __init__(self, problem: Problem) -> None:
        self.size = problem.size
        self.lower: Floats = _joined(problem.lower)
        self.upper: Floats = _joined(problem.upper)
        self.integers: Ints = _joined(problem.integers, int)
        self.first: Ints = _joined([either.first for either in problem.eithers], int)
        self.second: Ints = _joined([either.second for either in problem.eithers], int)
        self.likely = _joined([either.likely for either in problem.eithers], bool)
        self.counts: Ints = _joined(problem.counts, int)
        assets = groupby(problem.column_names, key=lambda names: names[0])
        sizes = [sum(len(rows) for _, _, rows in names) for _, names in assets]
        self.owners: Ints = np.repeat(np.arange(len(sizes)), sizes)
        """The number of each column's asset."""
        self.switched, self.cuts = problem.switched, problem.cuts
        self.rules = list(problem.rules)
        self.rows = sum(len(linear) for linear, _, _ in self.rules)
        weights = np.full(self.size, 1e-3)
        for linear, _, _ in self.rules if len(self.integers) else ():
            np.maximum.at(weights, linear.columns, np.abs(linear.factors))
        self.weights = weights[self.integers]
        """Each integer column's largest factor, which is about the power that it switches."""
        if self.likely.any():
            self.rules.append(
                (self._shares(self.first[self.likely]) + self._shares(self.second[self.likely]), -np.inf, 1)
            )

    def _shares(self, columns: Ints) -> Linear:
        """Return each column as a share of its upper bound."""
        return Linear(
            np.arange(len(columns)), columns, 1 / np.maximum(self.upper[columns], 1e-6), np.zeros(len(columns))
        )

    def objective(self, parts: Sequence[Linear]) -> tuple[Floats, float]:
        """Return the factor of each column and the constant in a sum."""
        columns, factors = _joined([part.columns for part in parts], int), _joined([part.factors for part in parts])
        constant = float(_joined([part.constant for part in parts]).sum())
        return np.bincount(columns, factors, self.size).astype(float), constant


def _packed(rules: Sequence[Rule], size: int) -> tuple[Floats, Floats, Any, Any, Floats]:
    """Return the rows' lower and upper bounds, where each row starts, and the columns and factors of them all."""
    sizes = [len(linear) for linear, _, _ in rules]
    offsets = np.cumsum([0, *sizes])
    rows = _joined([linear.rows + offset for (linear, _, _), offset in zip(rules, offsets, strict=False)], int)
    keys, merged = np.unique(
        rows * size + _joined([linear.columns for linear, _, _ in rules], int), return_inverse=True
    )
    factors = np.bincount(merged, _joined([linear.factors for linear, _, _ in rules]), len(keys))
    keys, factors = keys[factors != 0], factors[factors != 0]
    constants = _joined([linear.constant for linear, _, _ in rules])
    return (
        np.repeat([low for _, low, _ in rules], sizes) - constants,
        np.repeat([high for _, _, high in rules], sizes) - constants,
        np.searchsorted(keys, np.arange(offsets[-1]) * size).astype(np.int32),
        (keys % size).astype(np.int32),
        factors,
    )


def load(rules: Sequence[Rule], cost: Floats, lower: Floats, upper: Floats, integers: Ints) -> Any:
    """Return a HiGHS instance that holds a problem. Its thread count stays at the default, as threads are shared."""
    low, high, starts, columns, factors = _packed(rules, len(cost))
    integrality = np.zeros(len(cost), dtype=np.int32)
    integrality[integers] = 1
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.disableCallbacks()  # Its own callbacks refer back to it, which would keep each model in memory.
    highs.callbacks.clear()
    highs.setOptionValue("output_flag", False)
    highs.passModel(
        *(len(cost), len(low), len(factors), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
        *(0.0, cost, lower, upper, low, high, starts, columns, factors, integrality),
    )
    return highs


def _interrupt_at(highs: Any, limits: Limits, kinds: Sequence[Any], checks: float = np.inf) -> None:
    """Have HiGHS ask whether to go on, since it can overrun its own time limit and knows nothing of `stop`.

    It asks after each round of cuts and each node, on any machine, so the number of `checks` is a measure of work.
    """
    asked = count(1)

    def ask(kind: Any, message: str, progress: Any, reply: Any, data: Any) -> None:
        reply.user_interrupt = next(asked) > checks or not limits.seconds_left()

    highs.setCallback(ask, None)
    for kind in kinds:
        highs.startCallback(kind)


class Relaxation:
    """The linear relaxation of a problem, solved again from its last basis as bounds change."""

    def __init__(self, matrix: Matrix, cost: Floats, limits: Limits) -> None:
        self.matrix, self.limits, self.solves = matrix, limits, 0
        self.lower, self.upper = matrix.lower, matrix.upper
        self.highs = load(matrix.rules, cost, self.lower, self.upper, matrix.integers[:0])
        if matrix.size < LARGE:
            self.highs.setOptionValue("presolve", "off")
        else:
            _interrupt_at(self.highs, limits, _INTERRUPTS)

    def set_cost(self, cost: Floats) -> None:
        """Change the objective."""
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def cap(self, factors: Floats, most: float) -> None:
        """Add the rule factors · x ≤ most, here and in the matrix."""
        columns = np.flatnonzero(factors)
        self._add([(Linear(np.zeros_like(columns), columns, factors[columns], np.zeros(1)), -np.inf, most)])

    def cut(self, x: Floats) -> bool:
        """Add the cuts that a relaxed solution breaks, here and in the matrix. Return whether there are any."""
        found = (cuts.broken_by(x, self.matrix.upper) for cuts in self.matrix.cuts)
        if rules := [(rows, -np.inf, 0.0) for rows in found if rows]:
            self._add(rules)
        return bool(rules)

    def _add(self, rules: list[Rule]) -> None:
        self.matrix.rules += rules
        low, high, starts, columns, factors = _packed(rules, self.matrix.size)
        self.highs.addRows(len(low), low, high, len(factors), starts, columns, factors)

    def solve(self, lower: Floats, upper: Floats) -> Floats | None:
        """Return the optimum within some bounds, or None if there is none."""
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        if len(changed):
            self.highs.changeColsBounds(len(changed), changed.astype(np.int32), lower[changed], upper[changed])
        self.lower, self.upper = lower, upper
        self.solves += 1
        status = self._run()
        if status not in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible, HighsModelStatus.kModelEmpty):
            self.highs.clearSolver()  # Numerical trouble, or time: a fresh start tells which.
            status = self._run()
        if status == HighsModelStatus.kModelEmpty:
            holds = all(
                low - 1e-7 <= value <= high + 1e-7 for rule, low, high in self.matrix.rules for value in rule.constant
            )
            return np.zeros(0) if holds else None
        return np.array(self.highs.getSolution().col_value) if status == HighsModelStatus.kOptimal else None

    def _run(self) -> Any:
        if not (left := self.limits.seconds_left()):
            raise OutOfTimeError
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + left)
        self.highs.run()
        status = self.highs.getModelStatus()
        if status in (HighsModelStatus.kTimeLimit, HighsModelStatus.kInterrupt):
            raise OutOfTimeError
        return status

    def duals(self) -> list[Floats]:
        """Return the dual values of each rule's rows, at the last solution."""
        ends = np.cumsum([len(linear) for linear, _, _ in self.matrix.rules])
        duals = np.array(self.highs.getSolution().row_dual)
        return np.split(duals if len(duals) else np.zeros(ends[-1]), ends[:-1])


def solve_mip(
    matrix: Matrix,
    cost: Floats,
    bounds: tuple[Floats, Floats],
    pairs: Ints,
    start: Floats | None,
    limits: Limits,
    gap: float,
    work: Work,
) -> tuple[Floats | None, float]:
    """Run HiGHS's own search, with binaries for the chosen either-or pairs. Return its best solution and its bound."""
    if not (left := limits.seconds_left()):
        raise OutOfTimeError
    flows, index = np.unique([matrix.first[pairs], matrix.second[pairs]], return_inverse=True)
    allowed = np.arange(len(flows)) + matrix.size

    def plain(columns: Ints) -> Linear:
        return Linear(np.arange(len(columns)), columns, np.ones(len(columns)), np.zeros(len(columns)))

    rules = [
        *matrix.rules,
        (plain(flows) - plain(allowed) * bounds[1][flows], -np.inf, 0),
        (plain(allowed[index[0]]) + plain(allowed[index[1]]), -np.inf, 1),
    ]
    zeros = np.zeros(len(flows))
    highs = load(
        rules,
        np.r_[cost, zeros],
        np.r_[bounds[0], zeros],
        np.r_[bounds[1], zeros + 1],
        np.r_[matrix.integers, allowed],
    )
    options = {"mip_heuristic_run_feasibility_jump": start is None, "mip_detect_symmetry": work.checks == np.inf}
    for name, value in {"time_limit": left, "mip_rel_gap": 0.0, "mip_abs_gap": gap, **options, **work.options}.items():
        highs.setOptionValue(name, value)
    if start is not None:
        values = np.r_[start, start[flows] > 1e-6]
        highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
    _interrupt_at(highs, limits, [cb.HighsCallbackType.kCallbackMipInterrupt], work.checks)
    highs.run()
    info = highs.getInfo()
    if highs.getModelStatus() == HighsModelStatus.kInfeasible:
        return None, np.inf
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    return np.array(highs.getSolution().col_value[: matrix.size]) if found else None, float(info.mip_dual_bound)
