"""What a battery's level, its power and the grid's say of each other, and of whether it obeys."""

from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant

from ...engine.rolling.modes import Mode
from ...engine.rolling.windows import MINUTE
from ...hardware.doubt import SLOWEST_POLL, Physics, monitor
from ...hardware.proof import Effect, Instruction
from ...hardware.readings import Meter, number

HOUR = timedelta(hours=1)
IDLE_KW = 0.1
CLEAR_KW = 0.4
FULL_PERCENT = 99
JUMP_PERCENT = 8
# Three steps that the power does not show cast doubt on it: one may be a recalibration, and slow ones self-discharge.
STEPS_PER_KW = 5.9
FORCED_SHARE = 0.9  # Of the power that was asked. So much is not taken for self-use.
TAPER_PERCENT = 10  # So near its ends, a battery may refuse power, or charge itself.
SEEN_PERCENT = 3
STILL_LEVEL = timedelta(minutes=30)
_DIRECTIONS = {Mode.CHARGE: 1, Mode.DISCHARGE: -1}


def _level_physics(percent_a_minute: float) -> Physics:
    return Physics(
        low=-5,
        high=105,
        rise=JUMP_PERCENT,
        fall=JUMP_PERCENT,
        per_minute=percent_a_minute,
        errors=(0, -1),
        least_shown=SEEN_PERCENT + SLOWEST_POLL / MINUTE * percent_a_minute,
        steps=3,
    )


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
        self._level = monitor(hass, entity_id, _level_physics(most_kw * self._percent_per_kwh / 60))
        self.percent: float | None = None
        self._instruction: Instruction | None = None
        self._mark: tuple[datetime, float] | None = None
        self._level_kw: float | None = None

    def read(self, now: datetime) -> float | None:
        """Return the level, if it can be believed."""
        before = self.percent
        changed_at = self._level.changed_at
        self._expect_from_power()
        self.percent = number(self._hass, self._entity_id)
        if self.percent is None:
            return None
        if before is not None and self.percent != before:
            self._expect_from_level(self.percent - before, now - changed_at)
        return min(max(self.percent, 0), 100)

    def _expect_from_power(self) -> None:
        """Say that power must move the level, and that at the level's end the power must stop."""
        kw = self._meter.previous_kw or 0
        at_end = self._is_at_end(kw)
        if self.percent is not None and abs(kw) > IDLE_KW and not at_end:
            self._level.expect(self._meter.kwh * self._percent_per_kwh)
        stops_within = HOUR * 2 * TAPER_PERCENT / self._percent_per_kwh / max(abs(kw), CLEAR_KW)
        self._meter.monitor.must_move(at_end and abs(kw) > CLEAR_KW, stops_within, "end")

    def _is_at_end(self, kw: float) -> bool:
        if self.percent is None:
            return False
        if kw > 0:
            return self.percent >= FULL_PERCENT
        return self.percent <= TAPER_PERCENT

    def _expect_from_level(self, rise: float, took: timedelta) -> None:
        """Count a step of the level against a meter that does not show it."""
        meter = self._meter
        if meter.kw is None:
            return
        is_shown = rise * meter.kw > 0
        if is_shown or took >= HOUR:
            meter.monitor.expect(None, "level")
        else:
            step = min(max(rise, -1), 1)
            meter.monitor.expect(step / STEPS_PER_KW, "level")

    def _level_still_for(self, instruction: Instruction, now: datetime) -> timedelta:
        return now - max(instruction.since, self._level.changed_at)

    def stands(self, instruction: Instruction, now: datetime) -> bool:
        """Tell whether it neither gives nor takes."""
        if self._meter.kw is None:
            return self._level_still_for(instruction, now) >= STILL_LEVEL
        return abs(self._meter.kw) < IDLE_KW / 2

    def owes(self, grid_kw: float | None, span: tuple[float, float]) -> bool:
        """Tell whether self-use would have it give power. In its lower half, the inverter may keep a reserve."""
        if grid_kw is None or self.percent is None:
            return False
        return grid_kw > CLEAR_KW and self.percent > sum(span) / 2

    def effect(
        self, instruction: Instruction, asked_kw: float, grid_kw: float | None, span: tuple[float, float], now: datetime
    ) -> Effect | None:
        """Tell what it does about a mode. `span` is the range of levels in which it is used."""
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
        opposes = direction * kw < -IDLE_KW and not _only_balances(kw, asked_kw, grid_kw)
        is_fresh = self._meter.kw is None or self._meter.monitor.changed_at >= instruction.since
        if opposes and is_fresh:
            return Effect.OPPOSITE
        if any(direction * each > IDLE_KW / 2 for each in (kw, by_level) if each is not None):
            return Effect.AS_TOLD
        may_refuse = is_high if mode is Mode.CHARGE else is_low
        if may_refuse or asked_kw < CLEAR_KW:
            return None
        return Effect.NONE

    def _unforced_effect(self, mode: Mode, kw: float, grid_kw: float | None, *, is_low: bool) -> Effect:
        """Judge self-use or a hold. Neither trades with the grid, and a hold gives nothing."""
        charges_itself = is_low and kw > 0
        if self._trades(grid_kw) and not charges_itself:
            return Effect.NONE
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
        if not asked_kw and now - instruction.since <= SLOWEST_POLL:  # The level may yet show the mode before.
            self._mark = now, self.percent
        resting = self._level_still_for(instruction, now)
        owed_percent = asked_kw * resting / HOUR * self._percent_per_kwh
        if owed_percent > self._level.physics.least_shown:
            return 0
        since, level = self._mark
        moved = self.percent - level
        if abs(moved) >= SEEN_PERCENT and now > since:
            self._level_kw = moved / self._percent_per_kwh / ((now - since) / HOUR)
        if abs(moved) >= 2 * SEEN_PERCENT:
            self._mark = now, self.percent
        return self._level_kw if resting < STILL_LEVEL else None
