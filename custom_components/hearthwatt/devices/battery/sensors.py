"""What a battery's level, its power and the grid's say of each other, and of whether it obeys."""

from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant

from ...engine.rolling.modes import Mode
from ...hardware.doubt import SLOWEST_POLL, Physics, gauge
from ...hardware.proof import Effect, Instruction
from ...hardware.readings import Meter, number

HOUR = timedelta(hours=1)
IDLE_KW, CLEAR_KW = 0.1, 0.4
TAPER_PERCENT = 10  # So near its ends, a battery may refuse power, or charge itself.
SEEN_PERCENT = 3
STILL_LEVEL = timedelta(minutes=30)
_DIRECTIONS = {Mode.CHARGE: 1, Mode.DISCHARGE: -1}


class BatterySensors:
    """Reads the level, with the power as its witness, and the other way round."""

    def __init__(self, hass: HomeAssistant, entity_id: str, meter: Meter, capacity_kwh: float, most_kw: float) -> None:
        self._hass, self._entity_id, self._meter, self._per_kwh = hass, entity_id, meter, 100 / capacity_kwh
        rate = most_kw * self._per_kwh / 60
        physics = Physics(
            low=-5, high=105, rise=8, fall=8, per_minute=rate, errors=(0, -1), least_shown=3 + 6 * rate, steps=3
        )
        self._gauge = gauge(hass, entity_id, physics)
        self.percent: float | None = None
        self._instruction: Instruction | None = None
        self._mark: tuple[datetime, float] | None = None
        self._level_kw: float | None = None

    def read(self, now: datetime) -> float | None:
        """Return the level, if it can be believed."""
        meter, before, changed_at = self._meter, self.percent, self._gauge.changed_at
        kw = meter.previous_kw or 0
        at_end = before is not None and (before >= 99 if kw > 0 else before <= TAPER_PERCENT)
        if before is not None and abs(kw) > IDLE_KW and not at_end:
            self._gauge.expect(meter.kwh * self._per_kwh)
        beyond = HOUR * 2 * TAPER_PERCENT / self._per_kwh / max(abs(kw), CLEAR_KW)
        meter.gauge.must_move(at_end and abs(kw) > CLEAR_KW, beyond, "end")
        self.percent = percent = number(self._hass, self._entity_id)
        if before is not None and percent is not None and percent != before and meter.kw is not None:
            # Three steps that the power does not show: one may be a recalibration, and slow ones self-discharge.
            unshown = (percent - before) * meter.kw <= 0 and now - changed_at < HOUR
            meter.gauge.expect(min(max(percent - before, -1), 1) / 5.9 if unshown else None, "level")
        return None if percent is None else min(max(percent, 0), 100)

    def stands(self, instruction: Instruction, now: datetime) -> bool:
        """Tell whether it neither gives nor takes."""
        if self._meter.kw is None:
            return now - max(instruction.since, self._gauge.changed_at) >= STILL_LEVEL
        return abs(self._meter.kw) < IDLE_KW / 2

    def owes(self, grid_kw: float | None, span: tuple[float, float]) -> bool:
        """Tell whether self-use would have it give power. In its lower half, the inverter may keep a reserve."""
        return (grid_kw or 0) > CLEAR_KW and (self.percent or 0) > sum(span) / 2

    def effect(
        self, instruction: Instruction, asked_kw: float, grid_kw: float | None, span: tuple[float, float], now: datetime
    ) -> Effect | None:
        """Tell what it does about a mode. `span` is the range of levels in which it is used."""
        mode, by_level = Mode(instruction.name), self._kw_by_level(instruction, asked_kw, now)
        kw = by_level if self._meter.kw is None else self._meter.kw
        if kw is None or self.percent is None:
            return Effect.AS_TOLD if mode is Mode.HOLD and self.percent and self.stands(instruction, now) else None
        low, high = self.percent < span[0] + TAPER_PERCENT, self.percent > span[1] - TAPER_PERCENT
        if not (direction := _DIRECTIONS.get(mode)):
            trades = (
                grid_kw is not None
                and self._meter.kw is not None
                and min(abs(kw), abs(grid_kw)) > CLEAR_KW
                and kw * grid_kw > 0
            )
            wrong = (trades and not (low and kw > 0)) or (mode is Mode.HOLD and kw < -CLEAR_KW)
            return Effect.NONE if wrong else Effect.AS_TOLD
        # One that has stayed in self-use goes the wrong way too, but only as far as the load or the sun takes it.
        balances = (
            abs(kw) < asked_kw / 2
            if grid_kw is None
            else grid_kw * kw < CLEAR_KW * abs(kw) and abs(kw) < 0.9 * asked_kw
        )
        fresh = self._meter.kw is None or self._meter.gauge.changed_at >= instruction.since
        if direction * kw < -IDLE_KW and not balances and fresh:
            return Effect.OPPOSITE
        if max(direction * kw, direction * (by_level or 0)) > IDLE_KW / 2:
            return Effect.AS_TOLD
        return None if (high if direction > 0 else low) or asked_kw < CLEAR_KW else Effect.NONE

    def _kw_by_level(self, instruction: Instruction, asked_kw: float, now: datetime) -> float | None:
        """Return the mean power over the last few percent of this instruction, once the level has had time."""
        if instruction.level is None or self.percent is None or now <= instruction.since:
            return None
        if self._mark is None or instruction != self._instruction:
            self._instruction, self._mark, self._level_kw = instruction, (instruction.since, instruction.level), None
        if not asked_kw and now - instruction.since <= SLOWEST_POLL:  # The level may yet show the mode before.
            self._mark = now, self.percent
        (since, level), resting = self._mark, now - max(instruction.since, self._gauge.changed_at)
        if asked_kw * resting / HOUR * self._per_kwh > self._gauge.physics.least_shown:
            return 0
        if abs(moved := self.percent - level) >= SEEN_PERCENT and now > since:
            self._level_kw = moved / self._per_kwh / ((now - since) / HOUR)
        if abs(moved) >= 2 * SEEN_PERCENT:
            self._mark = now, self.percent
        return self._level_kw if resting < STILL_LEVEL else None
