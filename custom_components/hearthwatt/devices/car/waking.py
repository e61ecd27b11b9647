"""Notices a car that takes nothing, and tries to wake it."""

import asyncio
from datetime import datetime, timedelta

from homeassistant.core import Context, split_entity_id

from ...const import LOGGER
from ...engine.rolling.claims import OFF, Claim, Rank, Reason, at_most
from ...hardware.commands import call
from .vehicle import CarLike, Vehicle

FULL_AFTER = timedelta(minutes=20)
TRIES_AFTER = (timedelta(minutes=4), timedelta(minutes=12), timedelta(hours=1), timedelta(hours=3))
PAUSE = timedelta(seconds=50)  # Until the next minute.
WAKE_SECONDS = 90


class Waker:
    """A sleeping car wakes when its maker's cloud calls it, or when the offer is withdrawn and made again."""

    def __init__(self, charger: CarLike) -> None:
        self._charger = charger
        self._refusing_since: datetime | None = None
        self._paused_at: datetime | None = None
        self._tries = 0
        self._was_offering = False
        self._has_drawn = False  # Of the present offer. A car that stops by itself is not asleep.

    def forget(self) -> None:
        """Begin afresh, as with another car."""
        self._refusing_since = self._paused_at = None
        self._tries = 0
        self._has_drawn = False

    def follow(self, vehicle: Vehicle | None, now: datetime, *, offering: bool, drawing: bool) -> None:
        """Take whether the charger offers, and whether the car draws."""
        begins = offering and not self._was_offering
        self._was_offering = offering
        if self._paused_at and now - self._paused_at >= PAUSE and (offering or not self._is_offer_to_come):
            self._paused_at = None
        if vehicle is None or not self._charger.drivable or not (offering or self._paused_at):
            self.forget()
        elif drawing:
            self.forget()
            self._has_drawn = True
        else:
            self._refusing_since = self._refusing_since or now
            self._try(vehicle, now)
        if vehicle and begins and self._charger.is_driven and not self._charger.meter.entity_id:
            self._call(vehicle)  # Nothing would show that it sleeps.

    @property
    def _is_offer_to_come(self) -> bool:
        demand = self._charger.arbiter.demand
        return demand.value > 0 or demand.reason.key == "car_waking"

    def _try(self, vehicle: Vehicle, now: datetime) -> None:
        if self._has_drawn or self._tries == len(TRIES_AFTER) or not self._charger.is_driven:
            return
        lacks = vehicle.is_far_from_target if vehicle.memory.full else vehicle.needed_kwh > 0
        lag = self._charger.meter.monitor.lag + self._charger.pace.lag
        if lacks and self._refused_for(now) >= TRIES_AFTER[self._tries] + lag:
            self._tries += 1
            self._paused_at = now
            self._call(vehicle)

    def _refused_for(self, now: datetime) -> timedelta:
        return now - (self._refusing_since or now)

    def is_refused(self, now: datetime) -> bool:
        """Tell whether the car has long taken nothing of what it is offered."""
        meter = self._charger.meter
        lag = meter.monitor.longest_lag(now) if meter.entity_id else timedelta()
        return self._refused_for(now) >= FULL_AFTER + lag

    @property
    def is_pausing(self) -> bool:
        """Whether the offer has been withdrawn, and is not yet back."""
        return self._paused_at is not None

    def claims(self, now: datetime) -> list[Claim]:
        """Withdraw the offer for a moment, also from a car that is below its minimum."""
        is_withdrawn = self._paused_at is not None and now - self._paused_at < PAUSE
        return [at_most(Rank.MINIMUM, OFF, Reason("car_waking"))] if is_withdrawn else []

    def _call(self, vehicle: Vehicle) -> None:
        if entity_id := vehicle.settings.wake_entity:
            home = self._charger.home
            home.config_entry.async_create_background_task(home.hass, self._async_call(entity_id), "hearthwatt wake")

    async def _async_call(self, entity_id: str) -> None:
        service = "press" if split_entity_id(entity_id)[0].endswith("button") else "turn_on"
        try:
            async with asyncio.timeout(WAKE_SECONDS):
                await call(self._charger.hass, entity_id, service)(Context())
        except Exception as error:  # Other integrations raise whatever their libraries do.
            LOGGER.info("%s did not wake the car: %s", entity_id, type(error).__name__)
