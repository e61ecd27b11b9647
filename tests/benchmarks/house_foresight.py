"""Perfect foresight for a simulated house: it knows the true physics, every temperature, and all that is to come."""

from dataclasses import replace

import numpy as np

from custom_components.hearthwatt.engine import Case, Grid
from custom_components.hearthwatt.engine.model.home import Flow
from custom_components.hearthwatt.engine.model.linear import Linear
from custom_components.hearthwatt.engine.model.problem import Problem
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve.build import add_assets, read
from custom_components.hearthwatt.engine.solve.limits import Limits
from custom_components.hearthwatt.engine.solve.search import Search
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from tests.engine.houses import BACKUP_KW, COIL_K, KNOB, MAX_KW, TANK, FollowsTankPlan, true_cop

AHEAD, KEPT = 72, 2  # Hours.
STAGE_KW, STAGES = 0.75, 16
DEAR = 50  # For each kelvin-hour outside the band, or outside the offset's range.


class Foresight(FollowsTankPlan):
    """Plans each hour's heat by a linear program of its own, and sets the offset that gives just that heat."""

    def __init__(self, home, bands, days):
        self.home, self.bands, self.days, self._offset = home, bands, days, 0
        self.nodes = ("air", "walls", "slab") if home.slab else ("air", "walls")
        rates = np.zeros((3, 3))
        for other, conductance in ((1, home.air_to_walls), (2, home.slab_to_air * bool(home.slab))):
            rates[np.ix_([0, other], [0, other])] += conductance * np.array([[-1, 1], [1, -1]])
        rates -= np.diag([home.air_to_out, home.walls_to_out, 0])
        masses = np.array([getattr(home, node) for node in self.nodes])
        rates = rates[: len(masses), : len(masses)] / masses[:, None]
        values, vectors = np.linalg.eig(rates)
        self.keep = vectors @ np.diag(np.exp(values)) @ np.linalg.inv(vectors)
        self.push = np.linalg.solve(rates, self.keep - np.eye(len(masses))) / masses
        self.heated = 2 if home.slab else 0

    def _above_k(self, heat_kw):
        """Return how far the water must be above what it heats."""
        return heat_kw / self.home.water_to_slab if self.home.slab else (heat_kw / self.home.radiators) ** (1 / 1.3)

    def _gives_kw(self, above_k):
        home = self.home
        return above_k * home.water_to_slab if home.slab else home.radiators * np.maximum(above_k, 0) ** 1.3

    def offset(self, slot, plant, reading, kw):
        if slot % (4 * KEPT) == 0:
            self._replan(slot, plant)
        if slot % 4 == 0:
            hour = (slot - self.planned_at) // 4
            flow_c = self.base_c[hour] + self._above_k(self.heat_kw[hour]) - 2 * (self.heat_kw[hour] < 0.01)
            self._offset = KNOB.snap(flow_c - plant.curve.flow_c(self.days.outdoor_c[slot : slot + 4].mean()))
        return self._offset

    def _replan(self, slot, plant):
        days, part, grid = self.days, slice(slot, slot + 4 * AHEAD), TimeGrid.ahead(self.days.times[slot], AHEAD)
        tank = replace(TANK, cop=float(true_cop(48 + COIL_K, days.outdoor_c[part].mean())))
        room = tank.as_room("tank", grid, plant.tank, days.draw_kw[part], {})
        case = Case(slot_minutes=15, slots=grid.slots, grid=Grid(buy=days.prices[part].tolist()), rooms=(room,))
        for lenient in (False, True):
            problem = Problem(lenient=lenient)
            home = add_assets(problem, case, case.horizon())
            heat, base = self._add_house(home, part, plant)
            home.limit_units()
            case.grid.add_to(home)
            if solution := Search(problem, Limits(1e-4, np.inf)).run():
                break
        self.assets = replay(case, home.horizon, read(home, solution.x)).decisions
        self.heat_kw, self.base_c = np.maximum(heat.value(solution.x), 0), base.value(solution.x)
        self.planned_at = slot

    def _add_house(self, model, part, plant):
        """Add the true masses and the true efficiency. Only the draught is taken at a fixed indoor temperature."""
        problem, home, days, ones = model.problem, self.home, self.days, np.ones(AHEAD)
        series = days.outdoor_c, days.wind, days.free_kw, days.prices
        outdoor, wind, free, price = (each[part].reshape(-1, 4).mean(axis=1) for each in series)
        inside = self.bands.comfort_min_c + 0.5
        need = np.maximum((home.air_to_out + home.walls_to_out) * (inside - outdoor) - free, 0)
        usual = inside + (need / home.slab_to_air if home.slab else 0)
        edges = np.arange(STAGES + 1)[:, None] * STAGE_KW
        costs = np.diff(edges / true_cop(usual + self._above_k(edges), outdoor), axis=0)
        stages, backup = [problem.variables(ones) for _ in costs], problem.variables(ones * BACKUP_KW)
        heat = Linear.total(stages, AHEAD) * STAGE_KW + backup
        compressor = _by_quarter(Linear.total(map(Linear.__mul__, stages, costs, strict=True), AHEAD))
        model.units["pump"].append((compressor, MAX_KW))
        model.loads.append(Flow(compressor + _by_quarter(backup), model.horizon.series(MAX_KW + BACKUP_KW)))
        problem.nudge(backup * 0.5)

        now = [problem.variables(ones * 60, -20) for _ in self.nodes]
        before = [each.shift(1, getattr(plant, node)) for each, node in zip(now, self.nodes, strict=True)]
        to_air = free + home.air_to_out * outdoor - home.by_wind * wind * (inside - outdoor)
        for node, keep, push in zip(now, self.keep, self.push, strict=True):
            kept = Linear.total(map(Linear.__mul__, before, keep.tolist(), strict=True), AHEAD)
            weather = push[0] * to_air + push[1] * home.walls_to_out * outdoor
            problem.equal(node, kept + heat * float(push[self.heated]) + weather)
        base = (now[self.heated] + before[self.heated]) * 0.5
        flow = usual + self._above_k(need)  # A warmer floor or room makes the usual heat dearer.
        problem.nudge(base * (price * need * (1 / true_cop(flow + 1, outdoor) - 1 / true_cop(flow, outdoor))))

        missed = [problem.variables(ones * 100) for _ in range(4)]
        problem.nudge(Linear.total(missed[:2], AHEAD) * DEAR + Linear.total(missed[2:], AHEAD) * (2 * DEAR))
        problem.at_least(now[0] + missed[0], self.bands.comfort_min_c)
        problem.at_most(now[0] - missed[1], self.bands.comfort_max_c)
        for sign, offset, slack in ((-1, KNOB.lowest, missed[2]), (1, KNOB.highest, missed[3])):
            above = plant.curve.flow_c(outdoor) + offset - usual
            gives = (usual - base) * (self._gives_kw(above + 0.5) - self._gives_kw(above - 0.5)) + self._gives_kw(above)
            problem.at_most((heat - gives) * sign, slack)
        return heat, base


def _by_quarter(hourly):
    rows = np.repeat(hourly.rows * 4, 4) + np.tile(np.arange(4), len(hourly.rows))
    return Linear(rows, *(np.repeat(each, 4) for each in (hourly.columns, hourly.factors, hourly.constant)))
