"""Keeps a home's measured totals and its plan's expectation up to date."""

import asyncio
from dataclasses import asdict, replace
from datetime import datetime
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..clock import CLOCK_SET, check_clock, track_minutes
from ..const import DOMAIN, LOGGER
from ..devices.base import Schedule
from ..devices.car import CarDevice
from ..engine import OnOffLoad
from ..engine.ledger import ReplayError
from ..engine.simulate.expected import Comparison, Use, expect
from ..engine.simulate.journal import HOME, Quarter
from ..engine.simulate.lines import NOTHING, Lines, lines_of
from ..home import HomeCoordinator
from ..issues import common_text
from .account import Account, day_of
from .baseline import QUARTER, always_powered
from .booking import Bookkeeper
from .charges import ChargeLog, plugged_into
from .diary import Diary, async_remove_diary
from .metering import Metering
from .record import Record, async_load_record, migrate
from .statement import as_state
from .store import RecordStore
from .trades import ABOUT_TO_BOOK, TRADED

SAVINGS: HassKey[dict[str, Savings]] = HassKey(f"{DOMAIN}_savings")  # By entry id.
DRAWS = 500
ALWAYS_RUNNING = 0.95


class Savings:
    """One home's savings."""

    def __init__(self, home: HomeCoordinator, store: RecordStore, record: Record) -> None:
        self.home, self._store, self._record = home, store, record
        self.log = ChargeLog(record.charges)
        self.metering = Metering(home, record, self.log)
        self.account = Account(home.hass, home.config_entry, record)
        self._bookkeeper = Bookkeeper(home, record, self.metering, self.account, self.log)
        self.diary = Diary(home)
        self._expected: Comparison | None = None
        self.expected_problem: str | None = None  # Why a plan has no expected saving.
        self._expected_for: Schedule | None = None
        self._settled = 0
        self.booking = asyncio.Lock()

    @classmethod
    async def async_setup(cls, home: HomeCoordinator) -> None:
        """Load the totals and begin to count."""
        hass, entry = home.hass, home.config_entry
        store = RecordStore(hass, entry, migrate)
        record = await async_load_record(store)
        for gone, heir in home.store.heirs.items():
            record.pass_on(gone, heir)
        self = cls(home, store, record)
        await self.account.async_load(has_bill=self.metering.has_grid_meter)
        hass.data.setdefault(SAVINGS, {})[entry.entry_id] = self
        for gone, heir in home.store.heirs.items():
            await self.async_save()
            await self.account.async_pass_on(gone, heir)
            await self.diary.async_pass_on(gone, heir)
        await self.diary.async_turn_to(dt_util.now().date())
        self.metering.take_trades()
        entry.async_on_unload(async_dispatcher_connect(hass, TRADED, self.metering.take_trades))
        if self._bookkeeper.due(current := int(dt_util.utcnow().timestamp() // QUARTER)):
            self._settle_soon(current)  # Before new energy can add to the savings of that time.
        watched = {counter.entity_id for counter in self.metering.counters}
        entry.async_on_unload(self._async_stop)
        entry.async_on_unload(async_track_state_change_event(hass, watched, self._on_state))
        entry.async_on_unload(track_minutes(hass, self._on_minute))
        entry.async_on_unload(async_dispatcher_connect(hass, CLOCK_SET, self.metering.on_clock_set))
        entry.async_on_unload(home.async_add_listener(self._on_update))
        self.metering.book(dt_util.utcnow())

    @property
    def expected(self) -> Comparison | None:
        """What the plan in force is expected to cost and to save."""
        return self._expected if self.home.schedule else None

    @property
    def since(self) -> datetime | None:
        """When counting began."""
        return dt_util.utc_from_timestamp(round(self._record.since)) if self._record.since else None

    def cost(self, key: str = HOME) -> float:
        """Return what the home or a device has cost."""
        return as_state(self.account.total.get(key, NOTHING).cost)

    def saving(self, key: str = HOME) -> float:
        """Return what it has saved, which may be negative."""
        return as_state(self.account.total.get(key, NOTHING).saving)

    def unbooked(self) -> dict[int, Lines]:
        """Return the energy and the cost of the running quarter-hour, as far as it has gone."""
        record = self._record
        return {number: lines_of(record.quarters[str(number)], record.batteries) for number in record.unbooked}

    def uses(self, schedule: Schedule) -> dict[str, Use]:
        """Say how the loads that do not run whenever they are powered are used, by their learnt habits."""
        uses, hours = {}, None
        for asset in schedule.case.appliances:
            device = self.home.devices.get(schedule.owners.get(asset.name, ""))
            if not (device and isinstance(asset, OnOffLoad)):
                continue
            twin = self._record.twins.get(device.id)
            share = twin.habit.share if twin else 1
            if always_powered(device) or share < ALWAYS_RUNNING:
                hours = hours or [dt_util.as_local(start).hour for start, _ in schedule.grid.spans()]
                uses[asset.name] = Use(
                    slots=round(share * asset.min_run_slots),
                    weights=twin.habit.by_hour()[hours].tolist() if twin else None,
                    always_powered=always_powered(device),
                )
        return uses

    @callback
    def _on_state(self, event: Event[EventStateChangedData]) -> None:
        check_clock(self.home.hass)
        for counter in self.metering.counters:
            if counter.entity_id == event.data["entity_id"]:
                counter.update(dt_util.utcnow().timestamp())

    @callback
    def _on_minute(self, _now: datetime) -> None:
        check_clock(self.home.hass)
        self.metering.book(now := dt_util.utcnow())
        if quarter := self._record.quarters.get(str(booked := int((now.timestamp() - 30) // QUARTER))):
            self.diary.book(booked, quarter, now)
        if (current := int(now.timestamp() // QUARTER)) != self._settled:
            self._settle_soon(current)
        # Written at each quarter-hour; this makes sure that the minutes since are written at shutdown too.
        self._store.save_at_shutdown(self._stored)

    def _settle_soon(self, current: int) -> None:
        self._settled = current
        self.home.config_entry.async_create_background_task(self.home.hass, self._async_settle(current), "settle")

    async def _async_settle(self, current: int) -> None:
        async with self.booking:
            async_dispatcher_send(self.home.hass, ABOUT_TO_BOOK)
            await self.diary.async_save()
            await self.diary.async_turn_to(day_of(current))
            await self._bookkeeper.async_book(current)
        self.home.async_update_listeners()
        await self.async_save()

    @callback
    def _on_update(self) -> None:
        self.diary.note(dt_util.utcnow())
        for key, device in self.home.devices.items():
            if isinstance(device, CarDevice):
                self.log.note_car(key, plugged_into(device))
        if (schedule := self.home.data) and schedule is not self._expected_for:
            self._expected_for = schedule
            self.home.config_entry.async_create_background_task(self.home.hass, self._async_expect(schedule), "expect")

    async def _async_expect(self, schedule: Schedule) -> None:
        job = partial(expect, schedule.case, schedule.plan, self.uses(schedule), draws=DRAWS)
        expected, problem = None, None
        had_building = self.home.planner is not None
        try:
            expected = (await self.home.hass.async_add_executor_job(job)).home
        except Exception as error:  # The last plan's figure must not stand for this one.
            # A building's plan for one of its homes need not stand alone, and the building may have stopped since.
            may_be_joint = had_building or self.home.planner is not None or not self.home.active
            shared = isinstance(error, ReplayError) and may_be_joint
            problem = common_text(self.home.hass, "saving_shared" if shared else "saving_failed", detail=str(error))
            if not shared and problem != self.expected_problem:
                LOGGER.exception("The expected saving of %s cannot be worked out. Please report this", self.home.name)
        if schedule is self._expected_for:
            self._expected, self.expected_problem = expected, problem
            self.home.async_update_listeners()

    async def async_save(self) -> None:
        """Write the record now."""
        await self._store.async_save(self._stored())

    def _stored(self) -> dict[str, Any]:
        """Return the record as plain data. The quarter-hours and the charges are too many to copy deeply."""
        record = self._record
        quarters = {key: _plain(each) for key, each in record.quarters.items()}
        charges = [each.as_stored() for each in record.charges]
        return asdict(replace(record, quarters={}, charges=[])) | {"quarters": quarters, "charges": charges}

    async def _async_stop(self) -> None:
        self.metering.book(dt_util.utcnow())
        if self.home.hass.data[SAVINGS].get(self.home.config_entry.entry_id) is self:
            del self.home.hass.data[SAVINGS][self.home.config_entry.entry_id]
        await self._store.async_save_whole(self._stored())
        await self.diary.async_save()


def _plain(quarter: Quarter) -> dict[str, Any]:
    intervals = {key: vars(each) for key, each in quarter.intervals.items()}
    return vars(quarter) | {"intervals": intervals, "trade": quarter.trade and vars(quarter.trade)}


async def async_remove_savings(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what was stored for a home."""
    await RecordStore(hass, entry).async_remove()
    await Account(hass, entry, Record()).async_remove()
    await async_remove_diary(hass, entry)
