"""One plan for a building and its flats. Each makes its own case as it would alone, and waits here for its part."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
import threading

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, callback
import numpy as np

from ..const import CONF_HOMES, LOGGER
from ..devices.base import STALE_AFTER
from ..engine import Case, CaseError, Grid, Plan, parse_case
from ..engine.timegrid import TimeGrid
from ..engine.trading import Connection, Neighbourhood, TradingPlan, plan_neighbourhood
from ..home import HomeCoordinator, loaded_homes
from ..home.coordinator import PLANNERS, TIME_LIMIT_SECONDS

GATHER_SECONDS = 15


@dataclass(frozen=True)
class Deal:
    """A joint plan laid over real time. Homes go by their entries' ids."""

    grid: TimeGrid
    neighbourhood: Neighbourhood
    plan: TradingPlan

    def holds_at(self, now: datetime) -> bool:
        """Tell whether it is fresh enough to go by."""
        return self.grid.start <= now < self.grid.now + STALE_AFTER


@dataclass(frozen=True)
class _Request:
    grid: TimeGrid
    case: Case
    answer: asyncio.Future[Plan | None]

    def reply(self, plan: Plan | None) -> None:
        if not self.answer.done():
            self.answer.set_result(plan)


class JointPlanner:
    """The first home to ask makes the others replan too. One that brings no case is left out of that plan."""

    def __init__(self, building: HomeCoordinator) -> None:
        self.building, self._hass = building, building.hass
        self.ids: list[str] = [building.config_entry.entry_id, *building.settings[CONF_HOMES]]
        self._requests: dict[str, _Request] = {}
        self._news, self._stop = asyncio.Event(), threading.Event()
        self._task: asyncio.Task[None] | None = None
        self.last: Deal | None = None

    @property
    def flats(self) -> list[ConfigEntry]:
        """The entries of the homes that have joined, loaded or not."""
        return list(filter(None, map(self._hass.config_entries.async_get_entry, self.ids[1:])))

    def start(self, on_deal: CALLBACK_TYPE) -> None:
        """Take the homes' planning over."""
        self._on_deal = on_deal
        self._hass.data.setdefault(PLANNERS, {}).update(dict.fromkeys(self.ids, self))

    def stop(self) -> None:
        """Let each home plan alone again."""
        self._stop.set()
        planners = self._hass.data.get(PLANNERS, {})
        for entry_id in self.ids:
            if planners.get(entry_id) is self:
                del planners[entry_id]
        for request in self._requests.values():
            request.reply(None)
        for home in self.members():
            home.request_replan()

    def members(self) -> list[HomeCoordinator]:
        """List those that are running, the building first."""
        homes = {home.config_entry.entry_id: home for home in (*loaded_homes(self._hass), self.building)}
        found = (homes[entry_id] for entry_id in self.ids if entry_id in homes)
        return [home for home in found if home.active and home.currency == self.building.currency]

    async def async_plan(self, home: HomeCoordinator, grid: TimeGrid, case: Case) -> Plan | None:
        """Return a home's part of the next joint plan, or None if it has to plan alone."""
        if home.currency != self.building.currency or not self.building.active:
            return None
        request = self._requests[home.config_entry.entry_id] = _Request(grid, case, self._hass.loop.create_future())
        self.notice()
        if self._task is None or self._task.done():
            self._task = self.building.config_entry.async_create_background_task(
                self._hass, self._async_rounds(), "hearthwatt joint plan", eager_start=False
            )
        return await request.answer

    @callback
    def notice(self) -> None:
        """Note that a home has brought its case, or has ended its replan."""
        self._news.set()

    async def _async_rounds(self) -> None:
        while self._requests:
            with suppress(TimeoutError):
                async with asyncio.timeout(GATHER_SECONDS):
                    await self._async_gather()
            requests, self._requests = self._requests, {}
            try:
                await self._async_solve(requests)
            except Exception:  # Each home can still plan alone.
                LOGGER.exception("%s has no joint plan", self.building.name)
                self.last = None
            finally:
                for request in requests.values():
                    request.reply(None)

    async def _async_gather(self) -> None:
        """Wait until each home has brought a case, or has tried in vain."""
        asked: set[HomeCoordinator] = set()
        while missing := [
            home
            for home in self.members()
            if home.config_entry.entry_id not in self._requests and (home.solving or home not in asked)
        ]:
            self._news.clear()
            for home in missing:
                if not home.solving:
                    asked.add(home)
                    home.replan()
            await self._news.wait()

    async def _async_solve(self, requests: dict[str, _Request]) -> None:
        grid = max((request.grid for request in requests.values()), key=lambda grid: grid.now)
        cases = {
            entry_id: replace(request.case, first_slot_minutes=grid.first_slot_minutes)
            for entry_id in self.ids
            if (request := requests.get(entry_id)) and request.grid.start == grid.start
        }
        neighbourhood, plan = await self._hass.async_add_executor_job(self._solve, cases, grid)
        if self._stop.is_set():
            return
        self.last = Deal(grid, neighbourhood, plan)
        self._on_deal()
        for entry_id in plan.homes:
            requests[entry_id].reply(self._part(plan, entry_id))
        self.building.async_update_listeners()

    def _solve(self, cases: dict[str, Case], grid: TimeGrid) -> tuple[Neighbourhood, TradingPlan]:
        """Plan the homes whose cases are sound. Any other finds out what is wrong when it tries alone."""
        sound = {}
        for entry_id, case in cases.items():
            with suppress(CaseError):
                sound[entry_id] = parse_case(case)
        neighbourhood = self._neighbourhood(sound, grid)
        return neighbourhood, plan_neighbourhood(neighbourhood, time_limit=TIME_LIMIT_SECONDS, stop=self._stop)

    def _neighbourhood(self, cases: dict[str, Case], grid: TimeGrid) -> Neighbourhood:
        """Move the building's limits and peak charges to the connection. The limits hold even without its prices."""
        own, limits = self.ids[0], self.building.connection.fixed_kw
        most_in, most_out = (kw if kw < np.inf else None for kw in limits)
        connection = Connection(import_limit_kw=most_in, export_limit_kw=most_out)
        if case := cases.get(own):
            connection = Connection(**vars(replace(case.grid, buy=0, sell=0)))
            cases = cases | {own: replace(case, grid=Grid(buy=case.grid.buy, sell=case.grid.sell))}
        cheapest = np.min([np.zeros(grid.slots) + case.grid.buy for case in cases.values()], axis=0)
        return Neighbourhood(grid=Grid(buy=cheapest.tolist()), homes=cases, connection=connection)

    def _part(self, joint: TradingPlan, entry_id: str) -> Plan:
        """Return a home's plan with the flows that its meter will see, which is what its inverters go by."""
        own, building = joint.homes[entry_id], entry_id == self.ids[0]
        behind = joint.homes.values() if building else [own]
        net_kw = np.sum([np.add(each.trade_kw, each.plan.import_kw) - each.plan.export_kw for each in behind], axis=0)
        return replace(
            own.plan,
            import_kw=net_kw.round(6).clip(0).tolist(),
            export_kw=(-net_kw).round(6).clip(0).tolist(),
            shortfalls=own.plan.shortfalls + (joint.connection_shortfalls if building else ()),
        )
