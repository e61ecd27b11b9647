"""Adds a home to a problem."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import fields

from ..assets.appliance import Progress, add_order
from ..assets.generator import add_generators
from ..assets.on_off_load import OnOffLoad
from ..assets.phases import add_phases
from ..assets.programme import Programme
from ..case import Case
from ..horizon import Decisions, Floats, Horizon
from ..model.home import HomeModel
from ..model.problem import Problem

_PROGRAMME_KEYS = [field.name for field in fields(Programme) if field.name != "name"]


def model_of(
    case: Case, horizon: Horizon, relaxed: Collection[str] = (), *, lenient: bool, counted: bool = False
) -> HomeModel:
    """Return a home, with its connection, in a problem of its own."""
    problem = Problem(lenient=lenient, counted=counted)
    home = add_assets(problem, case, horizon, relaxed)
    case.grid.add_to(home)
    add_phases(home, case.phases)
    return home


def add_assets(problem: Problem, case: Case, horizon: Horizon, relaxed: Collection[str] = ()) -> HomeModel:
    """Add all of a home but its grid. Add any further flows, such as trade, and then call `case.grid.add_to`.

    The rooms and on/off loads named in `relaxed` ignore their steps.
    """
    prices = horizon.series(case.grid.buy), horizon.series(case.grid.sell)
    home = HomeModel(problem, horizon, horizon.series(case.base_load_kw), *prices, case.change_cost)
    home.limits_kw = case.grid.limits(horizon)
    home.single_phase = {name for phase in case.phases for name in phase.assets}
    add_generators(home, case.generators)
    if case.heat:
        with home.wiring(case.heat.chp.name if case.heat.chp else ""):
            case.heat.add_to(home)
    _add_appliances(home, case, relaxed)
    for charger in case.chargers:
        with home.wiring(charger.name):
            charger.add_to(home)
    for room in case.rooms:
        with home.wiring(room.name):
            room.add_to(home, relaxed=room.name in relaxed)
    for pump in case.heat_pumps:
        with home.wiring(pump.name):
            pump.add_to(home)
    home.limit_units()
    for battery in case.batteries:  # Last, since what they may do depends on the other flows.
        with home.wiring(battery.name):
            battery.add_to(home)
    return home


def _add_appliances(home: HomeModel, case: Case, relaxed: Collection[str]) -> None:
    """Add the appliances. Equal programmes that stand in no order share their variables."""
    ordered = {name for appliance in case.appliances if appliance.after for name in (appliance.name, *appliance.after)}
    progress: dict[str, Progress] = {}
    groups: dict[object, list[Programme]] = defaultdict(list)
    for appliance in case.appliances:
        if isinstance(appliance, OnOffLoad):
            with home.wiring(appliance.name):
                progress[appliance.name] = appliance.add_to(home, relaxed=appliance.name in relaxed)
        elif appliance.name in ordered or appliance.name in home.single_phase:
            groups[appliance.name].append(appliance)
        else:
            groups[tuple(getattr(appliance, key) for key in _PROGRAMME_KEYS)].append(appliance)
    for group in groups.values():
        with home.wiring(group[0].name):
            progress[group[0].name] = group[0].add_to(home, [programme.name for programme in group])
    add_order(home, case.appliances, progress)


def read(home: HomeModel, x: Floats) -> Decisions:
    """Return what a solution says that a home's assets do."""
    return {name: decided for reader in home.readers for name, decided in reader(x).items()}
