"""Lives through a year, one slot after another."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from ...assets.programme import Programme
from ...forecast.series import Array
from ...horizon import Floats
from ...planner import DEFAULT_GAP, plan_case
from ...rolling.assembly import assemble
from ...rolling.modes import Mode
from ...solve.by_rule import plan_by_rule
from .account import Account
from .appliances import SimulatedAppliance, SimulatedCar, SimulatedLoad, SimulatedProgramme
from .battery import SimulatedBattery
from .connection import PV, Connection
from .members import Decided, Member, Outlook, Strategy
from .pump import SimulatedPump
from .room import SimulatedRoom
from .sharing import share_sun
from .sight import Forecaster, foresee
from .year import Year
from .yearfile import Asset

TIME_LIMIT_SECONDS = 20
LIMITED_KW = 0.05


@dataclass(kw_only=True)
class Trace:
    """What happened in each slot under one strategy."""

    grid_kw: Array
    allowed_kw: Array
    """The import that the limit and the plans' peak allowed."""
    cost: Floats
    power_kw: dict[str, Array]
    level_kwh: dict[str, list[float]] = field(default_factory=dict)
    modes: dict[str, list[Mode]] = field(default_factory=dict)
    mode_changes: dict[str, list[int]] = field(default_factory=dict)
    missed: dict[str, tuple[float, str]] = field(default_factory=dict)


def live_through(year: Year, strategy: Strategy, progress: Callable[[int], object] = int) -> Trace:
    """Plan and follow in turn. `progress` is told each slot that is done."""
    batteries = [SimulatedBattery(year, battery, strategy) for battery in year.day.batteries]
    members = [*_loads(year, strategy), *batteries]
    kept, ahead = _rhythm(year, strategy)
    cars = [each for each in members if isinstance(each, SimulatedCar) and strategy is Strategy.PLANNED]
    load_kw, pv_kw = year.values("load").tolist(), year.values("pv").tolist()
    power_kw, (grid_kw, allowed_kw) = np.zeros((len(members), year.slots)), np.zeros((2, year.slots))
    connection, decided = Connection(year, strategy), None
    hybrid = next((each for each in batteries if year.file.pv and each.asset.name == year.file.pv.battery), None)
    account, forecaster = Account(year, grid_kw), Forecaster(year)
    for slot in range(year.slots):
        if decided is None or slot % kept == 0:
            sight = forecaster.sight(slot) if strategy is Strategy.PLANNED else foresee(year, slot, ahead)
            outlook = Outlook(slot, account.seen_from(slot, connection.seen_from(slot, sight)), decided)
            decided = _decide(
                year, strategy, connection, outlook, {each.asset.name: each.assets(outlook) for each in members}
            )
        made_kw = min(pv_kw[slot], _pv_limit_kw(decided, slot), np.inf if hybrid else connection.inverter_kw)
        net_kw, (paced_kw, most_kw) = load_kw[slot] - made_kw, connection.allowed_kw(decided, slot)
        allowed_kw[slot] = most_kw
        if hybrid:
            hybrid.passable_kw = max(connection.inverter_kw - made_kw, 0)
        help_kw = sum(each.help_kw(decided, slot) for each in batteries) if most_kw < np.inf else 0
        if strategy is Strategy.PLANNED:
            _introduce(batteries, decided, slot)
        for index, member in enumerate(members):
            if cars and member is cars[0]:
                share_sun([*cars, *batteries], decided, slot, net_kw)
            rest_kw = net_kw - (0 if member in batteries else help_kw)
            member.limit_room_kw = float(connection.most_in[slot]) - rest_kw
            member.peak_room_kw = max(paced_kw - rest_kw, min(most_kw - rest_kw, 0))
            power_kw[index, slot] = kw = member.follow(decided, slot, net_kw)
            net_kw += kw
        grid_kw[slot] = connection.meter_kw(
            slot, net_kw, made_kw, power_kw[members.index(hybrid), slot] if hybrid else 0
        )
        progress(slot)
    powers = {member.asset.name: kw for member, kw in zip(members, power_kw, strict=True)}
    cost = account.costs()
    for battery in year.day.batteries:
        cost += battery.wear_cost * year.hours * np.maximum(-powers[battery.name], 0)
    return Trace(
        grid_kw=grid_kw,
        allowed_kw=allowed_kw,
        cost=cost,
        power_kw=powers,
        level_kwh={battery.asset.name: battery.levels for battery in batteries},
        modes={battery.asset.name: battery.modes for battery in batteries},
        mode_changes={battery.asset.name: battery.changes for battery in batteries},
        missed={each.asset.name: (each.missed, each.missed_unit) for each in members if each.missed >= 0.05},
    )


def _introduce(batteries: Sequence[SimulatedBattery], decided: Decided, slot: int) -> None:
    """Tell each battery what the others are to do."""
    for battery in batteries:
        battery.others = [each.battery_state(decided, slot) for each in batteries if each is not battery]


def _loads(year: Year, strategy: Strategy) -> list[Member[Any]]:
    """Make the loads, each appliance after those that it waits for. Cars come last, as they take what is left."""
    day, made = year.day, dict[str, SimulatedAppliance[Any]]()
    named = {asset.name: asset for asset in day.appliances}
    for name in TopologicalSorter({name: asset.after for name, asset in named.items()}).static_order():
        asset = named[name]
        if isinstance(asset, Programme):
            made[name] = SimulatedProgramme(year, asset, strategy)
        else:
            made[name] = SimulatedLoad(year, asset, strategy)
        made[name].predecessors = [made[other] for other in asset.after]
    cars = (SimulatedCar(year, asset, strategy) for asset in day.chargers)
    pumps = [SimulatedPump(year, pump, strategy)] if (pump := year.file.heat_pump) else []
    return [*made.values(), *pumps, *(SimulatedRoom(year, asset, strategy) for asset in day.rooms), *cars]


def _rhythm(year: Year, strategy: Strategy) -> tuple[int, int]:
    """Return the slots for which a plan is kept, and those that foresight sees.

    Foresight plans in overlapping stretches, which are long where the problem is nearly linear.
    """
    per_day, day = 1440 // year.slot_minutes, year.day
    if strategy is Strategy.PLANNED:
        return 1, 0
    if year.file.heat_pump:  # Its pauses are chosen only a day and a bit ahead.
        return per_day // 2, 3 * per_day
    kept, ahead = (2, 4) if day.appliances or day.chargers or day.rooms else (10, 17)
    return kept * per_day, ahead * per_day


def _decide(
    year: Year, strategy: Strategy, connection: Connection, outlook: Outlook, named: Mapping[str, Sequence[Asset]]
) -> Decided:
    sight, assets = outlook.sight, [asset for each in named.values() for asset in each]
    case = assemble(
        sight.grid,
        sight.tariff,
        assets,
        outdoor_c=sight.outdoor_c.tolist() if year.day.rooms else None,
        base_load_kw=sight.load_kw.tolist(),
        generators=connection.generators(sight),
        phases=connection.phases(named),
    )
    if strategy is Strategy.PLAIN:
        return Decided(outlook.slot, sight.grid, case, plan_by_rule(case, case.horizon()), np.zeros(case.slots))
    plan = plan_case(case, gap=DEFAULT_GAP / (10 if sight.foresight else 1), time_limit=TIME_LIMIT_SECONDS, quick=True)
    case = replace(case, forecast_errors_kw=tuple(sight.errors_kw))  # Only the modes read them.
    return Decided(outlook.slot, sight.grid, case, plan.assets, np.subtract(plan.import_kw, plan.export_kw))


def _pv_limit_kw(decided: Decided, slot: int) -> float:
    """Return the planned power where the plan holds the panels back."""
    for generator in decided.case.generators:
        if generator.curtailable:
            available = decided.case.horizon().series(generator.available_kw)[slot - decided.first]
            passed = min(available, generator.inverter_kw or np.inf)  # A hybrid inverter clips by itself.
            if (planned := decided.kw(PV, slot)) < passed - LIMITED_KW:
                return planned
    return np.inf
