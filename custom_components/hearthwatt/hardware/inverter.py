"""The three manual ways to drive an inverter, as steps: a signed number, a select with numbers, or actions."""

from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, Literal

from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant

from ..engine.rolling.modes import Mode
from . import commands
from .controls import RELEASE, Intents
from .readings import is_on, number, state_of
from .steps import If, Perform, Restore, Set, Step, Steps
from .trial import exchanged
from .values import WATTS, Value, amount, power

HOLD_KW = 0.05  # Where zero means self-use, holding is charging this slowly.
LIMIT_CHARGE = "limit_charge"  # Self-use that charges at no more than the amount. Not every battery has it.
_POWER = {"power_w": WATTS, "power_kw": amount(digits=3)}
_NO_POWER = {"power_w": 0, "power_kw": 0}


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

    def option(self, mode: Mode) -> str:
        """Return the select's option for a mode."""
        return str(getattr(self, f"{mode}_option"))


def inverter_intents(settings: InverterSettings) -> Intents:
    """Return the steps for each mode, and for handing the battery back."""
    if settings.method == "none":
        return {}
    intents: dict[str, Steps] = {mode: _steps(settings, mode) for mode in Mode}
    if _can_limit_charge(settings):
        free = (step for step in _sets(settings, Mode.SELF_USE) if step.role != "charge_power")
        intents[LIMIT_CHARGE] = [*free, Set("charge_power", _power(settings, settings.charge_kw))]
    if settings.release_actions:
        return intents | {RELEASE: [Perform(RELEASE, settings.release_actions, _NO_POWER, "level")]}
    return intents | {RELEASE: _with_own_limits(intents[Mode.SELF_USE])}


def _can_limit_charge(settings: InverterSettings) -> bool:
    if not settings.powers_are_limits or settings.enable_entity:
        return False
    return settings.charge_power_entity not in (None, settings.discharge_power_entity)


def _with_own_limits(steps: Steps) -> Steps:
    """Put the owner's limits back where self-use would set them to full power."""
    found: list[Step | If] = []
    for step in steps:
        if isinstance(step, If):
            found.append(If(step.role, *_with_own_limits(step.steps), shows=step.shows))
        elif isinstance(step, Set) and step.role in ("charge_power", "discharge_power"):
            found.append(Restore(step.role, step.value))
        else:
            found.append(step)
    return found


def _steps(settings: InverterSettings, mode: Mode) -> Steps:
    """Put the enabling switch around the other steps, and renew a forced mode."""
    steps: list[Step] = [*_sets(settings, mode)]
    if settings.method == "actions":
        variables = _POWER if mode in (Mode.CHARGE, Mode.DISCHARGE) else _NO_POWER
        steps = [Perform(mode.value, getattr(settings, f"{mode}_actions"), variables, "level")]
    if mode is Mode.SELF_USE:
        if settings.enable_entity:
            return [If("enable", *steps, shows=STATE_ON), Set("enable", False)]
        return steps
    if settings.enable_entity:
        steps.insert(0, Set("enable", True))
    renew = timedelta(minutes=settings.renew_minutes) if settings.renew_minutes else None
    return [replace(step, renew=renew) for step in steps]


def _power(settings: InverterSettings, rated_kw: float, kw: float | None = None, sign: int = 1) -> Value:
    return power(sign, kw=kw, full=rated_kw, unit=settings.power_unit)


def _sets(settings: InverterSettings, mode: Mode) -> list[Set]:
    """Set the mode before the power, which some inverters reset with it. Both directions may share a number."""
    powers: dict[str | None, Set] = {settings.setpoint_entity: Set("setpoint", _setpoint(settings, mode))}
    for direction in (Mode.CHARGE, Mode.DISCHARGE):
        role = f"{direction}_power"
        rated = getattr(settings, f"{direction}_kw")
        entity_id = getattr(settings, f"{role}_entity")
        if mode is direction:
            powers[entity_id] = Set(role, _power(settings, rated))
        elif mode is Mode.HOLD and _holds_by_zero_power(settings, direction):
            powers[entity_id] = Set(role, 0)
        elif settings.powers_are_limits:
            powers.setdefault(entity_id, Set(role, _power(settings, rated, rated)))
    steps = [step for entity_id, step in powers.items() if entity_id]
    if settings.mode_entity:
        steps.insert(0, Set("mode", settings.option(mode)))
    return steps


def _holds_by_zero_power(settings: InverterSettings, direction: Mode) -> bool:
    """Tell whether a hold has no option of its own, and so must set a direction's power to zero."""
    hold_option = settings.option(Mode.HOLD)
    if hold_option == settings.option(direction):
        return True
    return direction is Mode.DISCHARGE and hold_option == settings.option(Mode.SELF_USE)


def _setpoint(settings: InverterSettings, mode: Mode) -> object:
    sign = -1 if settings.setpoint_inverted else 1
    rated = settings.charge_kw
    if mode is Mode.CHARGE:
        return _power(settings, rated, sign=sign)
    if mode is Mode.DISCHARGE:
        return _power(settings, rated, sign=-sign)
    zero_holds = settings.enable_entity or settings.mode_entity
    if mode is Mode.SELF_USE or zero_holds:
        return 0
    return Value(lambda ask, role: _power(settings, rated, _least_kw(ask.hass, settings), sign).of(ask, role))


def swapped_modes(settings: InverterSettings, first: Mode, second: Mode) -> dict[str, Any]:
    """Return the settings with which two modes change places."""
    part = "actions" if settings.method == "actions" else "option"
    if changes := exchanged(settings, f"{first}_{part}", f"{second}_{part}"):
        return changes
    if settings.setpoint_entity and first is Mode.CHARGE:
        return {"setpoint_inverted": not settings.setpoint_inverted}
    return {}


def _least_kw(hass: HomeAssistant, settings: InverterSettings) -> float:
    """Return the slowest charging that the setpoint does not round to zero."""
    if (state := state_of(hass, settings.setpoint_entity)) is None:
        return HOLD_KW
    scale = commands.power_scale(hass, state.entity_id, settings.charge_kw, settings.power_unit)
    if not scale:
        return HOLD_KW
    step_kw: float = state.attributes.get("step", 0) / scale
    return max(HOLD_KW, step_kw)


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
    if settings.setpoint_inverted:
        setpoint = -setpoint
    return Mode.CHARGE if setpoint > 0 else Mode.DISCHARGE
