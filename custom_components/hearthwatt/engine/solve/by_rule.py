"""A valid plan by plain rules, for when the search has been stopped before it found one."""

from graphlib import TopologicalSorter

import numpy as np

from ..assets.battery import Battery
from ..assets.charger import Charger
from ..assets.generator import generation_by_rule, least_kw
from ..assets.heat import HeatPlant
from ..assets.on_off_load import OnOffLoad
from ..assets.programme import Programme
from ..case import Case
from ..horizon import Decisions, Horizon
from ..ledger import Ledger


def plan_by_rule(case: Case, horizon: Horizon) -> Decisions:
    """Run rooms by thermostat and loads as early as the import limit allows, and leave the batteries idle."""
    ledger = Ledger(horizon, generation_by_rule(case.generators, horizon), horizon.series(case.base_load_kw))
    ledger.net_kw -= sum(decided["power_kw"] for decided in ledger.decisions.values())
    limit = case.grid.limits(horizon)[0]
    passive: list[Battery | HeatPlant] = [*case.batteries]
    for asset in [*passive, case.heat] if case.heat else passive:
        ledger.decisions |= asset.by_rule(horizon)
        asset.replay(ledger)
    loads = _in_order(case)
    underway = [load for load in loads if isinstance(load, Programme) and load.underway]
    waiting = [load for load in loads if not (isinstance(load, Programme) and load.underway)]
    for load in (*underway, *sorted(case.rooms, key=lambda room: room.rank), *case.heat_pumps, *waiting):
        ledger.decisions |= load.by_rule(ledger, limit - ledger.net_kw)
        load.replay(ledger)
    _curtail(case, ledger)
    return ledger.decisions


def _in_order(case: Case) -> list[Programme | OnOffLoad | Charger]:
    """Return the loads by priority, but each after its predecessors."""
    loads: dict[str, Programme | OnOffLoad | Charger] = {load.name: load for load in case.appliances}
    loads |= {charger.name: charger for charger in case.chargers}
    graph = TopologicalSorter({name: getattr(load, "after", ()) for name, load in loads.items()})
    graph.prepare()
    ordered = []
    while ready := graph.get_ready():
        ordered += sorted((loads[name] for name in ready), key=lambda load: (load.rank, load.name))
        graph.done(*ready)
    return ordered


def _curtail(case: Case, ledger: Ledger) -> None:
    """Curtail what would pass the export limit."""
    limit = case.grid.limits(ledger.horizon)[1]
    for name, least in least_kw(case.generators, ledger.horizon).items():
        decided = ledger.decisions[name]
        cut = np.clip(-ledger.net_kw - limit, 0, np.maximum(decided["power_kw"] - least, 0))
        decided["power_kw"] = decided["power_kw"] - cut
        ledger.net_kw += cut
