"""The three ways to tell an inverter its mode: a signed number, a select with power numbers, or the user's actions."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, Literal

from homeassistant.core import HomeAssistant

from ..engine.rolling.modes import Mode
from . import commands
from .commands import Command
from .readings import is_on, number, state_of

HOLD_KW = 0.05  # Where zero means self-use, holding is charging this slowly.


@dataclass(frozen=True, kw_only=True)
class InverterSettings:
    """How a battery is driven."""

    level_entity: str
    method: Literal["none", "number", "select", "actions"] = "none"
    charge_kw: float = 5
    discharge_kw: float = 5
    renew_minutes: float | None = None
    power_unit: str = "W"
    enable_entity: str | None = None
    setpoint_entity: str | None = None
    setpoint_inverted: bool = False
    mode_entity: str | None = None
    self_use_option: str = ""
    hold_option: str = ""
    charge_option: str = ""
    discharge_option: str = ""
    charge_power_entity: str | None = None
    discharge_power_entity: str | None = None
    powers_are_limits: bool = False
    self_use_actions: list[dict[str, Any]] = field(default_factory=list)
    hold_actions: list[dict[str, Any]] = field(default_factory=list)
    charge_actions: list[dict[str, Any]] = field(default_factory=list)
    discharge_actions: list[dict[str, Any]] = field(default_factory=list)
    release_actions: list[dict[str, Any]] = field(default_factory=list)

    @property
    def entities(self) -> list[str | None]:
        """The inverter's controls, in the order of writing."""
        powers = self.setpoint_entity, self.charge_power_entity, self.discharge_power_entity
        return [entity_id for entity_id in (self.enable_entity, self.mode_entity, *powers) if entity_id]

    def option(self, mode: Mode) -> str:
        """Return the select's option for a mode."""
        return str(getattr(self, f"{mode}_option"))


def mode_commands(
    hass: HomeAssistant, name: str, settings: InverterSettings, mode: Mode | None, power_kw: float
) -> list[Command]:
    """Return the commands for a mode, or with none, for handing the battery back."""
    forced = mode not in (None, Mode.SELF_USE)
    if settings.method == "actions":
        found = [_actions(hass, name, settings, mode, power_kw)]
    else:
        # The mode goes before the power, which some inverters reset with it; the enabling switch goes around both.
        found = _entities(hass, settings, mode or Mode.SELF_USE, power_kw)
        if settings.enable_entity:
            enable = commands.switch(hass, settings.enable_entity, forced)
            found = [enable, *found] if forced else [*found, enable] if is_on(hass, enable.target) else [enable]
    if forced and settings.renew_minutes:
        return [replace(command, renew_after=timedelta(minutes=settings.renew_minutes)) for command in found]
    return found


def _actions(hass: HomeAssistant, name: str, settings: InverterSettings, mode: Mode | None, kw: float) -> Command:
    watts = round(kw * 1000) if mode in (Mode.CHARGE, Mode.DISCHARGE) else 0
    key = "release" if mode is None and settings.release_actions else mode or Mode.SELF_USE
    actions = getattr(settings, f"{key}_actions")
    command = commands.perform(hass, name, actions, (str(key), watts), power_w=watts, power_kw=watts / 1000)
    return replace(command, through=commands.targets(actions) or (settings.level_entity,))


def _entities(hass: HomeAssistant, settings: InverterSettings, mode: Mode, kw: float) -> list[Command]:
    found = [commands.select(hass, settings.mode_entity, settings.option(mode))] if settings.mode_entity else []
    powers: dict[str | None, tuple[float, float]] = {}
    if settings.setpoint_entity:
        holding = 0 if settings.enable_entity or settings.mode_entity else _least_kw(hass, settings)
        signed = {Mode.CHARGE: kw, Mode.DISCHARGE: -kw, Mode.HOLD: holding}.get(mode, 0)
        powers[settings.setpoint_entity] = -signed if settings.setpoint_inverted else signed, settings.charge_kw
    for direction, entity_id, rated in (
        (Mode.CHARGE, settings.charge_power_entity, settings.charge_kw),
        (Mode.DISCHARGE, settings.discharge_power_entity, settings.discharge_kw),
    ):
        shares_option = settings.option(Mode.HOLD) in (settings.option(direction), settings.option(Mode.SELF_USE))
        stops = direction is Mode.DISCHARGE or settings.option(Mode.HOLD) == settings.option(Mode.CHARGE)
        if mode is direction:
            powers[entity_id] = kw, rated
        elif mode is Mode.HOLD and shares_option and stops:
            powers[entity_id] = 0, rated
        elif settings.powers_are_limits:
            powers.setdefault(entity_id, (rated, rated))
    return found + [
        commands.set_power(hass, entity_id, power, rated, settings.power_unit)
        for entity_id, (power, rated) in powers.items()
        if entity_id
    ]


def _least_kw(hass: HomeAssistant, settings: InverterSettings) -> float:
    """Return the slowest charging that the setpoint does not round to zero."""
    state = state_of(hass, settings.setpoint_entity)
    scale = state and commands.power_scale(hass, state.entity_id, settings.charge_kw, settings.power_unit)
    return max(HOLD_KW, state.attributes.get("step", 0) / scale) if state and scale else HOLD_KW


def read_mode(hass: HomeAssistant, settings: InverterSettings) -> Mode | None:
    """Return the mode that the inverter's controls show, if they do."""
    if is_on(hass, settings.enable_entity) is False:
        return Mode.SELF_USE
    if state := state_of(hass, settings.mode_entity):
        return next((mode for mode in Mode if settings.option(mode) == state.state), None)
    if (setpoint := number(hass, settings.setpoint_entity)) is None:
        return None
    if setpoint == 0:
        return Mode.HOLD if settings.enable_entity else Mode.SELF_USE
    return Mode.CHARGE if (setpoint > 0) != settings.setpoint_inverted else Mode.DISCHARGE
