"""What a battery's level, its power and the grid's say of each other, and of whether it obeys."""

from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant

from ...engine.rolling.modes import Mode
from ...hardware.doubt import Witness, monitor
from ...hardware.doubt.thresholds import (
    BATTERY_LEVEL,
    CALIBRATION,
    CLEAR_KW,
    PROOF_PERCENT,
    SEEN_PERCENT,
    SETTLING,
    STEADY_POWER,
    STILL_LEVEL,
    TAPER_PERCENT,
    WARMING_UP,
)
from ...hardware.proof import Effect, Instruction, Observation
from ...hardware.readings import Meter, number

HOUR = timedelta(hours=1)
IDLE_KW = 0.1
FORCED_SHARE = 0.9  # Of the power that was asked. So much is not taken for self-use.
FULL_PERCENT = 99
_DIRECTIONS = {Mode.CHARGE: 1, Mode.DISCHARGE: -1}


def _only_balances(kw: float, asked_kw: float, grid_kw: float | None) -> bool:
    """Tell whether a power goes only as far as the load or the sun would take a battery in self-use."""
    if grid_kw is None:
        return abs(kw) < asked_kw / 2
    spares_the_grid = grid_kw * kw < CLEAR_KW * abs(kw)
    return spares_the_grid and abs(kw) < FORCED_SHARE * asked_kw


class BatterySensors:
    """Reads the level, with the power as its witness, and the other way round."""

    def __init__(self, hass: HomeAssistant, entity_id: str, meter: Meter, capacity_kwh: float, most_kw: float) -> None:
        self._hass = hass
        self._entity_id = entity_id
        self._meter = meter
        self._percent_per_kwh = 100 / capacity_kwh
        per_minute = most_kw * self._percent_per_kwh / 60
        self._level = monitor(hass, entity_id, replace(BATTERY_LEVEL, per_minute=per_minute))
        self._against_level = Witness(self._level)
        self._against_power = Witness(meter.monitor)
        self._unmetered = Witness(meter.monitor)
        self.percent: float | None = None
        self._instruction: Instruction | None = None
        self._mark: tuple[datetime, float] | None = None
        self._level_kw: float | None = None

    def read(self, now: datetime) -> float | None:
        """Return the level to go by. While it may be stuck, that is the one which the meter has counted."""
        before, changed_at = self.percent, self._level.changed_at
        self.percent = number(self._hass, self._entity_id)
        if self.percent is None:
            return None
        self._count_energy(now, has_moved=self.percent != before)
        if before is not None and self.percent != before and now - changed_at < HOUR:  # Slower is self-discharge.
            self._count_step(self.percent - before)
        unmetered_percent = abs(self._unmetered.moved)
        self._unmetered.suspect_if(unmetered_percent >= self._level.surely_shown)
        self._unmetered.convict_if(unmetered_percent >= PROOF_PERCENT / 2)
        counted = self._against_level.moved if self._level.is_suspect else 0
        return min(max(self.percent + counted, 0), 100)

    def _count_energy(self, now: datetime, *, has_moved: bool) -> None:
        """Of a power and a level that it does not move, the one that has stood for longer is in doubt."""
        meter = self._meter
        percent = meter.kwh * self._percent_per_kwh if abs(meter.previous_kw or 0) > CLEAR_KW else 0
        must_taper = self._is_at_end(percent) and now - meter.monitor.changed_at > SETTLING + meter.monitor.lag
        meter_lives = meter.monitor.changed_at >= self._level.changed_at and not must_taper
        self._against_level.add(percent if meter_lives else 0)
        self._against_level.suspect_if(abs(self._against_level.moved) >= self._level.surely_shown)
        self._against_level.convict_if(self._against_level.span >= PROOF_PERCENT)
        self._against_power.add(percent)
        if meter_lives or has_moved:
            self._against_power.clear()
        self._against_power.convict_if(self._against_power.span >= PROOF_PERCENT, STEADY_POWER)

    def _is_at_end(self, direction: float) -> bool:
        percent = self.percent or 0
        return percent >= FULL_PERCENT if direction > 0 else percent <= TAPER_PERCENT

    def _count_step(self, rise: float) -> None:
        """Count a step of the level against a meter that does not show it. A large one may be a correction."""
        self._unmetered.add(min(max(rise, -self._level.step), self._level.step))
        if rise * self._meter.shown_kw > 0:
            self._unmetered.clear()

    def kw(self, instruction: Instruction | None, now: datetime) -> float | None:
        """Return its power: by the meter, or else the mean since an instruction began."""
        if self._meter.kw is not None or instruction is None:
            return self._meter.kw
        if instruction.level is None or self.percent is None or now - instruction.since < SETTLING:
            return None
        return (self.percent - instruction.level) / self._percent_per_kwh / ((now - instruction.since) / HOUR)

    def _level_still_for(self, instruction: Instruction, now: datetime) -> timedelta:
        return now - max(instruction.since, self._level.changed_at)

    def stands(self, instruction: Instruction, now: datetime) -> bool:
        """Tell whether it neither gives nor takes."""
        if self._meter.kw is None:
            return self._level_still_for(instruction, now) >= STILL_LEVEL + self._level.lag
        return abs(self._meter.kw) < IDLE_KW / 2

    def owes(self, grid_kw: float | None, span: tuple[float, float]) -> bool:
        """Tell whether self-use would have it give power. In its lower half, the inverter may keep a reserve."""
        if grid_kw is None or self.percent is None:
            return False
        return grid_kw > CLEAR_KW and self.percent > sum(span) / 2

    def observation(
        self, instruction: Instruction, asked_kw: float, grid_kw: float | None, span: tuple[float, float], now: datetime
    ) -> Observation | None:
        """Tell what it does about a mode. `span` is the range of levels in which it is used."""
        effect = self._effect(instruction, asked_kw, grid_kw, span, now)
        if effect is None:
            return None
        sensor = self._entity_id if self._meter.kw is None else self._meter.entity_id
        kw = self._level_kw if self._meter.kw is None else self._meter.kw
        is_in_self_use = grid_kw is not None and abs(grid_kw) < CLEAR_KW
        if effect is Effect.BUSY or effect is Effect.OPPOSITE:
            return Observation(effect, sensor, CALIBRATION / 2)
        may_be_emptying_itself = effect is Effect.NONE and abs(kw or 0) > CLEAR_KW and not is_in_self_use
        if may_be_emptying_itself:
            return Observation(effect, sensor, CALIBRATION / 4)
        may_be_cold = instruction.name == Mode.CHARGE and abs(kw or 0) < CLEAR_KW
        return Observation(effect, sensor, WARMING_UP if may_be_cold else SETTLING)

    def _effect(
        self, instruction: Instruction, asked_kw: float, grid_kw: float | None, span: tuple[float, float], now: datetime
    ) -> Effect | None:
        mode = Mode(instruction.name)
        by_level = self._kw_by_level(instruction, asked_kw, now)
        kw = by_level if self._meter.kw is None else self._meter.kw
        if self.percent is None:
            return None
        if kw is None:
            holds = mode is Mode.HOLD and self.stands(instruction, now)
            return Effect.AS_TOLD if holds and self.percent else None
        is_low = self.percent < span[0] + TAPER_PERCENT
        is_high = self.percent > span[1] - TAPER_PERCENT
        if mode not in _DIRECTIONS:
            return self._unforced_effect(mode, kw, grid_kw, is_low=is_low)
        direction = _DIRECTIONS[mode]
        # One that has stayed in self-use goes the wrong way too, but only as far as the load or the sun takes it.
        if direction * kw < -IDLE_KW and not _only_balances(kw, asked_kw, grid_kw):
            return self._wrong_way(instruction, kw)
        if any(direction * each > IDLE_KW / 2 for each in (kw, by_level) if each is not None):
            return Effect.AS_TOLD
        may_refuse = is_high if mode is Mode.CHARGE else is_low
        if may_refuse or asked_kw < CLEAR_KW:
            return None
        return Effect.NONE

    def _wrong_way(self, instruction: Instruction, kw: float) -> Effect | None:
        """Tell a battery that was at it before, as in a calibration, from one that has begun since it was told."""
        if self._meter.kw is not None and self._meter.monitor.changed_at < instruction.since:
            return None
        return Effect.BUSY if (instruction.kw or 0) / kw > 1 / 2 else Effect.OPPOSITE

    def _unforced_effect(self, mode: Mode, kw: float, grid_kw: float | None, *, is_low: bool) -> Effect:
        """Judge self-use or a hold. Neither trades with the grid, and a hold gives nothing."""
        charges_itself = is_low and kw > 0
        if self._trades(grid_kw) and not charges_itself:
            return Effect.BUSY
        if mode is Mode.HOLD and kw < -CLEAR_KW:
            return Effect.NONE
        return Effect.AS_TOLD

    def _trades(self, grid_kw: float | None) -> bool:
        """Tell whether the meters show it charging from the grid, or discharging into it."""
        kw = self._meter.kw
        if kw is None or grid_kw is None:
            return False
        return min(abs(kw), abs(grid_kw)) > CLEAR_KW and kw * grid_kw > 0

    def _kw_by_level(self, instruction: Instruction, asked_kw: float, now: datetime) -> float | None:
        """Return the mean power over the last few percent of this instruction, once the level has had time."""
        if instruction.level is None or self.percent is None or now <= instruction.since:
            return None
        if self._mark is None or instruction != self._instruction:
            self._instruction = instruction
            self._mark = instruction.since, instruction.level
            self._level_kw = None
        if (
            not asked_kw and now - instruction.since <= SETTLING + self._level.lag
        ):  # The level may yet show the mode before.
            self._mark = now, self.percent
        resting = self._level_still_for(instruction, now)
        owed_percent = asked_kw * (resting - SETTLING - self._level.lag) / HOUR * self._percent_per_kwh
        if owed_percent > self._level.surely_shown:
            return 0
        since, level = self._mark
        moved = self.percent - level
        if abs(moved) >= SEEN_PERCENT and now > since:
            self._level_kw = moved / self._percent_per_kwh / ((now - since) / HOUR)
        if abs(moved) >= 2 * SEEN_PERCENT:
            self._mark = now, self.percent
        return self._level_kw if resting < STILL_LEVEL + self._level.lag else None
