"""The share of the perfect-foresight saving that the recorded years keep, and the time that an hourly year takes."""

from time import process_time

import pulp

from custom_components.hearthwatt.engine.simulate.backtest import backtest, read_year
from custom_components.hearthwatt.engine.simulate.backtest.report import report
from tests.shared import SHARED

from .timing import header, require, row

LEAST_KEPT = {"with-pv": 0.96, "without-pv": 0.97}


def plain_lp(battery, buy, sell, net_kw):
    """Build and solve one battery's LP as anyone would in PuLP."""
    problem, level, costs = pulp.LpProblem("battery"), battery.max_kwh / 2, []
    for hour, net in enumerate(net_kw):
        limits = {
            "in": battery.charge_kw,
            "out": battery.discharge_kw,
            "kwh": battery.max_kwh,
            "buy": None,
            "sell": None,
        }
        into, out, after, bought, sold = (problem.add_variable(f"{key}{hour}", 0, most) for key, most in limits.items())
        problem += bought - sold == net + into - out
        problem += after == level + battery.charge_efficiency * into - out / battery.discharge_efficiency
        costs.append(buy[hour] * bought - min(sell[hour], buy[hour]) * sold)
        level = after
    problem += pulp.lpSum(costs)
    problem.solve(pulp.HiGHS(msg=False))


def plain_seconds(year):
    began, net_kw = process_time(), (year.values("load") - year.values("pv")).tolist()
    for slot in range(year.slots):
        hours = slice(first := min(slot, year.slots - 36), first + 36)
        plain_lp(year.day.batteries[0], year.grid.buy[hours], year.grid.sell[hours], net_kw[hours])
    return process_time() - began


def main(slot_minutes=(60,)):
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    costs = ("No control", "Self-use", "Hearthwatt", "Foresight")
    header("Year", "Minutes", *costs, "Gain kept", "Kept", "First half", "Second half", "Mode changes a day", "Time")
    checks = []
    for minutes in slot_minutes:
        for name, least in LEAST_KEPT.items():
            began = process_time()
            result = backtest(read_year(SHARED / f"years/{name}.json", minutes))
            report(name, result, figures := result.as_dict())
            seconds, kept = process_time() - began, [each["kept"]["planned"] for each in (figures, *figures["halves"])]
            time, use = f"{seconds:.0f} s", figures["batteries"]["battery"]
            if minutes == 60:
                ratio = seconds / plain_seconds(result.year)
                time += f", {ratio:.2f} × PuLP"
                checks.append((ratio <= 2, f"{name} takes more than twice as long as plain LPs in PuLP."))
            changes = f"{use['mode_changes_per_day']}, at most {use['most_mode_changes_in_a_day']}"
            shares = (f"{share:.1%}" for share in (figures["gain_kept"], *kept))
            row(name, minutes, *map(round, figures["cost"].values()), *shares, changes, time)
            checks.append((kept[0] >= least, f"{name} keeps {kept[0]:.2%} of the saving, less than {least:.0%}."))
    require(*checks)
