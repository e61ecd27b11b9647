"""A plan for several homes as text for people."""

import numpy as np

from ..schedule import printable, schedule
from .neighbourhood import Neighbourhood
from .plan import TradingPlan, Verdict

_VERDICTS = {
    Verdict.JOINT_OPTIMUM: "This is the best joint plan found, and no home is worse off than alone.",
    Verdict.COMPROMISE: "The best joint plan found costs {joint:.2f}, but at any prices it leaves a home worse off."
    " This is the best found that does not.",
    Verdict.CONNECTION_FIRST: "The homes' own plans would overload the connection. Keeping its limit leaves a home"
    " worse off, and the prices make that loss as small as they can.",
}


def trading_schedule(neighbourhood: Neighbourhood, plan: TradingPlan) -> str:
    """Return the total, the prices, and each home's gain and schedule."""
    alone = sum(home.cost_alone for home in plan.homes.values())
    lines = [
        f"Cost {plan.cost:.2f} together, {alone:.2f} alone ({plan.seconds:.2f} s)",
        _VERDICTS[plan.verdict].format(joint=plan.joint_cost),
        f"Trade prices run from {min(plan.trade_price):.3f} to {max(plan.trade_price):.3f} a kWh.",
    ]
    for short in plan.connection_shortfalls:
        lines.append(f"The connection's {short.what.replace('_', ' ')} is passed by {short.amount:g} {short.unit}.")
    for name, home in plan.homes.items():
        kwh = np.array(home.trade_kw) * neighbourhood.horizon.hours
        trades = f"buys {kwh.clip(0).sum():.2f} kWh from the others and sells {(-kwh).clip(0).sum():.2f}"
        _, details = schedule(neighbourhood.homes[name], home.plan).split("\n", 1)
        lines += ["", f"== {printable(name)}", f"Cost {home.plan.cost:.2f}, alone {home.cost_alone:.2f}; {trades}"]
        lines.append(details)
    return "\n".join(lines)
