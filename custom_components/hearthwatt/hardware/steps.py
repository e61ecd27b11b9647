"""Steps: how an intent, such as charging at 3 kW, becomes commands. They name entities by their roles."""

from collections.abc import Awaitable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import timedelta
import re

from homeassistant.const import ATTR_TEMPERATURE, STATE_ON, STATE_UNKNOWN
from homeassistant.core import Context, HomeAssistant, State, split_entity_id

from . import commands, thermostat
from .commands import ActionList, Command
from .readings import THERMOSTATS, as_number, reachable, state_of
from .values import Ask, leaves, resolve

# A thermostat has more to set than its target. Each part has a role of its own, such as `climate.mode`.
MODE, RANGE = ".mode", ".range"
NUMBERS = ("number", "input_number")

type Steps = Sequence[Step | If]


@dataclass(frozen=True)
class Step:
    """One write. One that expires is sent again after `renew`, and one that `waits` only once those before it hold."""

    _: KW_ONLY
    renew: timedelta | None = None
    waits: bool = False

    @property
    def roles(self) -> tuple[str, ...]:
        """The roles without which it cannot be taken."""
        return ()

    @property
    def values(self) -> list[object]:
        """What it writes."""
        return []

    def command(self, ask: Ask, before: Sequence[Command]) -> Command | None:
        """Return the command that follows those before it, if there is one."""
        raise NotImplementedError


class NotReadyError(Exception):
    """A step's value rests on a reading that is missing, so the steps after it must wait too."""


@dataclass(frozen=True)
class Set(Step):
    """Give a select, number, switch or thermostat a value. `blind` is for one that does not show what it was given."""

    role: str
    value: object
    blind: bool = False
    step: float | None = None  # For a number that takes finer steps than it shows.
    optional: bool = False  # The intent does without it where the owner's value could not be put back.

    @property
    def roles(self) -> tuple[str, ...]:
        """Its own."""
        return (self.role,)

    @property
    def values(self) -> list[object]:
        """Its value."""
        return [self.value]

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Write the value."""
        if (value := resolve(self.value, ask, self.role)) is None:
            raise NotReadyError
        if self.role.endswith(MODE):
            return thermostat.set_mode(ask.hass, ask.entities[self.role], value)
        return replace(write(ask.hass, ask.entities[self.role], value, self.step), blind=self.blind)


@dataclass(frozen=True)
class Timed(Set):
    """Switch with the actuator's own timer, where it has one: on for a while, or off for the amount in minutes."""

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Switch."""
        if self.value:
            return commands.switch_with_timer(ask.hass, ask.entities[self.role], True)
        return commands.switch_off_for(ask.hass, ask.entities[self.role], timedelta(minutes=ask.amount))


@dataclass(frozen=True)
class Setpoint(Step):
    """Have a room's thermostat heat (1) or cool (-1) to a temperature. A range's other end goes to `far_c`."""

    role: str
    celsius: float
    sign: int
    far_c: float | None = None

    @property
    def roles(self) -> tuple[str, ...]:
        """Its own."""
        return (self.role,)

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Write the nearest setpoint that it takes."""
        if (state := reachable(ask.hass, ask.entities[self.role])) is None:
            raise NotReadyError
        return thermostat.set_setpoint(ask.hass, state, self.celsius, self.sign, self.far_c)


@dataclass(frozen=True)
class Restore(Step):
    """Put back the owner's value, if Hearthwatt has changed it.

    A value that cannot be read exactly is not overwritten, unless one of these stands in for it: `if_unreadable`,
    or `otherwise`, which also replaces a value that may be left over from these steps.
    """

    role: str
    otherwise: object = None
    _: KW_ONLY
    if_unreadable: object = None
    placeholders: Sequence[str] = ()  # States that stand for several values, and so bring none of them back.

    @property
    def stand_in(self) -> object:
        """What it writes if no value of the owner's is known."""
        return self.if_unreadable if self.otherwise is None else self.otherwise

    def command(self, ask: Ask, before: Sequence[Command]) -> Command | None:
        """Write the saved value."""
        if self.role not in ask.saved or self.role not in ask.entities:
            return None
        own = ask.saved[self.role]
        value = own or resolve(self.stand_in, ask, self.role)
        entity_id = ask.entities[self.role]
        if value is None:
            return None
        if self.role.endswith(MODE):
            return thermostat.set_mode(ask.hass, entity_id, value)
        if self.role.endswith(RANGE):
            return thermostat.set_range(ask.hass, entity_id, *map(float, value.split()))
        domain = split_entity_id(entity_id)[0]
        if domain in THERMOSTATS:
            return commands.set_target(ask.hass, entity_id, as_number(value) or 0, exact=bool(own))
        if own and domain in NUMBERS:
            return commands.set_exactly(ask.hass, entity_id, as_number(own) or 0)
        return write(ask.hass, entity_id, value)


@dataclass(frozen=True)
class Keep(Step):
    """Save a role's value, which the device is about to change by itself."""

    role: str

    def command(self, ask: Ask, before: Sequence[Command]) -> None:
        """Write nothing."""


@dataclass(frozen=True)
class LeaveAlone(Step):
    """Write nothing while a role `shows` one of some states, or `unless` it does: the device is in a mode of its own.

    It holds for its whole intent, so it never stands inside an `If`. In `release`, handing back waits for it.
    """

    role: str
    _: KW_ONLY
    shows: Sequence[str] = ()
    unless: Sequence[str] = ()
    attribute: str | None = None  # To go by in place of the state.

    def applies(self, hass: HomeAssistant, entities: Mapping[str, str]) -> bool:
        """Tell whether the device is known to be in such a mode."""
        if (state := reachable(hass, entities.get(self.role))) is None:
            return False
        shown = state.attributes.get(self.attribute) if self.attribute else state.state
        if shown in (None, STATE_UNKNOWN):
            return shown in self.shows
        return str(shown) not in self.unless if self.unless else str(shown) in self.shows

    def command(self, ask: Ask, before: Sequence[Command]) -> None:
        """Write nothing."""


@dataclass(frozen=True)
class Press(Step):
    """Press a button, and again whenever a step before it writes something else."""

    role: str

    @property
    def roles(self) -> tuple[str, ...]:
        """Its own."""
        return (self.role,)

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Press."""
        return commands.press(ask.hass, ask.entities[self.role], (ask.intent, *(each.value for each in before)))


@dataclass(frozen=True)
class Call(Step):
    """Call an integration's action while a role is available. With `shows`, that role's state is the proof."""

    role: str
    action: str
    data: Mapping[str, object] = field(default_factory=dict)
    shows: object = None

    @property
    def roles(self) -> tuple[str, ...]:
        """Its own."""
        return (self.role,)

    @property
    def values(self) -> list[object]:
        """All in its data."""
        return leaves(self.data)

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Call."""
        data, entity_id = resolve(self.data, ask, self.role), ask.entities[self.role]
        if None in leaves(data):
            raise NotReadyError
        domain, service = self.action.split(".")

        def send(context: Context) -> Awaitable[object]:
            return ask.hass.services.async_call(domain, service, data, True, context)

        if self.shows is None:
            return Command(
                target=entity_id, attribute=self.action, value=data, send=send, blind=True, through=(entity_id,)
            )
        return Command(target=entity_id, value=resolve(self.shows, ask, self.role), send=send, tolerance=0.5)


@dataclass(frozen=True)
class Perform(Step):
    """Run the user's own actions, once for each `name` and amount. The variables are for their templates."""

    name: str
    actions: ActionList
    variables: Mapping[str, object] = field(default_factory=dict)
    through: str | None = None  # The role that shows the device to be online, if the actions name no entity.

    @property
    def values(self) -> list[object]:
        """The variables that its templates use. A field or an entity with such a name is no use of one."""
        text = repr(self.actions)
        return [value for key, value in self.variables.items() if re.search(rf"(?<![\w.]){key}(?![\w'\"])", text)]

    def command(self, ask: Ask, before: Sequence[Command]) -> Command:
        """Run them."""
        occasion = self.name, *resolve(self.values, ask, "")
        command = commands.perform(ask.hass, ask.name, self.actions, occasion, **resolve(self.variables, ask, ""))
        online = (ask.entities[self.through],) if self.through and self.through in ask.entities else ()
        return replace(command, through=commands.targets(self.actions) or online)


class If:
    """Steps that are taken only if the device has a role, while it `shows` one state, or `unless` it shows others."""

    def __init__(
        self, role: str, *steps: Step | If, shows: str | None = None, unless: str | Collection[str] | None = None
    ) -> None:
        self.role, self.steps, self.shows, self.unless = role, steps, shows, unless

    def holds(self, ask: Ask) -> bool:
        """Tell whether the steps are to be taken."""
        state = state_of(ask.hass, ask.entities.get(self.role))
        shown = state.state if state else ""
        ruled_out = [self.unless] if isinstance(self.unless, str) else self.unless or ()
        return self.role in ask.entities and self.shows in (None, shown) and shown not in ruled_out


def flat(steps: Steps, ask: Ask | None = None) -> Iterator[Step]:
    """Yield all steps, or those to take for what is asked."""
    for step in steps:
        if isinstance(step, Step):
            yield step
        elif ask is None or step.holds(ask):
            yield from flat(step.steps, ask)


def to_commands(steps: Steps, ask: Ask) -> list[Command]:
    """Return the commands in order, as far as their values are known."""
    found: list[Command] = []
    with suppress(NotReadyError):
        for step in flat(steps, ask):
            if command := step.command(ask, found):
                found.append(replace(command, renew_after=step.renew or command.renew_after, waits=step.waits))
    return found


def setting_of(state: State, role: str = "") -> str | None:
    """Return what a control is set to: the part that a role names, a thermostat's target, or else its state."""
    if role.endswith(RANGE):
        ends = [as_number(state.attributes.get(key)) for key in thermostat.RANGE_ENDS.values()]
        return None if None in ends else " ".join(map(str, ends))
    has_target = state.domain in THERMOSTATS and not role.endswith(MODE)
    shown = state.attributes.get(ATTR_TEMPERATURE) if has_target else state.state
    return None if shown in (None, STATE_UNKNOWN) else str(shown)


def exact_setting(state: State, role: str = "", *, or_low_end: bool = False) -> str | None:
    """Return what a control is set to, if it would take that value again. One beyond its range is a placeholder.

    A thermostat with a range heats to the low end. That can be counted from, but is no target.
    """
    setting = setting_of(state, role)
    if setting is None and or_low_end and (low := state.attributes.get(thermostat.RANGE_ENDS[1])) is not None:
        setting = str(low)
    if (value := as_number(setting)) is None:
        return setting
    keys = ("min_temp", "max_temp") if state.domain in THERMOSTATS else ("min", "max")
    lowest, highest = (as_number(state.attributes.get(key)) for key in keys)
    is_too_low = lowest is not None and value < lowest
    is_too_high = highest is not None and value > highest
    return None if is_too_low or is_too_high else setting


def write(hass: HomeAssistant, entity_id: str, value: object, step: float | None = None) -> Command:
    """Set an entity in its domain's way. A select of numbers gets the highest option that is not above the value."""
    domain = split_entity_id(entity_id)[0].removeprefix("input_")
    if domain == "number":
        return commands.set_number(hass, entity_id, as_number(value) or 0, step)
    if domain in THERMOSTATS:
        return commands.set_target(hass, entity_id, as_number(value) or 0)
    if domain != "select":
        return commands.switch(hass, entity_id, value in (True, STATE_ON))
    if isinstance(value, int | float) and (state := state_of(hass, entity_id)):
        options = {size: each for each in state.attributes["options"] if (size := as_number(each)) is not None}
        if options:
            value = options[max((size for size in options if size <= value), default=min(options))]
    return commands.select(hass, entity_id, str(value))
