"""Appliances and cars in a year. Each has one run in each day's window."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ...assets.charger import Charger
from ...assets.on_off_load import OnOffLoad
from ...assets.programme import Programme
from ...horizon import ON_KW
from ...rolling.charging import charge_window
from ...rolling.claims import Rank, at_least
from ...rolling.cycle import from_phases
from ...rolling.loads import LoadNeeds, switch_state
from ...rolling.runs import Run, RunBook
from ...rolling.sharing import Want
from ...rolling.wants import dearest_price
from ...rolling.windows import DailyPeriod, Period
from .members import UNSAID, Decided, Member, Outlook, Strategy
from .year import Year

CAR_MARGIN_MINUTES = 30
ENOUGH_KWH = 1e-3


class SimulatedAppliance[A: Programme | OnOffLoad](Member[A]):
    """It keeps a book of the runs that it owes."""

    missed_unit = "min"
    minutes: float

    def __init__(self, year: Year, asset: A, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.book, self.rule = RunBook(), year.rule(asset.window, asset.name)
        self.predecessors: list[SimulatedAppliance[Any]] = []

    def name_of(self, run: Run) -> str:
        """Name a run's asset."""
        return f"{run.label} {self.asset.name}"

    def open_runs(self, outlook: Outlook) -> list[Run]:
        """Drop the runs whose windows have passed, and add those that the plan now reaches."""
        grid = outlook.sight.grid
        self.book.follow(self.year.due(self.rule, grid), self.minutes, grid.now, divisible=True)
        for run in self.book.runs:
            run.done_minutes *= run.earliest < grid.now  # A window that is too short owes all the same.
        return self.book.runs

    def place(self, outlook: Outlook, run: Run, slots: int, not_before: int = 0) -> dict[str, Any]:
        """Return the keys that put a run in its window, behind its predecessors' runs."""
        name, grid = self.name_of(run), outlook.sight.grid
        ends: dict[str, int] = outlook.soonest_ends
        awaited = (other.name_of(each) for other in self.predecessors for each in other.book.runs if run.awaits(each))
        after: tuple[str, ...] = tuple(each for each in awaited if each in ends)
        first, end = run.window(grid, slots, max([not_before, *(ends[each] for each in after)]))
        if end - first >= slots:
            ends[name] = first + slots
        return {
            "name": name,
            "window": (first, end),
            "after": after,
            "priority": self.asset.priority,
            "delay_cost": self.asset.delay_cost * grid.slot_minutes / self.year.file.slot_minutes,
            "previous_kw": outlook.previous_kw(name),
        }

    def close_passed(self, slot: int) -> None:
        """Count what the windows that end with a slot still owe."""
        for run in [run for run in self.book.runs if run.ready_by <= self.year.time(slot + 1)]:
            self.missed += run.minutes_left
            self.book.close(run)


class SimulatedProgramme(SimulatedAppliance[Programme]):
    """Once started, it runs to its end."""

    def __init__(self, year: Year, asset: Programme, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.profile = tuple(from_phases([(year.file.slot_minutes, kw) for kw in asset.profile_kw], year.slot_minutes))
        self.minutes = len(self.profile) * year.slot_minutes
        self.begun: Run | None = None
        self.rest: tuple[float, ...] = ()

    def assets(self, outlook: Outlook) -> list[Programme]:
        """Pin what has begun, and put the other runs behind it."""
        assets = []
        for run in self.open_runs(outlook):
            if run is self.begun:
                assets.append(Programme(name=self.name_of(run), profile_kw=self.rest, running_slots=0))
                outlook.soonest_ends[self.name_of(run)] = len(self.rest)
            else:
                keys = self.place(outlook, run, len(self.profile), len(self.rest))
                assets.append(Programme(profile_kw=self.profile, **keys))
        return assets

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Start when the plan says so."""
        kw = 0.0
        for run in self.book.runs:
            if not self.begun and decided.kw(self.name_of(run), slot) > ON_KW:
                self.begun, self.rest = run, self.profile
        if self.begun:
            kw, self.rest = self.rest[0], self.rest[1:]
            if not self.rest:
                self.book.close(self.begun)
                self.begun = None
        self.close_passed(slot)
        return kw


class SimulatedLoad(SimulatedAppliance[OnOffLoad]):
    """It is credited with the time for which it was on."""

    def __init__(self, year: Year, asset: OnOffLoad, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        size, periods = year.file.slot_minutes, map(year.rule, asset.must_on)
        self.needs = LoadNeeds(
            run_minutes=asset.min_run_slots * size,
            max_run_minutes=asset.max_run_slots and asset.max_run_slots * size,
            min_on_minutes=asset.min_on_slots * size,
            min_off_minutes=asset.min_off_slots * size,
            max_off_minutes=None if asset.max_off_slots is None else asset.max_off_slots * size or 1,
            must_on=[DailyPeriod(start=each.earliest or each.ready_by, end=each.ready_by) for each in periods],
        )
        self.minutes, self.on = self.needs.run_minutes, False
        self.since: datetime | None = None

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Give each run an asset."""
        grid, assets = outlook.sight.grid, []
        for run in self.open_runs(outlook):
            keys = self.place(outlook, run, slots := run.slots_left(grid))
            keys |= switch_state(grid, self.since, on=self.on) if keys["window"][0] == 0 else {}
            keys |= self.needs.run_rules(
                grid, self.year.file.time_zone, run, slots, keys["window"], on=self.on, holidays=self.year.file.holidays
            )
            assets.append(OnOffLoad(power_kw=self.asset.power_kw, **keys))
        return assets

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Be on while the plan says so."""
        run = next((run for run in self.book.runs if decided.kw(self.name_of(run), slot) > ON_KW), None)
        if bool(run) != self.on:
            self.on, self.since = bool(run), self.year.time(slot)
        if run:
            run.done_minutes += self.year.slot_minutes
            if not (run.minutes_left or self.needs.runs_on):
                self.book.close(run)
        self.close_passed(slot)
        return self.asset.power_kw * self.on


class SimulatedCar(Member[Charger]):
    """It is plugged in when its window opens. As at home, no plan counts on it before then."""

    def __init__(self, year: Year, asset: Charger, strategy: Strategy) -> None:
        super().__init__(year, asset, strategy)
        self.rule = year.rule(asset.window, asset.name)
        self.needed_kwh: dict[Period, float] = {}

    def assets(self, outlook: Outlook) -> list[Charger]:
        """Ask for what is missing."""
        grid, asset, assets = outlook.sight.grid, self.asset, []
        for stay in self.year.due(self.rule, grid):
            known = outlook.sight.foresight or stay.start <= grid.now
            if known and (kwh := self.needed_kwh.setdefault(stay, asset.energy_kwh)) > ENOUGH_KWH:
                name, first = f"{stay.day} {asset.name}", max(grid.slot_from(stay.start), 0)
                margin = 0 if outlook.sight.foresight else CAR_MARGIN_MINUTES
                charger = replace(
                    asset,
                    name=name,
                    window=charge_window(grid, kwh / asset.max_kw, stay.end, margin, first),
                    energy_kwh=kwh,
                    at_once_kwh=max(asset.at_once_kwh - (asset.energy_kwh - kwh), 0),
                    previous_kw=outlook.previous_kw(name),
                )
                assets.append(charger)
        return assets

    def want(self, decided: Decided, slot: int, net_kw: float) -> Want | None:
        """Follow the sun while it has its minimum, and time is left."""
        asset, now = self.asset, self.year.time(slot)
        stay = next((each for each in self.needed_kwh if each.start <= now), None)
        if stay is None or (name := f"{stay.day} {asset.name}") not in decided.assets:
            return None
        kwh = self.needed_kwh[stay]
        hours = (stay.end - self.year.time(slot + 1)) / timedelta(hours=1) - CAR_MARGIN_MINUTES / 60
        if asset.energy_kwh - kwh < asset.at_once_kwh or kwh >= hours * asset.max_kw:
            return None
        return Want(
            value=dearest_price(np.array(decided.assets[name]["power_kw"]), decided.grid_kw, decided.buy, decided.sell),
            least_kw=asset.min_kw,
            most_kw=max(min(asset.max_kw, kwh / self.year.hours), asset.min_kw),
            planned_kw=decided.kw(name, slot),
            counts_on_sun=decided.is_covered_by_sun(slot),
            can_wait=decided.can_make_up(name, asset.max_kw, slot, stay.end),
        )

    def follow(self, decided: Decided, slot: int, net_kw: float) -> float:
        """Charge as planned or shared while there is room, and stop when it is full."""
        total = 0.0
        for stay, kwh in list(self.needed_kwh.items()):
            is_last_slot = stay.end <= self.year.time(slot + 1)
            wanted_kw = decided.kw(f"{stay.day} {self.asset.name}", slot)
            if self.share and stay.start <= self.year.time(slot):
                wanted_kw = self.share.kw
            planned_kw = total + min(wanted_kw, kwh / self.year.hours)
            due = [at_least(Rank.DUE, planned_kw, UNSAID)] if is_last_slot else []
            kw = max(self.allowed_kw(planned_kw, *due) - total, 0)
            total += kw
            self.needed_kwh[stay] -= kw * self.year.hours
            if is_last_slot:
                self.missed += self.needed_kwh.pop(stay)
        return total
