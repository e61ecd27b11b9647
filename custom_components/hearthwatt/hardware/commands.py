"""What can be said to an entity, in values that it accepts."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from homeassistant.const import ATTR_ENTITY_ID, ATTR_UNIT_OF_MEASUREMENT, PERCENTAGE, STATE_OFF, STATE_ON, UnitOfPower
from homeassistant.core import Context, HomeAssistant, State, split_entity_id, valid_entity_id
from homeassistant.helpers import config_validation as cv, entity_registry as er
from homeassistant.helpers.script import Script, async_validate_actions_config
from homeassistant.util.unit_conversion import PowerConverter

from ..const import DOMAIN, LOGGER
from .readings import as_number, shows_fahrenheit

ON_TIMER = timedelta(minutes=30)
LONGEST_ACTIONS = timedelta(minutes=10)
UNBOUNDED = 1e9  # For a number that shows no range.
USUAL_TARGET_STEP = 0.5
EXACT = 0.05  # As near as a number comes back through a change of units.
FAHRENHEIT_TOLERANCE = 1

type Send = Callable[[Context], Awaitable[object]]
type ActionList = Sequence[Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Command:
    """A value that something should have. It is read back from the entity's state or `attribute`, unless `blind`."""

    target: str  # An entity id, or for the user's own actions a name.
    value: object
    send: Send
    attribute: str | None = None
    tolerance: float = 0
    blind: bool = False
    waits: bool = False  # It is safe only once the commands before it are seen to hold.
    on_hold: bool = False  # It is neither sent nor done.
    through: tuple[str, ...] = ()  # Entities without which a blind command is lost.
    renew_after: timedelta | None = None
    patience: timedelta = timedelta(seconds=30)  # For the call to return.

    @property
    def key(self) -> tuple[str, str | None]:
        """What the command sets."""
        return self.target, self.attribute

    def shown_by(self, state: State) -> object:
        """Return the value that a state shows."""
        return state.attributes.get(self.attribute) if self.attribute else state.state

    def holds(self, state: State) -> bool:
        """Tell whether a state shows the value."""
        if isinstance(self.value, int | float):
            shown = as_number(self.shown_by(state))
            return shown is not None and abs(shown - self.value) <= self.tolerance + 1e-6
        return self.shown_by(state) == self.value


def on_the_off_chance(command: Command) -> Command:
    """Send a command once, to a device that may have good reason to refuse it."""

    async def send(context: Context) -> None:
        with suppress(Exception):  # Other integrations raise whatever their libraries do.
            await command.send(context)

    return replace(command, send=send, blind=True)


def call(hass: HomeAssistant, entity_id: str, service: str, domain: str | None = None, **data: object) -> Send:
    """Prepare an action on an entity, by default one of its own domain."""
    return lambda context: hass.services.async_call(
        domain or split_entity_id(entity_id)[0], service, {ATTR_ENTITY_ID: entity_id, **data}, True, context
    )


def switch(hass: HomeAssistant, entity_id: str, on: bool) -> Command:
    """Switch on or off."""
    value = STATE_ON if on else STATE_OFF
    return Command(target=entity_id, value=value, send=call(hass, entity_id, f"turn_{value}"))


def switch_with_timer(hass: HomeAssistant, entity_id: str, on: bool) -> Command:
    """Switch so that the actuator's own timer, where it has one, stops the load if Home Assistant dies."""
    plain = switch(hass, entity_id, on)
    seconds = int(ON_TIMER.total_seconds())

    async def set_timer_first(context: Context) -> None:
        await call(hass, entity_id, "switch_set_on_time", "homematicip_local", on_time=seconds)(context)
        await plain.send(context)

    timers = {
        DOMAIN: call(hass, entity_id, "turn_on_for", DOMAIN, duration=seconds),
        "homematicip_local": set_timer_first,
    }
    platform = _switch_platform(hass, entity_id)
    if on and platform in timers:
        return replace(plain, send=timers[platform], renew_after=ON_TIMER / 2)
    return plain


def switch_off_for(hass: HomeAssistant, entity_id: str, rest: timedelta) -> Command:
    """Switch off so that the actuator's own timer, where it has one, ends the rest if Home Assistant dies."""
    plain = switch(hass, entity_id, False)
    if _switch_platform(hass, entity_id) == DOMAIN:
        return replace(plain, send=call(hass, entity_id, "turn_off_for", DOMAIN, duration=int(rest.total_seconds())))
    return plain


def _switch_platform(hass: HomeAssistant, entity_id: str) -> str | None:
    """Name the integration behind a registered switch."""
    entry = er.async_get(hass).async_get(entity_id)
    if entry is None or entry.domain != "switch":
        return None
    return entry.platform


def _attributes(hass: HomeAssistant, entity_id: str) -> Mapping[str, Any]:
    state = hass.states.get(entity_id)
    return state.attributes if state else {}


def select(hass: HomeAssistant, entity_id: str, option: str) -> Command:
    """Choose an option."""
    return Command(target=entity_id, value=option, send=call(hass, entity_id, "select_option", option=option))


def set_number(hass: HomeAssistant, entity_id: str, value: float, step: float | None = None) -> Command:
    """Set a number to the nearest value that it takes, in steps of its own unless others are given."""
    attributes = _attributes(hass, entity_id)
    low = attributes.get("min", -UNBOUNDED)
    high = attributes.get("max", UNBOUNDED)
    if not step:
        step = attributes.get("step") or 1
    value = round(min(max(value, low), high) / step) * step
    value = round(min(max(value, low), high), 6)
    send = call(hass, entity_id, "set_value", value=value)
    return Command(target=entity_id, value=value, send=send, tolerance=step / 2)


def set_exactly(hass: HomeAssistant, entity_id: str, value: float) -> Command:
    """Give a number a value that it has had. Its steps are only those of its slider, so the value may lie between."""
    nearest = set_number(hass, entity_id, value)
    return replace(set_number(hass, entity_id, value, step=1e-6), tolerance=min(nearest.tolerance, EXACT))


def set_target(hass: HomeAssistant, entity_id: str, value: float, *, exact: bool = False) -> Command:
    """Set a thermostat's target, in the unit that its state shows: to the nearest value that it takes, or `exact`."""
    attributes = _attributes(hass, entity_id)
    step = attributes.get("target_temp_step") or USUAL_TARGET_STEP
    tolerance = step / 2
    if shows_fahrenheit(hass, entity_id):  # Its step may well be in °C, so the value is not rounded to it.
        tolerance = max(tolerance, FAHRENHEIT_TOLERANCE)
    elif not exact:
        value = round(value / step) * step
    if (lowest := as_number(attributes.get("min_temp"))) is not None:
        value = max(value, lowest)
    if (highest := as_number(attributes.get("max_temp"))) is not None:
        value = min(value, highest)
    value = round(value, 2)
    send = call(hass, entity_id, "set_temperature", temperature=value)
    return Command(target=entity_id, attribute="temperature", value=value, send=send, tolerance=tolerance)


def power_scale(hass: HomeAssistant, entity_id: str, rated_kw: float, unit: str | None = None) -> float | None:
    """Return what a number entity shows for 1 kW, by its own unit or else the one given."""
    if own_unit := _attributes(hass, entity_id).get(ATTR_UNIT_OF_MEASUREMENT):
        unit = own_unit
    if unit == PERCENTAGE:
        return 100 / rated_kw
    if unit not in PowerConverter.VALID_UNITS:
        return None
    return PowerConverter.convert(1, UnitOfPower.KILO_WATT, unit)


def press(hass: HomeAssistant, entity_id: str, occasion: object) -> Command:
    """Press a button, once for each occasion."""
    return Command(target=entity_id, value=occasion, send=call(hass, entity_id, "press"), blind=True)


def wait_for(entity_id: str) -> Command:
    """Stand in for commands that cannot be known while an entity is unavailable. It never holds until then."""
    return Command(target=entity_id, value=None, send=lambda _: asyncio.sleep(0), blind=True)


def hold_off(entity_id: str) -> Command:
    """Stand in for commands that must wait while a device is in a mode of its own."""
    return replace(wait_for(entity_id), attribute="own mode", on_hold=True)


def perform(hass: HomeAssistant, name: str, actions: ActionList, occasion: object, **variables: object) -> Command:
    """Run the user's own actions, once for each occasion."""

    async def send(context: Context) -> None:
        sequence = await async_validate_actions_config(hass, cv.SCRIPT_SCHEMA(list(actions)))
        script = Script(hass, sequence, name, DOMAIN, logger=LOGGER, log_exceptions=False)
        try:
            await script.async_run(variables, context)
        finally:
            await script.async_unload()

    return Command(target="actions", value=occasion, send=send, blind=True, patience=LONGEST_ACTIONS)


def targets(actions: ActionList) -> tuple[str, ...]:
    """Name the entities that actions are always performed on."""
    named: list[Any] = []
    for action in actions:
        for part in (action, action.get("target"), action.get("data")):
            if isinstance(part, Mapping):
                named += cv.ensure_list(part.get(ATTR_ENTITY_ID))
    return tuple(each for each in named if valid_entity_id(str(each)))
