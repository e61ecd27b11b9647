"""A tank's settings, and its heater: how it is told, and what shows that it obeys."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any

from homeassistant.const import STATE_OFF

from ..engine.forecast.heat import Draws
from ..engine.rolling.tank import Tank
from ..engine.rolling.windows import Clock, DayRule, Moment
from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.controls import RELEASE, Intents
from ..hardware.proof import Sight, Told
from ..hardware.readings import is_on, on_or_off, state_of
from ..hardware.trial import Stage, exchanged
from ..hardware.water import (
    HEAT,
    REST,
    HeaterSettings,
    heater_intents,
    is_thermostat,
    set_water_c,
    sg_ready,
    water_setpoint_c,
)
from .base import Device, Memory, Settings
from .hygiene import Hygiene
from .pump import pump_of

HYSTERESIS_K = 2


@dataclass(frozen=True, kw_only=True)
class TankSettings(Settings, HeaterSettings):
    """The tank and what is asked of it."""

    temperature_entity: str | None = None
    by_heat_pump: bool = False
    litres: float = 200
    power_kw: float = 2
    cop: float = 1
    loss_kwh_per_day: float = 1.5
    daily_litres: float = 120
    min_c: float = 40
    hot_c: float = 50
    max_c: float = 60
    ready_by: Clock = time(6, 30)
    more_times: list[DayRule] = field(default_factory=list)
    hygiene_days: float = 7
    hygiene_c: float = 60
    min_on_minutes: float = 15


@dataclass(kw_only=True)
class TankMemory(Memory):
    """What it has learned, and since when it heats or rests."""

    draws: Draws = field(default_factory=Draws)
    hygiene: Hygiene = field(default_factory=Hygiene)
    heating: bool = False
    since: Moment | None = None


class Heater(Device[TankSettings, TankMemory]):
    """A switch, a thermostat, SG-Ready contacts or steps. When to heat is left to its subclass."""

    celsius: float | None = None

    @property
    def tank(self) -> Tank:
        """Its physics."""
        keys = ("litres", "loss_kwh_per_day", "power_kw", "cop", "min_c", "max_c")
        tank = Tank(**{key: getattr(self.settings, key) for key in keys})
        return pump.heating(tank) if self.settings.by_heat_pump and (pump := pump_of(self.home)) else tank

    @property
    def _thermometer(self) -> str | None:
        return self.settings.temperature_entity or self.settings.heater_entity

    @property
    def _switched_off(self) -> bool:
        """Whether someone has turned its thermostat off, as for a holiday."""
        state = state_of(self.hass, self.settings.heater_entity)
        return is_thermostat(self.settings.heater_entity) and state is not None and state.state == STATE_OFF

    @property
    def drivable(self) -> bool:
        """Whether there is a heater, contacts or actions."""
        return super().drivable or self.controls.can(HEAT)

    def manual_intents(self) -> Intents:
        """Turn the user's own actions into steps."""
        return heater_intents(self.settings)

    def actuators(self) -> list[str | None]:
        """Name the heater, the contacts, or its profile's control."""
        settings = self.settings
        return [settings.heater_entity, settings.boost_entity, settings.force_entity, self.controls.first_entity(HEAT)]

    def helpful_sensors(self) -> Sequence[str | None]:
        """Name the meter also while a bare switch is on, whoever has turned it on."""
        heater = self.settings.heater_entity
        powered = not is_thermostat(heater) and is_on(self.hass, heater)
        return [self.meter.entity_id] if powered else super().helpful_sensors()

    @property
    def _must_heat(self) -> bool:
        """Whether it is told to heat, and is too cool for its own thermostat to decline."""
        settings = self.settings
        cool_c = settings.hot_c - (8 if settings.heater_entity else 4)
        return self.memory.heating and not self._switched_off and self.celsius is not None and self.celsius < cool_c

    def _tell(self, celsius: float, *, heating: bool, force: bool = False) -> list[Command]:
        """Take the steps, set the setpoint, switch the heater, or close the contacts."""
        if self.controls.can(HEAT):
            return self.controls.commands(HEAT if heating else REST, celsius)
        if not (heater := self.settings.heater_entity):
            return sg_ready(self.hass, self.settings, boost=heating, force=force)
        if not is_thermostat(heater):
            return [commands.switch(self.hass, heater, heating)]
        return [] if self._switched_off else [set_water_c(self.hass, heater, celsius)]

    def stages(self) -> list[Stage]:
        """Rest, then heat."""
        settings = self.settings
        return [
            Stage(REST, partial(self._tell, settings.min_c - 10, heating=False), 0),
            Stage(HEAT, partial(self._tell, settings.max_c, heating=True), settings.power_kw),
        ]

    def unfit_for_trial(self) -> str | None:
        """Demand that its own thermostat would let it heat."""
        hot = self.celsius is None or self.celsius > self.settings.max_c - 2 * HYSTERESIS_K
        return "tank_hot" if hot or self._switched_off else None

    def swapped(self, *, resting: bool) -> dict[str, Any]:
        """Exchange the actions."""
        return exchanged(self.settings, "heat_actions", "rest_actions")

    def order(self, now: datetime) -> Told:
        """Say whether it is to heat."""
        return Told("on" if self.memory.heating else "off", now, self.meter.kw)

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter, or else by the temperature. Only a bare switch can forbid heating."""
        heater, patience = self.settings.heater_entity, timedelta(minutes=30 if self.tank.cop == 1 else 90)
        if order.name == "off" and (not heater or is_thermostat(heater)):
            return None
        if self.meter.kw is not None:
            return self.switched_effect(order, self.settings.power_kw, patience if self._must_heat else None)
        if order.name == "off" or self.celsius is None:
            return None
        rises, patience = self.proof.gains(self.celsius, 1), max(patience, timedelta(hours=1))
        return Sight.of(self._thermometer, as_told=rises, patience=patience) if rises or self._must_heat else None

    def release_commands(self) -> list[Command]:
        """Leave it to its own thermostat."""
        if self.controls.can(HEAT):
            return self.controls.commands(RELEASE, self.settings.hot_c)
        if not (heater := self.settings.heater_entity):
            return sg_ready(self.hass, self.settings, boost=False, force=False)
        if is_thermostat(heater):
            return [set_water_c(self.hass, heater, self.settings.hot_c)]
        return [commands.switch(self.hass, heater, True)]

    def state_by_hand(self) -> str | None:
        """Tell whether it has been set to heat."""
        heater = self.settings.heater_entity or self.settings.boost_entity
        if not is_thermostat(heater):
            return on_or_off(is_on(self.hass, heater))
        setpoint = water_setpoint_c(self.hass, heater)
        return None if setpoint is None else on_or_off(setpoint >= self.settings.hot_c)

    def sheddable_kw(self) -> float:
        """Return the heater's draw."""
        return (self.settings.power_kw if self.meter.kw is None else self.meter.kw) * self.memory.heating
