"""One device's controls: what it can be asked, the commands for that, and the owner's values that they displace."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from .commands import Command, hold_off, wait_for
from .features import can_take
from .readings import as_number, reachable, state_of
from .steps import (
    MODE,
    RANGE,
    If,
    Keep,
    LeaveAlone,
    Restore,
    Set,
    Step,
    Steps,
    exact_setting,
    flat,
    setting_of,
    to_commands,
    write,
)
from .values import Ask, Value

RELEASE = "release"  # The intent that every driven device has: it is left to itself.
SETTLED = timedelta(hours=1)  # The slowest integrations have polled by then, so a restored value is really back.

type Intents = Mapping[str, Steps]


def roles_in(data: Mapping[str, object]) -> dict[str, str]:
    """Return the entities of stored settings by role: `mode_entity` has the role `mode`."""
    named = ((key, value) for key, value in data.items() if key.endswith("_entity"))
    return {key.removesuffix("_entity"): value for key, value in named if isinstance(value, str)}


class Controls:
    """`saved` belongs to the device's memory, and `on_save` has that stored before anything is sent."""

    def __init__(
        self,
        hass: HomeAssistant,
        name: str,
        intents: Intents,
        entities: Mapping[str, str],
        saved: dict[str, str | None],
        on_save: Callable[[], object] = lambda: None,
    ) -> None:
        self._hass = hass
        self._name = name
        self._saved = saved
        self._on_save = on_save
        thermostats = {role: each for role, each in entities.items() if each.startswith("climate.")}
        parts = {role + part: each for role, each in thermostats.items() for part in (MODE, RANGE)}
        self.entities = entities = {**entities, **parts}
        self._intents = {
            intent: steps
            for intent, steps in intents.items()
            if all(role in entities for step in steps if isinstance(step, Step) for role in step.roles)
        }
        self._steps = [step for steps in self._intents.values() for step in flat(steps)]
        self._kept = _restores(self._steps)
        self._bases = {role for step in self._steps if _counts_from_own(step) for role in step.roles}
        changed = {step.role for step in self._steps if isinstance(step, Set | Keep)}
        self._exact = self._bases | (changed & self._kept.keys())  # Roles whose value counts only if it is exact.
        self._own_modes = [step for step in self._steps if isinstance(step, LeaveAlone)]
        # Another entity than its controls shows such a mode, so theirs may change a moment before it.
        self.shows_own_mode_apart = any(step.role in entities and step.role not in changed for step in self._own_modes)
        self._back_since: dict[str, datetime] = {}

    def can(self, intent: str) -> bool:
        """Tell whether the device has an intent, and the entities that it takes."""
        return intent in self._intents

    def can_now(self, intent: str) -> bool:
        """Tell whether its entities have the options for an intent, and all that it changes could be put back."""
        is_taken = self.can(intent) and can_take(self._hass, self.steps(intent), self.entities)
        return is_taken and not self.unreadable(intent)

    def own_mode(self) -> str | None:
        """Name the entity that shows the device to be in a mode of its own, in which it is left alone."""
        return self._own_mode(self._own_modes)

    def _own_mode(self, steps: Iterable[Step]) -> str | None:
        for step in steps:
            if isinstance(step, LeaveAlone) and step.applies(self._hass, self.entities):
                return self.entities[step.role]
        return None

    def unreadable(self, *intents: str) -> str | None:
        """Name an entity whose value some intents would lose, or count from, though it cannot be read exactly."""
        if self.own_mode():
            return None
        steps = (step for intent in intents for step in self._taken(flat(self.steps(intent), self.ask(intent, 0))))
        return next(filter(None, map(self._unreadable, steps)), None)

    def _unreadable(self, step: Step) -> str | None:
        role = _role_to_save(step)
        if role not in self._exact or role in self._saved or role not in self.entities:
            return None
        state = reachable(self._hass, self.entities[role])
        if state is None or self._has_stand_in(role) or self._own_value(state, role) is not None:
            return None
        return state.entity_id

    def _has_stand_in(self, role: str) -> bool:
        return role not in self._bases and self._kept[role].stand_in is not None

    def _own_value(self, state: State, role: str) -> str | None:
        if role not in self._exact:
            return setting_of(state, role)
        restore = self._kept.get(role)
        value = exact_setting(state, role, or_low_end=restore is None)
        return None if restore and value in restore.placeholders else value

    def _taken(self, steps: Iterable[Step]) -> list[Step]:
        """Leave out the optional steps that would lose a value."""
        return [step for step in steps if not (isinstance(step, Set) and step.optional and self._unreadable(step))]

    def takes_amount(self, intent: str) -> bool:
        """Tell whether an intent's power, current or temperature can be chosen."""
        values = (value for step in self._taken(flat(self.steps(intent))) for value in step.values)
        return any(isinstance(value, Value) and value.follows_amount for value in values)

    def most_calls(self, intent: str) -> int:
        """Count the writes that an intent can take."""
        return sum(not isinstance(step, Keep | LeaveAlone) for step in flat(self.steps(intent)))

    def first_entity(self, *intents: str) -> str | None:
        """Name the first control that is always written. Others may be unavailable until it is set."""
        steps = (step for intent in intents for step in self._intents.get(intent, ()) if isinstance(step, Step))
        return next((self.entities[role] for step in steps for role in step.roles), None)

    def shows(self, intent: str) -> bool | None:
        """Tell whether the controls show an intent's fixed values, if it has any that can be read."""
        steps = flat(self._intents.get(intent, ()), self.ask(intent, 0))
        fixed = (each for each in steps if isinstance(each, Set) and not (each.blind or isinstance(each.value, Value)))
        states = ((state_of(self._hass, self.entities[step.role]), step.value) for step in fixed)
        held = [write(self._hass, state.entity_id, value).holds(state) for state, value in states if state]
        return all(held) if held else None

    def steps(self, intent: str) -> Steps:
        """Return an intent's steps, or none if the device lacks it."""
        return self._intents.get(intent, ())

    def note_by_hand(self, before: State, after: State) -> None:
        """Take what the owner has just set as the value to put back."""
        for role, own in list(self._saved.items()):
            if self.entities.get(role) != after.entity_id or role not in self._kept:
                continue
            values = [as_number(each) for each in (own, setting_of(before, role), setting_of(after, role))]
            numbers = [each for each in values if each is not None]
            if role in self._bases and numbers == values:
                self._saved[role] = f"{_moved_by_hand(*numbers):g}"
                self._on_save()
            else:
                del self._saved[role]
                self._save(role)

    def ask(self, intent: str, amount: float) -> Ask:
        """Return what the steps' values are worked out from."""
        return Ask(
            hass=self._hass, name=self._name, intent=intent, amount=amount, entities=self.entities, saved=self._saved
        )

    def commands(self, intent: str, amount: float = 0) -> list[Command]:
        """Return an intent's commands."""
        return self.commands_for(self.steps(intent), amount, intent)

    def commands_for(self, steps: Steps, amount: float = 0, intent: str = "") -> list[Command]:
        """Return the commands for some steps. An owner's value that they are about to change is saved first.

        If one cannot be, none of the steps is taken.
        """
        ask = self.ask(intent, amount)
        taken = self._taken(flat(steps, ask))
        if entity_id := self._own_mode(taken):
            return [hold_off(entity_id)] if to_commands(taken, ask) else []
        if any(map(self._unreadable, taken)):
            return []
        for step in taken:
            role = _role_to_save(step)
            if isinstance(step, Keep) or role in self._kept or role in self._bases:
                self._save(role)
            elif isinstance(step, Restore) and (command := step.command(ask, ())):
                self._let_go(step.role, command)
        return to_commands(taken, ask) or self._waiting(steps)

    def _waiting(self, steps: Steps) -> list[Command]:
        """Wait for an unavailable entity, which may be the only reason that steps have nothing to write."""
        roles = (role for step in steps for role in ([step.role] if isinstance(step, If) else step.roles))
        needed = filter(None, map(self.entities.get, (*roles, *self._saved)))
        return [wait_for(each) for each in needed if not reachable(self._hass, each)][:1]

    def released(self, steps: Steps | None = None) -> None:
        """Forget the owner's values, but for those that the steps could not put back, as in a car that is away."""
        steps = self.steps(RELEASE) if steps is None else steps
        taken = {step.role for step in flat(steps, self.ask(RELEASE, 0)) if isinstance(step, Restore)}
        untaken = [role for role in self._saved if role in self._kept and role not in taken]
        owed = {self.entities.get(role) for role in untaken if not self._is_back(role)}
        for role in list(self._saved):
            if role not in untaken or self.entities.get(role) not in owed:
                del self._saved[role]

    def _is_back(self, role: str) -> bool:
        state = state_of(self._hass, self.entities.get(role))
        return state is not None and setting_of(state, role) == self._saved[role]

    def _save(self, role: str) -> None:
        self._back_since.pop(role, None)
        state = reachable(self._hass, self.entities[role])
        if role in self._saved or state is None:
            return
        own = self._own_value(state, role)
        if own is None and role in self._exact and not self._has_stand_in(role):
            return
        self._saved[role] = None if self._is_left_over(state, role) else own
        self._on_save()

    def _is_left_over(self, state: State, role: str) -> bool:
        if role not in self._kept or self._kept[role].otherwise is None:
            return False
        written = (step.value for step in self._steps if isinstance(step, Set) and step.role == role)
        ours = (write(self._hass, state.entity_id, each) for each in written if not isinstance(each, Value))
        return any(command.holds(state) for command in ours)

    def _let_go(self, role: str, restoring: Command) -> None:
        """Forget a value that has long been back, so that the owner is free to change it."""
        now, state = dt_util.utcnow(), self._hass.states.get(restoring.target)
        if not (state and restoring.holds(state)):
            self._back_since.pop(role, None)
        elif now - self._back_since.setdefault(role, now) >= SETTLED:
            del self._saved[role], self._back_since[role]
            self._on_save()


def _restores(steps: Iterable[Step]) -> dict[str, Restore]:
    return {step.role: step for step in steps if isinstance(step, Restore)}


def _counts_from_own(step: Step) -> bool:
    return any(isinstance(value, Value) and value.from_saved for value in step.values)


def _role_to_save(step: Step) -> str:
    """Name the role whose value a step changes or counts from, if there is one."""
    if isinstance(step, Set | Keep):
        return step.role
    return step.roles[0] if _counts_from_own(step) else ""


def _moved_by_hand(own: float, ours: float, new: float) -> float:
    """Return the owner's value after a change that began at our offset from it.

    Taking a part of the offset back says nothing new of it. Going further our way moves it by as much.
    """
    if ours == own or (new - own) * (ours - own) < 0:
        return new
    goes_further = abs(new - own) > abs(ours - own)
    return own + (new - ours) if goes_further else own
