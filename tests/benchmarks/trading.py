"""How planning time grows with the number of homes that trade."""

from statistics import median
from time import process_time

import numpy as np

from custom_components.hearthwatt.engine.trading import parse_neighbourhood, plan_neighbourhood

from .timing import header, recorded, require, row

MOST_GROWTH = 15


def street(homes, *, unequal=False):
    """A summer day in hours. No two homes are alike; half have PV, and a third a battery."""
    rng, hour = np.random.default_rng(1), np.arange(24)
    sun = np.clip(np.cos((hour - 13) / 14 * np.pi), 0, None) ** 2
    evening = np.exp(-((hour - 19.5) ** 2) / 5)
    buy = 0.28 + 0.12 * evening - 0.08 * sun + rng.normal(0, 0.005, 24)

    def home(number):
        battery = {"name": "battery", "max_kwh": rng.uniform(5, 10), "initial_kwh": 2, "final_kwh": 2}
        battery |= {"charge_kw": 3, "discharge_kw": 3, "charge_efficiency": 0.95, "discharge_efficiency": 0.95}
        dishwasher = {"profile_kw": rng.uniform(0.5, 1.5, 2).tolist(), "window": [int(rng.integers(6, 12)), 24]}
        pv = {"name": "pv", "available_kw": (rng.uniform(3, 7) * sun).tolist(), "curtailable": True}
        return {
            "name": f"home {number}",
            "grid": {"buy": (buy + rng.uniform(-0.03, 0.03)).tolist()} if unequal else {},
            "base_load_kw": (0.15 + rng.uniform(0.3, 1.2) * evening + rng.exponential(0.3, 24)).tolist(),
            "appliances": [
                {"name": "dishwasher", "delay_cost": 0.002} | dishwasher,
                {"name": "water heater", "power_kw": rng.uniform(1.5, 3), "min_run_slots": 3, "max_run_slots": 3},
            ],
            "generators": [pv] if number % 2 == 0 else [],
            "batteries": [battery] if number % 3 == 0 else [],
        }

    grid = {"buy": buy.tolist(), "sell": 0.03, "import_limit_kw": 17}
    return {"slot_minutes": 60, "slots": 24, "grid": grid, "homes": [home(number) for number in range(homes)]}


def _plan(case):
    """Return the median processor seconds of three runs, and the plan."""
    seconds = []
    for _ in range(3):
        began = process_time()
        plan = plan_neighbourhood(parse_neighbourhood(case))
        seconds.append(process_time() - began)
    return median(seconds), plan


def _compare(cases):
    results = [_plan(case) for case in cases.values()]
    for name, (seconds, plan) in zip(cases, results, strict=True):
        alone, least = sum(home.cost_alone for home in plan.homes.values()), min(h.gain for h in plan.homes.values())
        gap = "" if plan.gap is None else f"{plan.gap:.3%}"
        row(name, seconds, f"{alone:.2f}", f"{plan.cost:.2f}", gap, f"{least + 1e-9:.2f}", plan.verdict)
    return [seconds for seconds, _ in results]


def main():
    header("Case", "Seconds", "Alone", "Together", "Gap", "Smallest gain", "Verdict")
    _compare(dict(recorded("alam-trading", "street-17-homes")))
    growth = {}
    for tariffs, unequal in ("one tariff", False), ("a tariff each", True):
        _, some, many = _compare(
            {f"{homes} homes, {tariffs}": street(homes, unequal=unequal) for homes in (2, 17, 170)}
        )
        growth[tariffs] = many / some
    for tariffs, ratio in growth.items():
        print(f"\nFrom 17 to 170 homes with {tariffs}, time grows {ratio:.1f}-fold.")
    require((max(growth.values()) <= MOST_GROWTH, f"Ten times the homes take over {MOST_GROWTH} times as long."))
