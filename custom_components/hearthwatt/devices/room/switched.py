"""A room on a bare switch, for which Hearthwatt is the thermostat."""

from datetime import datetime
from functools import partial
import math

from homeassistant.config_entries import ConfigSubentry

from ...engine.rolling.claims import Claim, Rank
from ...engine.rolling.heating import Course
from ...engine.rolling.setpoint import SWITCH_OFF_K, SWITCH_ON_K, Planned, switch_setpoint, switched_on
from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import is_on, on_or_off
from ...hardware.steps import Set
from ...hardware.switch import SWITCH_OFF, SWITCH_ON, switch_intents
from ...hardware.trial import Stage
from ..base import Reason, TestRun
from ..base.cycling import Cycling
from ..base.device import Host
from ..base.metering import CutOffCheck, observe_switched
from .comfort import FROST_C
from .device import FAR_OUTSIDE_K, FROST_MARGIN_K, TURNED_OFF, RoomDevice
from .settings import RoomMemory, RoomSettings

SHORTEST_MINUTES = 3  # Spares the relay when a sensor is noisy.
JUST_K = 0.01


class SwitchedRoom(RoomDevice):
    """It holds the band's edge, and stays on while the plan stores heat."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: RoomMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self._cut_off_check = CutOffCheck(self.meter)
        self.test_run = TestRun(stages=self._stages)
        self.freezes_unattended = self.settings.on_when_released and self.settings.mode != "cool"

    def running(self) -> bool | None:
        """Tell whether the switch is on."""
        return is_on(self.hass, self.settings.switch_entity)

    def state_by_hand(self) -> str | None:
        """Name the switch's state."""
        return on_or_off(self.running())

    def is_asked(self) -> bool:
        """Tell whether the switch is on, and no thermostat behind it may have cut out."""
        eco_c = self.settings.edge("eco", self.sign)
        is_cold = self.celsius is not None and self.sign * (eco_c - self.celsius) > 1
        return bool(self.memory.on) and (is_cold or not self.settings.on_when_released)

    def effort(self) -> int:
        """Go by the switch, and by the meter if there is one."""
        if self.running() is False:
            return -1
        return int(self.is_asked() if self.meter.kw is None else bool(self._kw))

    def observe(self, now: datetime) -> None:
        """Also doubt a meter that shows a draw behind an open switch."""
        super().observe(now)
        self._cut_off_check.check(self.settings.power_kw, cut_off=self.running() is False)

    def planned_setpoint(self, course: Course, planned: Planned, slot: int) -> float:
        """Return the edge or the limit."""
        return switch_setpoint(course, planned, slot)

    @property
    def _regulated_c(self) -> float | None:
        """The temperature that it is switched by. The model stands in for a sensor that has none, or may be stuck."""
        celsius = self._likely_c if self.estimator.monitor.is_suspect else self.sensors.celsius
        return self.memory.estimate_c if celsius is None else celsius

    def claims(self, now: datetime) -> list[Claim]:
        """Add its shortest run and rest, as the setpoints at which the switch stays as it is."""
        settings, celsius = self.settings, self._regulated_c
        if celsius is None:
            return super().claims(now)
        cycling = Cycling(
            rank=Rank.COMPRESSOR if settings.heat_pump or self.sign < 0 else Rank.SHORTEST_RUN,
            run_minutes=max(settings.min_on_minutes, SHORTEST_MINUTES),
            rest_minutes=max(settings.min_off_minutes, SHORTEST_MINUTES),
            on_value=self.sign * celsius - SWITCH_OFF_K + JUST_K,
            off_value=self.sign * celsius + SWITCH_ON_K - JUST_K,
            slack_minutes=0.1,
        )
        return [*super().claims(now), *cycling.claims(now, self.memory.since, on=self.memory.on)]

    @property
    def _is_left_on(self) -> bool:
        """Whether it is handed back switched on, as it has a thermostat of its own."""
        return self.settings.on_when_released and self.hvac_mode != "off"

    def released_value(self) -> float:
        """Leave it to its own thermostat, or off."""
        return math.inf if self._is_left_on else TURNED_OFF

    @classmethod
    def manual_intents(cls, settings: RoomSettings) -> Intents:
        """Switch it. Unless it has a thermostat of its own, the actuator's timer stops it if Home Assistant dies."""
        has_thermostat = settings.on_when_released
        return switch_intents(stops_by_itself=not has_thermostat, on_when_released=has_thermostat)

    def commands(self, now: datetime) -> list[Command]:
        """Be its thermostat."""
        return self.controls.commands(SWITCH_ON if self._wants_on() else SWITCH_OFF)

    def _wants_on(self) -> bool:
        settings, sign, decision = self.settings, self.sign, self.decision
        if decision.value == TURNED_OFF or not self.is_for_this_season:
            return False
        if decision.rank in (Rank.COMPRESSOR, Rank.SHORTEST_RUN):
            return bool(self.memory.on)
        setpoint = max(decision.value, FROST_C + FROST_MARGIN_K) if sign > 0 else -decision.value
        if self.sensors.celsius is None and self.fault:  # The model may be wrong, so it aims between away and eco.
            is_capped = any(cap.rank <= min(decision.rank, Rank.IMPORT_LIMIT) for cap in self.arbiter.caps.values())
            if settings.on_when_released and not self.off:
                return not is_capped
            away_c, eco_c = (settings.edge(period, sign) for period in ("away", "eco"))
            low, high = sorted((away_c if self.off else (away_c + eco_c) / 2, eco_c))
            setpoint = setpoint if is_capped else min(max(setpoint, low), high)
        if (celsius := self._regulated_c) is None:
            celsius = self.memory.estimate_c = setpoint
        elif self._may_be_far_from(setpoint):
            return True
        elif self.estimator.monitor.is_suspect and self._has_failed_to_reach(setpoint):
            return sign * (self.memory.estimate_c or 0) < self._far_end + SWITCH_ON_K * bool(self.memory.on)
        elif self.estimator.monitor.is_suspect and not self.arbiter.caps:
            return self._looks_closer(setpoint)
        is_near_frost = decision.rank is Rank.FROST and celsius < FROST_C + FROST_MARGIN_K  # No swing is waited for.
        return is_near_frost or switched_on(sign, celsius, setpoint, was_on=bool(self.memory.on))

    @property
    def _far_end(self) -> float:
        """The far end of its comfort band, as a value."""
        return self.sign * self.settings.edge("comfort", -self.sign)

    def _has_failed_to_reach(self, setpoint: float) -> bool:
        """Tell whether the heater is the likelier to have failed, or frost is at stake. It runs all that is safe."""
        read_c = self.memory.read_c or 0
        shows_frost = self.sign > 0 and read_c < FROST_C and not self.arbiter.caps
        return (self.memory.works_in_vain or shows_frost) and self.sign * (setpoint - read_c) > 0

    def _may_be_far_from(self, setpoint: float) -> bool:
        """Tell whether a reading that stands may hide a room far short of its setpoint, before it is even suspect."""
        read_c, drift_k = self.sensors.celsius, self.estimator.furthest_drift_k
        if read_c is None or self.sign * drift_k >= 0 or self.arbiter.caps:
            return False
        return self.sign * (setpoint - read_c - drift_k) > FAR_OUTSIDE_K - SWITCH_OFF_K * bool(self.memory.on)

    def _looks_closer(self, setpoint: float) -> bool:
        """Be a thermostat on the estimate, with runs so long that a working thermometer must show one.

        The model may be wrong, so a room that has not answered to heating is kept well clear of frost.
        """
        estimator, sign = self.estimator, self.sign
        read, drift = sign * (self.memory.read_c or 0), sign * estimator.drift_k
        aim = sign * setpoint
        safe_aim = max(aim, sign * self.settings.edge("away", sign))
        if self.memory.on:
            too_far = self._far_end + (FAR_OUTSIDE_K + estimator.patience_k if read < aim else 0)
            return read + drift < min(safe_aim + estimator.proof_k + SWITCH_OFF_K, too_far)
        is_clear = abs(drift) >= estimator.monitor.surely_shown + estimator.patience_k
        likely = read + drift if is_clear else read
        return likely < (safe_aim if drift > 0 else aim) - SWITCH_ON_K or self.may_freeze

    def release_steps(self, *, for_good: bool) -> tuple[list[Set], float]:
        """Leave it on only if it has a thermostat of its own."""
        return [Set("switch", self._is_left_on)], 0

    def _stages(self) -> list[Stage]:
        switch = self.controls.commands_for
        return [
            Stage("rest", TURNED_OFF, partial(switch, [Set("switch", False)]), 0),
            Stage("run", math.inf, partial(switch, [Set("switch", True)]), self.settings.power_kw),
        ]

    def _instruction(self, now: datetime) -> Instruction | None:
        """Name the switch's state, where that decides."""
        return super()._instruction(now) if self.is_asked() or self.running() is False else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Also see that off is off."""
        if self.running() is False:
            return observe_switched(self.meter, instruction, self.settings.power_kw, None)
        return super()._observation(instruction, now)

    def release_reason(self) -> Reason:
        """Say how it is left."""
        return Reason("release", variant="on" if self._is_left_on else "off")
