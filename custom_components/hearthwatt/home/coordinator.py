"""Plans a home at each quarter-hour, and shortly after a request or a change."""

import asyncio
from collections import Counter
from dataclasses import replace
from datetime import date, datetime
from enum import StrEnum
from functools import partial
import threading
from typing import Any, Protocol

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_CURRENCY, Platform
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.translation import async_get_translations
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator, UpdateFailed
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, LOGGER
from ..devices import kinds_of
from ..devices.base import NAME_JOINT, AnyDevice, Outlook, Role, Schedule
from ..devices.base.household import Household
from ..engine import Case, Plan, Shortfall, plan_case
from ..engine.billing.live import LivePrice
from ..engine.rolling.claims import Rank
from ..engine.rolling.live import Flows
from ..engine.timegrid import TimeGrid
from ..inputs import HomeInputs, Inputs, InputsUnavailable, PlannedDevices
from ..inputs.contract import IntervalPrices
from ..issues import common_text, set_issue
from .case import async_make_case
from .live import live_flows
from .pending import PENDING
from .phases import on_phases
from .price import live_price, outdates
from .store import MemoryStore
from .turns import Turns
from .wiring import MeterWiring
from .wiring.clamp import outside_kw
from .wishes import Wishes

REPLAN_DELAY_SECONDS = 1
TIME_LIMIT_SECONDS = 20
REPLAN_LIMIT_SECONDS = 300  # For the sources, a building's other flats and the solver together.
PLAN_WAIT_SECONDS = 60  # After that, devices go on by the last plan.
RESERVED_NAMES = {"grid", "heat"}
PLANNERS: HassKey[dict[str, Planner]] = HassKey(f"{DOMAIN}_planners")  # By the entry id of the home that has one.


class Planner(Protocol):
    """Plans for a home in its place."""

    async def async_plan(self, home: HomeCoordinator, grid: TimeGrid, case: Case) -> Plan | None:
        """Return the home's plan, or None if it has to plan alone."""

    def notice(self) -> None:
        """Note that a home has ended its replan."""


class Status(StrEnum):
    """The state of the planner."""

    STARTING = "starting"
    OK = "ok"
    SHORTFALL = "shortfall"
    OLD_PLAN = "old_plan"
    NO_PLAN = "no_plan"


class HomeCoordinator(DataUpdateCoordinator[Schedule | None]):
    """A home with its devices. `data` is the last plan, and `schedule` the one to follow."""

    config_entry: ConfigEntry
    model = "Home"

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.settings = dict(entry.data)
        self.currency: str = entry.data.get(CONF_CURRENCY, hass.config.currency)
        self.inputs = HomeInputs(hass, entry, self.request_replan, self.follow_price)
        self.wishes = Wishes(hass, entry, partial(self.changed, replan=True))
        self.active = False  # From its start to its stop.
        self.devices: dict[str, AnyDevice] = {}
        self.store = MemoryStore(hass, entry)
        self.connection = self.inputs.connection
        self.wiring = MeterWiring(self, self.inputs)
        self.entity_writes = Turns(hass, entry)  # All at once, those of a full home would hold up the event loop.
        self.device_id = ""
        self.unique_ids: set[str] = set()  # Of the entities that the present settings give.
        self.case: Case | None = None  # The last one put to the solver, whether or not it was solved.
        self._solving = False
        self._solving_since = 0.0  # By the monotonic clock.
        self._attempted: datetime | None = None
        self._interval: IntervalPrices | None = None  # The last one that was followed.
        self._wanted = False
        self._timer: CALLBACK_TYPE | None = None
        self._stop = threading.Event()

    async def async_setup(self) -> None:
        """Make the devices from the subentries and what they remember."""
        entry, registry = self.config_entry, dr.async_get(self.hass)
        await async_get_translations(self.hass, self.hass.config.language, "common", [DOMAIN])
        await self.wishes.async_load()
        await self.store.async_read()
        subentries = dict(entry.subentries)  # One that is added meanwhile brings a reload.
        kinds = kinds_of(subentries)
        memory_types = {key: kind.memory_type for key, kind in kinds.items()}
        memories = await self.store.async_load(memory_types, self.devices, self.connection)
        register = partial(registry.async_get_or_create, config_entry_id=entry.entry_id, manufacturer="Hearthwatt")
        self.device_id = register(identifiers={(DOMAIN, entry.entry_id)}, name=entry.title, model=self.model).id
        titles = Counter(subentry.title for subentry in subentries.values())
        for key, subentry in subentries.items():
            title = subentry.title
            clear = titles[title] == 1 and NAME_JOINT not in title and title not in RESERVED_NAMES
            name = title if clear and 0 < len(title) <= 60 and title.isprintable() else key
            device = self.devices[key] = kinds[key](self, subentry, name, memories[key])
            device.device_id = register(
                config_subentry_id=key,
                identifiers={(DOMAIN, key)},
                name=title,
                model=subentry.subentry_type.replace("_", " ").capitalize(),
                via_device_id=self.device_id,
            ).id
        await self.hass.data[PENDING].async_give_up(self.devices.values())
        self.wiring.start()
        await self.inputs.async_start()

    def sensors(self) -> list[str]:
        """Name its own sensors that decisions rest on."""
        return [*self.connection.power_sensors, *self.connection.signals]

    def guarded_devices(self) -> list[AnyDevice]:
        """List the devices that give way to its import limit."""
        return list(self.devices.values())

    @property
    def household(self) -> Household:
        """The pause and the absences."""
        return self.wishes.household

    @property
    def pause_entity(self) -> str | None:
        """The pause switch. Whoever may control it may also say that the house is empty."""
        return er.async_get(self.hass).async_get_entity_id(
            Platform.SWITCH, DOMAIN, f"{self.config_entry.entry_id}_pause"
        )

    @property
    def planner(self) -> Planner | None:
        """What it has been handed to plan with."""
        return self.hass.data.get(PLANNERS, {}).get(self.config_entry.entry_id)

    @property
    def solving(self) -> bool:
        """Whether a replan is under way."""
        return self._solving

    @property
    def schedule(self) -> Schedule | None:
        """The plan to follow: none if the last one is stale."""
        return None if self.data is None or self.data.is_stale(dt_util.utcnow()) else self.data

    @property
    def planning(self) -> bool:
        """Whether a new plan is about to come, or the home is stopping. Meanwhile nothing starts by the old one."""
        if self._solving:
            return self.hass.loop.time() - self._solving_since < PLAN_WAIT_SECONDS
        return self.replan_due or not self.active

    @property
    def replan_waits(self) -> bool:
        """Whether a replan that was asked for is about to begin."""
        return self._timer is not None

    @property
    def replan_due(self) -> bool:
        """Whether this quarter-hour has had no replan yet."""
        return self._attempted != TimeGrid.ahead(dt_util.utcnow()).start

    @property
    def status(self) -> Status:
        """How the planner is doing."""
        if (schedule := self.schedule) is None:
            return Status.STARTING if self.data is None and self.last_update_success else Status.NO_PLAN
        if not self.last_update_success:
            return Status.OLD_PLAN
        return Status.SHORTFALL if schedule.plan.shortfalls else Status.OK

    @property
    def holidays(self) -> frozenset[date]:
        """The public holidays that are known."""
        return self.inputs.contract.holidays

    @property
    def price(self) -> LivePrice | None:
        """What a kWh costs and earns now. A five-minute market has a price even with no plan."""
        now = dt_util.utcnow()
        return live_price(self.inputs.contract.interval_at(now), self.schedule, now)

    @callback
    def follow_price(self) -> None:
        """Act on a five-minute market's new price, and plan again if it is far from the plan's."""
        interval = self.inputs.contract.interval_at(dt_util.utcnow())
        if interval == self._interval or not self.active:
            return
        self._interval = interval
        if not (self._solving or self.replan_due) and self._is_outpriced():
            self.replan()  # At once, so that no mode is written by the old plan for a second.
        self.changed()

    def _is_outpriced(self) -> bool:
        now, schedule = dt_util.utcnow(), self.schedule
        interval = self.inputs.contract.interval_at(now)
        return interval is not None and schedule is not None and outdates(interval, schedule, now)

    @property
    def grid_kw(self) -> float | None:
        """The live import less export, with the loads that the grid sensor does not see."""
        sensed_kw = self.connection.grid_kw
        return None if sensed_kw is None else sensed_kw + outside_kw(self.devices.values())

    def flows(self, now: datetime) -> Flows | None:
        """Return the live flows, if the grid's power is known."""
        return live_flows(self.grid_kw, self.connection, self.devices.values(), self.schedule, now)

    def changed(self, *, replan: bool = False) -> None:
        """Have the memories saved, and if asked, plan again."""
        self.store.changed = True
        if replan:
            self.request_replan()

    def note_curtailed(self, subentry_id: str, start: datetime, end: datetime) -> None:
        """Keep a time in which an array is held back from being learnt as poor sun."""
        self.inputs.note_curtailed(subentry_id, start, end)

    @callback
    def request_replan(self) -> None:
        """Plan again in a moment. A request that comes during a solve gets a solve of its own."""
        self._wanted = True
        if self.active and not self._solving and not self._timer:
            self._timer = async_call_later(self.hass, REPLAN_DELAY_SECONDS, self.replan)

    @callback
    def replan(self, _now: datetime | None = None) -> None:
        """Plan now, unless a solve is running."""
        self._cancel_timer()
        if not self._solving:
            self._solving = True
            self._solving_since = self.hass.loop.time()
            self.config_entry.async_create_background_task(
                self.hass, self._async_replan(), "hearthwatt replan", eager_start=False
            )

    async def _async_replan(self) -> None:
        try:
            await self.async_refresh()
        finally:
            self._solving = False
            if planner := self.planner:
                planner.notice()
        failure = {"error": str(self.last_exception)} if self.status is Status.NO_PLAN else None
        set_issue(self.hass, self.config_entry.entry_id, "no_plan", self.config_entry.title, failure)
        self.changed()
        self._wanted |= self.last_update_success and self._is_outpriced()
        if self._wanted:
            self.request_replan()

    async def _async_update_data(self) -> Schedule:
        try:
            async with asyncio.timeout(REPLAN_LIMIT_SECONDS):
                return await self._async_make_schedule()
        except TimeoutError as error:
            raise UpdateFailed(common_text(self.hass, "replan_timed_out")) from error

    async def _async_make_schedule(self) -> Schedule:
        grid = TimeGrid.ahead(dt_util.utcnow())
        self._attempted, self._wanted = grid.start, False
        await self.wishes.async_refresh(grid.now)
        metered = self.metered()
        inputs = await self._async_read_inputs(grid)
        await self.wiring.async_read_history(grid.now)
        if self.metered() != metered:  # The history that has just come shows another wiring.
            inputs = await self._async_read_inputs(grid)
        outlook = Outlook(grid, inputs, self.data)
        self.case, owners = await async_make_case(self.devices, outlook)
        if self.planner is None:
            self.case = on_phases(self.case, owners, self.devices, self.connection)
        plan = await self._async_solve(grid, self.case)
        shortfalls = [*self._foreseen(Schedule(grid, inputs, self.case, plan, owners)), *outlook.shortfalls]
        plan = replace(plan, shortfalls=self._unasked(grid, owners, shortfalls))
        schedule = Schedule(grid, inputs, self.case, plan, owners)
        if self.case.batteries:
            await self.hass.async_add_executor_job(lambda: schedule.pilots)
        for device in self.devices.values():  # In one turn, so that nothing sees half of two plans.
            device.take_plan(schedule)
        self._announce_shortfalls(schedule)
        return schedule

    async def _async_read_inputs(self, grid: TimeGrid) -> Inputs:
        away = self.wishes.away(grid.now)
        try:
            return await self.inputs.async_read(grid, self.metered(), self.connection.period_kwh, away)
        except InputsUnavailable as error:
            raise UpdateFailed(str(error)) from error

    def _foreseen(self, schedule: Schedule) -> list[Shortfall]:
        """Return the plan's shortfalls, as the devices see them once they know each other's plans."""
        shortfalls = list(schedule.plan.shortfalls)
        for device in self.devices.values():
            found = [each for each in shortfalls if schedule.owners.get(each.asset) == device.id]
            with device.isolated():
                if (own := device.shortfalls(schedule, found)) != found:
                    shortfalls = [each for each in shortfalls if each not in found] + own
        return shortfalls

    def _unasked(self, grid: TimeGrid, owners: dict[str, str], shortfalls: list[Shortfall]) -> tuple[Shortfall, ...]:
        """Leave out what falls short only because of an override."""
        kept = [each for each in shortfalls if each.asset not in owners]
        drivers = {name: self.devices[key].driven_by for name, key in owners.items()}
        for device in self.devices.values():
            own = [each for each in shortfalls if drivers.get(each.asset) is device]
            kept += device.overrides.unexcused(grid, own, device.helping_modes)
        return tuple(each for each in shortfalls if each in kept)

    async def _async_solve(self, grid: TimeGrid, case: Case) -> Plan:
        if (planner := self.planner) and (part := await planner.async_plan(self, grid, case)):
            return part
        solve = partial(plan_case, case, time_limit=TIME_LIMIT_SECONDS, stop=self._stop)
        return await self.hass.async_add_executor_job(solve)

    def metered(self) -> PlannedDevices:
        """Name the power sensors whose readings are no part of the base load."""

        def sensors(role: Role) -> list[tuple[str, int]]:
            devices = (each for each in self.devices.values() if each.role is role)
            return [(sensor, each.meter.sign) for each in devices if (sensor := each.meter.entity_id)]

        # The inputs count a generator's production sensor by themselves.
        plants = (each for each in self.devices.values() if each.role is Role.SOURCE)
        return PlannedDevices(
            load_entities=[sensor for sensor, _ in sensors(Role.LOAD)],
            battery_entities=sensors(Role.STORE),
            signed_entities=[(each.settings.power_entity, -1) for each in plants if each.settings.power_entity],
            dashboard_batteries=self.planner is None,
            outside_entities=[each.meter.entity_id or "" for each in self.devices.values() if each.is_outside],
            hybrids=self.wiring.hybrids,
        )

    def describe_shortfall(self, schedule: Schedule, shortfall: Shortfall) -> dict[str, Any]:
        """Return a shortfall with its clock times, and whether the pause brings it."""
        device = self.devices.get(schedule.owners.get(shortfall.asset, ""))
        pins = device.driven_by.arbiter.pins(schedule.grid) if device else []
        is_paused = any(pin.claim.rank is Rank.PAUSE and pin.first <= shortfall.window[1] for pin in pins)
        return schedule.describe(shortfall) | {"paused": is_paused}

    def _announce_shortfalls(self, schedule: Schedule) -> None:
        """Fire an event for each shortfall that the last plan did not have. A pause warns once for each device."""
        is_paused = self.household.is_paused(schedule.grid.now)

        def subject(plan: Schedule, shortfall: Shortfall) -> tuple[str, str]:
            owner = plan.owners.get(shortfall.asset)
            return (owner, "") if owner and is_paused else (shortfall.asset, shortfall.what)

        known = {subject(self.data, each) for each in self.data.plan.shortfalls} if self.data else set()
        for shortfall in schedule.plan.shortfalls:
            if subject(schedule, shortfall) in known:
                continue
            known.add(subject(schedule, shortfall))
            described = self.describe_shortfall(schedule, shortfall)
            if device := self.devices.get(schedule.owners.get(shortfall.asset, "")):
                device.fire("shortfall", **described)
            else:
                entry = self.config_entry
                about = {"config_entry_id": entry.entry_id, "device_id": self.device_id, "name": entry.title}
                self.hass.bus.async_fire(f"{DOMAIN}_shortfall", about | described)

    def _cancel_timer(self) -> None:
        if self._timer:
            self._timer()
            self._timer = None

    async def async_shutdown(self) -> None:
        """Interrupt the solver, and plan no more."""
        self._stop.set()
        self._cancel_timer()
        await super().async_shutdown()
