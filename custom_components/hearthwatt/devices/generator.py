"""Solar panels or a wind turbine. Their forecast is an input; this shows the plan, and curtails where it can."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
import math
from typing import Any

from homeassistant.helpers.sun import is_up
from homeassistant.util import dt as dt_util
import numpy as np

from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.proof import Sight, Told
from ..hardware.readings import Meter, number, total_kwh
from .base import Device, Memory, Reason, Role, Schedule, Settings

DUSK_SHARE, DAY_SHARE = 0.01, 0.1
LIMIT_STEP = 0.05  # Of the peak power, so that a forecast's small changes write nothing.


@dataclass(frozen=True, kw_only=True)
class GeneratorSettings(Settings):
    """The part of its settings that the forecast does not use."""

    peak_kw: float = 0
    limit_entity: str | None = None
    production_entity: str | None = None


@dataclass(kw_only=True)
class GeneratorMemory(Memory):
    """The limit as it stood before Hearthwatt lowered it: it may be an installer's feed-in limit."""

    usual_limit: float | None = None


class GeneratorDevice(Device[GeneratorSettings, GeneratorMemory]):
    """It counts as scheduled while it is limited."""

    kind = "generator"
    role = Role.SOURCE
    has_schedule = has_runs = False
    settings_type = GeneratorSettings
    memory_type = GeneratorMemory
    _available_kw: Sequence[float] = ()

    def make_meter(self) -> Meter:
        """Read the production, if its sensor shows a power."""
        return Meter(self.hass, self.settings.production_entity, most_kw=5 + 3 * (self.settings.peak_kw or 1000))

    def actuators(self) -> list[str | None]:
        """Name the limit."""
        return [self.settings.limit_entity]

    def adopt(self, schedule: Schedule) -> None:
        """Find the slots in which the plan leaves power unused."""
        super().adopt(schedule)
        available = np.zeros_like(self.power_kw)
        for generator in schedule.case.generators:
            available += generator.available_kw if generator.name == self.name else 0
        self._available_kw, self.cost = available.round(3).tolist(), None
        self.spans = schedule.spans(np.maximum(available - self.power_kw - 0.05, 0))

    def observe(self, now: datetime) -> None:
        """Note the usual limit before lowering it, and keep the forecast from learning a limit as poor sun."""
        memory = self.memory
        shines = self.subentry.subentry_type == "solar" and (self.meter.kw or 0) > DUSK_SHARE * self.settings.peak_kw
        self.meter.gauge.must_move(shines and not is_up(self.hass), timedelta(minutes=30))
        if self.controlled and self.scheduled(now):
            if memory.usual_limit is None and (usual := number(self.hass, self.settings.limit_entity)) is not None:
                memory.usual_limit = usual
                self.changed()
            self.home.note_curtailed(self.id, memory.seen_at or now, now)
        elif memory.usual_limit is not None and all(map(self.driver.confirmed, self.release_commands())):
            memory.usual_limit = None

    def commands(self, now: datetime) -> list[Command]:
        """Limit it to the planned power, but never raise the usual limit."""
        entity_id, peak_kw, usual = self.settings.limit_entity, self.settings.peak_kw, self.memory.usual_limit
        if not (entity_id and peak_kw and usual is not None and self.scheduled(now)):
            return self.release_commands()
        kw = math.ceil(self.planned_kw(now) / peak_kw / LIMIT_STEP) * LIMIT_STEP * peak_kw
        scale = commands.power_scale(self.hass, entity_id, peak_kw, "W") or 0
        return [commands.set_number(self.hass, entity_id, min(kw * scale, usual))]

    def helpful_sensors(self) -> list[str | None]:
        """Name a power sensor while much is expected. Many inverters are unavailable at night."""
        expected = self.planned_kw(dt_util.utcnow()) > DAY_SHARE * self.settings.peak_kw
        sensor = self.meter.entity_id
        return [sensor] if sensor and expected and total_kwh(self.hass, sensor) is None else []

    def order(self, now: datetime) -> Told | None:
        """Say whether it is limited."""
        return Told("limited", now) if self.scheduled(now) else None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Tell whether it keeps near the limit."""
        most_kw, meter = self.planned_kw(now) + 3 * LIMIT_STEP * self.settings.peak_kw, self.meter
        return None if meter.kw is None else Sight.of(meter.entity_id, as_told=meter.kw <= most_kw)

    def release_commands(self) -> list[Command]:
        """Put the usual limit back."""
        entity_id, usual = self.settings.limit_entity, self.memory.usual_limit
        return [commands.set_number(self.hass, entity_id, usual)] if entity_id and usual is not None else []

    def released(self, now: datetime) -> None:
        """Leave the limit to its owner again."""
        super().released(now)
        self.memory.usual_limit = None

    def plan_reason(self, now: datetime) -> Reason:
        """Say whether it is limited."""
        reason = super().plan_reason(now)
        return Reason("limited", reason.time) if reason.key == "running" else Reason("unlimited")

    def series(self) -> dict[str, Any]:
        """Add the forecast."""
        return {"available_kw": self._available_kw}
