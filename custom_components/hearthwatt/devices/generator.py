"""Solar panels or a wind turbine. Their forecast is an input; this shows the plan, and curtails where it can."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
import math
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.helpers.sun import is_up
import numpy as np

from ..engine.rolling.claims import Action, Claim, Rank, order
from ..engine.timegrid import TimeGrid
from ..engine.wiring.hybrid import MOST_SHARE
from ..hardware.commands import Command
from ..hardware.controls import RELEASE, Intents
from ..hardware.doubt import Witness
from ..hardware.doubt.thresholds import STEADY_POWER
from ..hardware.proof import Instruction, Observation
from ..hardware.readings import Meter, total_kwh
from ..hardware.steps import Restore, Set
from ..hardware.values import below_own, power
from .base import Asset, Device, EffectCheck, EntityUse, Memory, Outlook, Reason, Role, Schedule, Settings
from .base.device import Host

LIMIT = "limit"
DUSK_SHARE, DAY_SHARE = 0.01, 0.1
LIMIT_STEP = 0.05  # Of the peak power, so that a forecast's small changes write nothing.
UNUSED_KW = 0.05


@dataclass(frozen=True, kw_only=True)
class GeneratorSettings(Settings):
    """The part of its settings that the forecast does not use."""

    peak_kw: float = 0
    limit_entity: str | None = None
    production_entity: str | None = None
    includes_battery: bool | None = None  # With None, as it is found.


class GeneratorDevice(Device[GeneratorSettings, Memory]):
    """Its quantity is the most that it may make. It counts as active while that is limited."""

    kind = "generator"
    role = Role.SOURCE
    has_schedule = has_runs = False
    settings_type = GeneratorSettings
    memory_type = Memory

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: Memory) -> None:
        super().__init__(home, subentry, name, memory)
        self.meter = Meter(self.hass, self.settings.production_entity, most_kw=5 + 3 * (self.settings.peak_kw or 1000))
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self._night = Witness(self.meter.monitor)
        self._available_kw: Sequence[float] = ()
        self._forecast: tuple[TimeGrid, Sequence[float]] | None = None

    @property
    def is_active(self) -> bool:
        """Whether it is limited."""
        return self.decision.action is Action.DRIVE

    def entity_use(self, now: datetime) -> EntityUse:
        """Want a power sensor while much is expected. Many inverters are unavailable at night."""
        sensor = self.meter.entity_id
        is_expected = self._expected_kw(now) > DAY_SHARE * self.settings.peak_kw
        is_wanted = sensor and is_expected and total_kwh(self.hass, sensor) is None
        return EntityUse(actuators=[self.settings.limit_entity], helpful=[sensor if is_wanted else None])

    def _expected_kw(self, now: datetime) -> float:
        """Go by the plan, or while there is none, by the forecast."""
        if self.home.schedule or self._forecast is None:
            return self.planned_kw(now)
        grid, available_kw = self._forecast
        return available_kw[grid.slot_at(now)] if grid.start <= now < grid.end else 0

    def observe(self, now: datetime) -> None:
        """Doubt sun at night, and keep the forecast from learning a limit as poor sun."""
        stores = (each for each in self.home.devices.values() if each.role is Role.STORE)
        given_kw = sum(max(-each.meter.shown_kw, 0) for each in stores)  # A hybrid inverter's sensor shows that too.
        own_kw = self.meter.shown_kw - MOST_SHARE * given_kw
        shines = self.subentry.subentry_type == "solar" and own_kw > DUSK_SHARE * self.settings.peak_kw
        self._night.convict_if(shines and not is_up(self.hass), STEADY_POWER)
        if self.is_driven:
            self.home.note_curtailed(self.id, self.memory.seen_at or now, now)

    def assets(self, outlook: Outlook) -> Sequence[Asset]:
        """Only keep its forecast, which is in the case already."""
        own = (each.available_kw for each in outlook.inputs.generators if each.name == self.id)
        self._forecast = outlook.grid, (np.zeros(outlook.grid.slots) + next(own, 0)).tolist()
        return ()

    def adopt(self, schedule: Schedule) -> None:
        """Find the slots in which the plan leaves power unused."""
        super().adopt(schedule)
        own = (each.available_kw for each in schedule.case.generators if each.name == self.name)
        available = np.zeros_like(self.power_kw) + next(own, 0)
        self._available_kw = available.round(3).tolist()
        self.cost = None
        self.spans = schedule.spans(np.maximum(available - self.power_kw - UNUSED_KW, 0))

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Limit it to the planned power where the plan leaves some unused."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        if not self.is_planned(now) or not self.settings.peak_kw:
            return [self.hand_back(Reason("unlimited"), Rank.PLAN)]
        step_kw = LIMIT_STEP * self.settings.peak_kw
        kw = math.ceil(self.planned_kw(now) / step_kw) * step_kw
        return [order(Rank.PLAN, kw, Reason("limited", self.run_reason(now, runs=True).time))]

    def released_value(self) -> float:
        """Set no limit of Hearthwatt's."""
        return math.inf

    @classmethod
    def manual_intents(cls, settings: GeneratorSettings) -> Intents:
        """Lower the limit, but never raise it: it may be an installer's feed-in limit."""
        return {LIMIT: [Set("limit", below_own(power(full=settings.peak_kw)))], RELEASE: [Restore("limit")]}

    def commands(self, now: datetime) -> list[Command]:
        """Write the limit."""
        return self.controls.commands(LIMIT, self.decision.value)

    def _instruction(self, now: datetime) -> Instruction | None:
        return Instruction("limited", now) if self.is_active else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        most_kw = self.planned_kw(now) + 3 * LIMIT_STEP * self.settings.peak_kw
        if self.meter.kw is None:
            return None
        return Observation.of(self.meter.entity_id, as_told=self.meter.kw <= most_kw)

    def series(self) -> dict[str, Any]:
        """Add the forecast."""
        return {"available_kw": self._available_kw}
