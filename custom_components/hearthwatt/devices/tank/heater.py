"""A tank's heater: how it is told, and what shows that it obeys."""

from datetime import datetime, timedelta
from functools import partial
from typing import Any

from ...engine.rolling.claims import OFF, ON
from ...engine.rolling.tank import Tank
from ...hardware.commands import Command
from ...hardware.doubt.thresholds import MAINS_C, METERED_HEATER, WATER_PUMP_STARTS
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import is_on, on_or_off
from ...hardware.trial import Stage, exchanged
from ...hardware.water import DISINFECT, HEAT, REST, is_thermostat, water_setpoint_c
from ..base import Device, EffectCheck, TestRun
from ..base.metering import observe_switched, wanted_meter
from .settings import HYSTERESIS_K, TankMemory, TankSettings

FAR_DOWN_K = 10


class Heater:
    """A switch, a thermostat, SG-Ready contacts, or steps of a profile or of the owner's."""

    def __init__(self, tank: Device[TankSettings, TankMemory]) -> None:
        self._tank = tank
        self.celsius: float | None = None
        self._shown_c: float | None = None
        self._is_heat_pump = False
        self._reaches_probe_in = timedelta()
        self.test_run = TestRun(stages=self._stages, obstacle=self._obstacle, swapped=self._swapped)
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)

    def note(self, tank: Tank, celsius: float | None, shown_c: float | None) -> None:
        """Take the temperature to go by, and what the probe shows."""
        self.celsius = celsius
        self._shown_c = shown_c
        self._is_heat_pump = tank.cop != 1
        self._reaches_probe_in = timedelta(hours=max((shown_c or 0) - MAINS_C, 0) / tank.k_per_hour)

    @property
    def is_switched_off(self) -> bool:
        """Whether someone has turned its thermostat off, as for a holiday."""
        return self._tank.controls.own_mode() is not None

    @property
    def must_heat(self) -> bool:
        """Whether it is told to heat, and is too cool for its own thermostat to decline."""
        settings = self._tank.settings
        cool_c = settings.hot_c - (8 if settings.heater_entity else 4)
        is_cool = self._shown_c is not None and self._shown_c < cool_c
        return self._tank.memory.heating and is_cool and not self.is_switched_off

    @property
    def wanted_meter(self) -> str | None:
        """The meter while it is told to heat, or a bare switch is on, whoever has turned it on."""
        tank, heater = self._tank, self._tank.settings.heater_entity
        is_powered = not is_thermostat(heater) and is_on(tank.hass, heater)
        return tank.meter.entity_id if is_powered else wanted_meter(tank.meter, tank.proof.instruction)

    def heat(self, celsius: float, *, disinfect: bool = False) -> list[Command]:
        """Return the commands that heat it up to a temperature."""
        controls = self._tank.controls
        return controls.commands(DISINFECT if disinfect and controls.can(DISINFECT) else HEAT, celsius)

    def rest(self, celsius: float) -> list[Command]:
        """Return the commands that let it cool down to a temperature."""
        return self._tank.controls.commands(REST, celsius)

    def state_by_hand(self) -> str | None:
        """Tell whether it has been set to heat."""
        hass, settings = self._tank.hass, self._tank.settings
        heater = settings.heater_entity or settings.boost_entity
        if not is_thermostat(heater):
            return on_or_off(is_on(hass, heater))
        setpoint = water_setpoint_c(hass, heater)
        return None if setpoint is None else on_or_off(setpoint >= settings.hot_c)

    def draw_kw(self) -> float:
        """Return what it draws while it is told to heat. With no meter, that is nothing until it has been let start."""
        tank, allowance = self._tank, self._tank.arbiter.allowance
        if not tank.memory.heating:
            return 0
        if tank.meter.kw is not None:
            return tank.meter.kw
        has_rested = allowance is not None and not allowance.kw and self.state_by_hand() != "on"
        return 0 if has_rested and tank.is_driven else tank.settings.power_kw

    def _stages(self) -> list[Stage]:
        settings = self._tank.settings
        return [
            Stage(REST, OFF, partial(self.rest, settings.min_c - FAR_DOWN_K), 0),
            Stage(HEAT, ON, partial(self.heat, settings.max_c), settings.power_kw),
        ]

    def _obstacle(self) -> str | None:
        """Demand that its own thermostat would let it heat."""
        is_hot = self.celsius is None or self.celsius > self._tank.settings.max_c - 2 * HYSTERESIS_K
        return "tank_hot" if is_hot or self.is_switched_off else None

    def _swapped(self, resting: bool) -> dict[str, Any]:
        return exchanged(self._tank.settings, "heat_actions", "rest_actions")

    def _instruction(self, now: datetime) -> Instruction:
        return Instruction("on" if self._tank.memory.heating else "off", now, self._tank.meter.kw)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by the meter, or else by the temperature. Only a bare switch can forbid heating."""
        tank, settings = self._tank, self._tank.settings
        patience = WATER_PUMP_STARTS if self._is_heat_pump else METERED_HEATER
        is_bare_switch = bool(settings.heater_entity) and not is_thermostat(settings.heater_entity)
        if instruction.name == "off" and not is_bare_switch:
            return None
        if tank.meter.kw is not None:
            return observe_switched(tank.meter, instruction, settings.power_kw, patience if self.must_heat else None)
        if instruction.name == "off" or self._shown_c is None:
            return None
        rises = tank.proof.gains(self._shown_c, 1)
        if not (rises or self.must_heat):
            return None
        return Observation.of(settings.thermometer, as_told=rises, patience=max(patience, self._reaches_probe_in / 2))
