"""Solar panels or a wind turbine. Their forecast is an input; this shows the plan, and curtails where it can."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
import math
from typing import Any

from homeassistant.helpers.entity import EntityDescription
import numpy as np

from ..reasons import Reason
from ..schedule import Schedule
from . import commands
from .base import Device, Settings
from .commands import Command
from .entities import basic_entities
from .memory import Memory
from .readings import Meter

LIMIT_STEP = 0.05  # Of the peak power, so that a forecast's small changes write nothing.


@dataclass(frozen=True, kw_only=True)
class GeneratorSettings(Settings):
    """The part of its settings that the forecast does not use."""

    peak_kw: float = 0
    limit_entity: str | None = None
    production_entity: str | None = None


class GeneratorDevice(Device[GeneratorSettings, Memory]):
    """It counts as scheduled while it is limited."""

    kind = "generator"
    settings_type = GeneratorSettings
    memory_type = Memory
    _available_kw: Sequence[float] = ()

    def make_meter(self) -> Meter:
        """Read the production, if its sensor shows a power."""
        return Meter(self.hass, self.settings.production_entity)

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
        """Keep the forecast from learning a limit as poor sun."""
        if self.controlled and self.scheduled(now) and self.memory.seen_at:
            self.home.inputs.note_curtailed(self.id, self.memory.seen_at, now)

    def commands(self, now: datetime) -> list[Command]:
        """Limit it to the planned power."""
        step = LIMIT_STEP * self.settings.peak_kw
        limited = self.scheduled(now) and step
        return self._limit(math.ceil(self.planned_kw(now) / step) * step if limited else math.inf)

    def release_commands(self) -> list[Command]:
        """Lift the limit."""
        return self._limit(math.inf)

    def _limit(self, kw: float) -> list[Command]:
        entity_id = self.settings.limit_entity
        return [commands.set_power(self.hass, entity_id, kw, self.settings.peak_kw)] if entity_id else []

    def plan_reason(self, now: datetime) -> Reason:
        """Say whether it is limited."""
        reason = super().plan_reason(now)
        return Reason("limited", reason.time) if reason.key == "running" else Reason("unlimited")

    def series(self) -> dict[str, Any]:
        """Add the forecast."""
        return {"available_kw": self._available_kw}

    def descriptions(self) -> list[EntityDescription]:
        """List only the power, the reason and the control switch."""
        return basic_entities(self)
