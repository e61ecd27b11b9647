"""The least that a family's charging could have cost, had all prices, sun and drives been known."""

import numpy as np
import pulp

from .cars_family import CEILING, CHARGER, EFFICIENCY, EMPTY, ENOUGH, HOURS, ROAD_PRICE, TARGET


def least_cost(family, end_price):
    """Keep the cable where it was, and allow any small power and any number of starts. Guests are left out.

    A trip that the family missed needs only the level that it had.
    """
    year, problem = family.year, pulp.LpProblem()
    spare_kwh = HOURS * np.clip(year.values("pv") - year.values("load"), 0, CHARGER.max_kw)
    costs = []
    for number, car in enumerate(family.cars):
        per_kwh = 100 * EFFICIENCY / car.model.capacity_kwh
        returns, dues = ({getattr(each, key): each for each in car.drives} for key in ("returns", "due"))
        level = problem.add_variable(f"first_{number}", TARGET, TARGET)
        for slot in range(year.slots):
            if drive := returns.get(slot):
                on_the_road = problem.add_variable(f"road_{number}_{slot}", 0)
                costs.append(ROAD_PRICE * on_the_road)
                level = level - car.used_percent(drive) + per_kwh * on_the_road
                level = _held(problem, f"back_{number}_{slot}", level, EMPTY, 100)
            if drive := dues.get(slot):
                problem += level >= min(drive.percent or ENOUGH, family.departures[car.model.name, drive])
            if family.on_cable[slot] is car:
                sun = problem.add_variable(f"sun_{slot}", 0, spare_kwh[slot])
                bought = problem.add_variable(f"bought_{slot}", 0, HOURS * CHARGER.max_kw - spare_kwh[slot])
                costs.append(year.billed.sell[slot] * sun + year.billed.buy[slot] * bought)
                most = max([CEILING, *(each.percent or 0 for each in car.known(slot))])
                level = _held(problem, f"level_{slot}", level + per_kwh * (sun + bought), 0, most)
        costs.append((TARGET - level) * (end_price / per_kwh))
    problem += pulp.lpSum(costs)
    problem.solve(pulp.HiGHS(msg=False))
    assert problem.valid(1e-5)
    return pulp.value(problem.objective)


def _held(problem, name, level, least, most):
    variable = problem.add_variable(name, least, most)
    problem += variable == level
    return variable
