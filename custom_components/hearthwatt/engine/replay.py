"""Checks decisions against a case and works out what they lead to, without the solver's constraints."""

from .assets.appliance import replay_order
from .assets.generator import replay_generators
from .assets.phases import replay_phases
from .case import Case
from .horizon import Decisions, Horizon, price_scale
from .ledger import Ledger


def replay(case: Case, horizon: Horizon, decisions: Decisions) -> Ledger:
    """Return the flows, cost and shortfalls of one home. Raise ReplayError if a hard rule is broken."""
    ledger = Ledger(horizon, decisions, horizon.series(case.base_load_kw), case.change_cost, price_scale(case.grid.buy))
    replay_generators(ledger, case.generators, case.batteries)
    for assets in (case.appliances, case.chargers, case.rooms, case.heat_pumps, case.batteries):
        for asset in assets:
            asset.replay(ledger)
    if case.heat:
        case.heat.replay(ledger)
    replay_order(ledger, case.appliances)
    for battery in case.batteries:
        battery.replay_grid_use(ledger)
    case.grid.replay(ledger)
    if case.phases:
        chp = [case.heat.chp.name] if case.heat and case.heat.chp else []
        replay_phases(ledger, case.phases, [*(generator.name for generator in case.generators), *chp])
    return ledger
