"""Proof by effect for a heat pump, which may always pause for reasons of its own."""

from datetime import datetime, timedelta

from ...hardware.doubt.thresholds import HOUSE_PUMP_STARTS
from ...hardware.proof import Effect, Instruction, Observation
from ..room.comfort import ComfortDevice
from .settings import PumpMemory, PumpSettings

CLEAR_K = 3  # Any pump answers to this much more flow.
WARMER_K = 0.2
STOPS_WITHIN = timedelta(minutes=10)
STAYS_OFF = timedelta(minutes=15)  # Defrosting is over by then.


class Response:
    """A pump that stops when it is asked for more gets the owner's value for a while.

    If it then runs, and stops again, the control is a wrong one, such as the SG-Ready contact that blocks.
    """

    def __init__(self, pump: ComfortDevice[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self._ran_at: datetime | None = None

    def observation(
        self, instruction: Instruction, now: datetime, more_k: float, *, cold: bool, deaf: bool
    ) -> Observation | None:
        """Judge an order for more flow by the meter, or else by whether a cold house gets warmer."""
        pump = self._pump
        meter = pump.meter
        if meter.kw is None:
            return self._by_temperature(instruction, cold=cold)
        if working := pump.working(now):
            self._ran_at = now
            if now - instruction.since <= STOPS_WITHIN + pump.pace.lag:
                return None
        elif more_k >= CLEAR_K and self._has_stopped(instruction, now):
            return Observation(Effect.OPPOSITE, meter.entity_id, HOUSE_PUMP_STARTS)
        return Observation.of(meter.entity_id, as_told=working and not deaf, patience=HOUSE_PUMP_STARTS)

    def _by_temperature(self, instruction: Instruction, *, cold: bool) -> Observation | None:
        pump = self._pump
        if pump.celsius is None or instruction.level is None:
            return None
        warmer = pump.celsius >= instruction.level + WARMER_K
        if not warmer and not cold:
            return None
        return Observation.of(pump.settings.temperature_entity, as_told=warmer, patience=2 * HOUSE_PUMP_STARTS)

    def _has_stopped(self, instruction: Instruction, now: datetime) -> bool:
        was_running = (instruction.kw or 0) > self._pump.settings.min_kw / 2
        if not was_running:
            return False
        ran_until = instruction.since
        if self._ran_at:
            ran_until = max(self._ran_at, ran_until)
        lag = self._pump.pace.lag
        stopped_at_once = ran_until - instruction.since <= STOPS_WITHIN + lag
        stays_off = now - ran_until >= STAYS_OFF + lag
        return stopped_at_once and stays_off
