"""A battery's inverter: the modes that it has, how it is told them, and a test run of them."""

from functools import partial
from typing import Any

from ...engine.rolling.battery_claims import as_value
from ...engine.rolling.modes import CHANGES_A_DAY, Mode
from ...hardware.inverter import LIMIT_CHARGE, read_mode, swapped_modes
from ...hardware.trial import Stage
from ..base import Device, TestRun
from .settings import BatteryMemory, BatterySettings

FORCED = (Mode.CHARGE, Mode.DISCHARGE)
TRIAL_KW = 1
TRIAL_MARGIN_PERCENT = 5


class Inverter:
    """With no way to drive it, any mode may be advised."""

    def __init__(self, battery: Device[BatterySettings, BatteryMemory]) -> None:
        self._battery = battery
        self._controls = battery.controls
        self.drivable = self._controls.can(Mode.SELF_USE)
        self.all_modes = tuple(mode for mode in Mode if self._controls.can(mode) or not self.drivable)
        self.test_run = TestRun(stages=self._stages, obstacle=self._obstacle, swapped=self._swapped)

    @property
    def modes(self) -> tuple[Mode, ...]:
        """Those of its modes that can be used now. Without self-use or a hold, it has a fault."""
        if not self.drivable:
            return self.all_modes
        return tuple(mode for mode in self.all_modes if mode not in FORCED or self._controls.can_now(mode))

    def has_fixed_power(self, mode: Mode) -> bool:
        """Tell whether it has a forced mode only at full power."""
        return mode in FORCED and self._controls.can(mode) and not self._controls.takes_amount(mode)

    @property
    def full_power_only(self) -> tuple[str, ...]:
        """Name the forced modes whose power cannot be set."""
        return tuple(mode.value for mode in FORCED if self.has_fixed_power(mode))

    @property
    def takes_part_of_the_sun(self) -> bool:
        """Whether it can be made to charge more slowly than the sun would have it."""
        is_settable = Mode.CHARGE in self.modes and not self.has_fixed_power(Mode.CHARGE)
        return is_settable or self._controls.can_now(LIMIT_CHARGE)

    @property
    def changes_a_day(self) -> int | None:
        """How often its mode may change, if that is rationed: for its flash memory, or for its cloud's quota."""
        pace = self._battery.pace
        calls_each = max(self._controls.most_calls(mode) for mode in Mode)
        affordable = pace.changes_a_day(calls_each)
        if affordable is not None:
            return min(affordable, CHANGES_A_DAY)
        return CHANGES_A_DAY if pace.wears else None

    def shown_mode(self) -> Mode | None:
        """Return the mode that its controls show."""
        if not self._battery.profile:
            return read_mode(self._battery.hass, self._battery.settings)
        return next((mode for mode in Mode if self._controls.shows(mode)), None)

    def _stages(self) -> list[Stage]:
        """Try each mode, the forced ones at a low power where that can be chosen."""
        stages = []
        for mode in filter(self._controls.can, Mode):
            rated_kw = self._battery.settings.rated_kw(mode)
            kw = rated_kw if self.has_fixed_power(mode) else min(rated_kw, TRIAL_KW)
            expected_kw = {Mode.HOLD: 0, Mode.CHARGE: kw, Mode.DISCHARGE: -kw}.get(mode)
            value = as_value((mode, kw if expected_kw else 0))
            stages.append(Stage(mode.value, value, partial(self._controls.commands, mode, kw), expected_kw))
        return stages

    def _obstacle(self) -> str | None:
        """Demand room in both directions."""
        percent, floor = self._battery.memory.percent or 0, self._battery.settings.floor_percent
        return None if floor + TRIAL_MARGIN_PERCENT <= percent <= 100 - TRIAL_MARGIN_PERCENT else "battery_level"

    def _swapped(self, resting: bool) -> dict[str, Any]:
        """Exchange two options or lists of actions, or turn the setpoint round."""
        pair = (Mode.SELF_USE, Mode.HOLD) if resting else (Mode.CHARGE, Mode.DISCHARGE)
        return swapped_modes(self._battery.settings, *pair)
