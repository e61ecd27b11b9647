"""One device's controls: what it can be asked, the commands for that, and the owner's values that they displace."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .commands import Command, wait_for
from .readings import reachable, state_of
from .steps import If, Keep, Restore, Set, Step, Steps, flat, setting_of, to_commands, write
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
        self._hass, self._name, self._saved, self._on_save = hass, name, saved, on_save
        self.entities = entities
        self._intents = {
            intent: steps
            for intent, steps in intents.items()
            if all(role in entities for step in steps if isinstance(step, Step) for role in step.roles)
        }
        self._steps = [step for steps in self._intents.values() for step in flat(steps)]
        self._kept = {step.role: step.otherwise for step in self._steps if isinstance(step, Restore)}
        self._back_since: dict[str, datetime] = {}

    def can(self, intent: str) -> bool:
        """Tell whether the device has an intent, and the entities that it takes."""
        return intent in self._intents

    def takes_amount(self, intent: str) -> bool:
        """Tell whether an intent's power, current or temperature can be chosen."""
        values = (value for step in flat(self._intents.get(intent, ())) for value in step.values)
        return any(isinstance(value, Value) and value.follows_amount for value in values)

    def first_entity(self, *intents: str) -> str | None:
        """Name the first control that is always written. Others may be unavailable until it is set."""
        steps = (step for intent in intents for step in self._intents.get(intent, ()) if isinstance(step, Step))
        return next((self.entities[role] for step in steps for role in step.roles), None)

    def shows(self, intent: str) -> bool | None:
        """Tell whether the controls show an intent's fixed values, if it has any that can be read."""
        steps = flat(self._intents.get(intent, ()), self._ask(intent, 0))
        fixed = (each for each in steps if isinstance(each, Set) and not (each.blind or isinstance(each.value, Value)))
        states = ((state_of(self._hass, self.entities[step.role]), step.value) for step in fixed)
        held = [write(self._hass, state.entity_id, value).holds(state) for state, value in states if state]
        return all(held) if held else None

    def note_by_hand(self, entity_id: str) -> None:
        """Take a value that the owner has just set as the one to put back."""
        for role in [role for role in self._saved if self.entities.get(role) == entity_id and role in self._kept]:
            del self._saved[role]
            self._save(role)

    def _ask(self, intent: str, amount: float) -> Ask:
        return Ask(
            hass=self._hass, name=self._name, intent=intent, amount=amount, entities=self.entities, saved=self._saved
        )

    def commands(self, intent: str, amount: float = 0) -> list[Command]:
        """Return an intent's commands. An owner's value that they are about to change is saved first."""
        steps, ask = self._intents.get(intent, ()), self._ask(intent, amount)
        for step in flat(steps, ask):
            if isinstance(step, Keep) or (isinstance(step, Set) and step.role in self._kept):
                self._save(step.role)
            elif isinstance(step, Restore) and (command := step.command(ask, ())):
                self._let_go(step.role, command)
        return to_commands(steps, ask) or self._waiting(steps)

    def _waiting(self, steps: Steps) -> list[Command]:
        """Wait for an unavailable entity, which may be the only reason that steps have nothing to write."""
        roles = (role for step in steps for role in ([step.role] if isinstance(step, If) else step.roles))
        needed = filter(None, map(self.entities.get, (*roles, *self._saved)))
        return [wait_for(each) for each in needed if not reachable(self._hass, each)][:1]

    def released(self) -> None:
        """Forget the owner's values, but for those that could not be put back yet, as in a car that is away."""
        steps = self._intents.get(RELEASE, ())
        taken = {step.role for step in flat(steps, self._ask(RELEASE, 0)) if isinstance(step, Restore)}
        for role, value in list(self._saved.items()):
            state = state_of(self._hass, self.entities.get(role))
            if role in taken or role not in self._kept or (state and setting_of(state) == value):
                del self._saved[role]

    def _save(self, role: str) -> None:
        self._back_since.pop(role, None)
        state = self._hass.states.get(self.entities[role])
        if role not in self._saved and state and state.state != STATE_UNAVAILABLE:
            written = (step.value for step in self._steps if isinstance(step, Set) and step.role == role)
            ours = (write(self._hass, state.entity_id, each) for each in written if not isinstance(each, Value))
            left_over = self._kept.get(role) is not None and any(command.holds(state) for command in ours)
            self._saved[role] = None if left_over else setting_of(state)
            self._on_save()

    def _let_go(self, role: str, restoring: Command) -> None:
        """Forget a value that has long been back, so that the owner is free to change it."""
        now, state = dt_util.utcnow(), self._hass.states.get(restoring.target)
        if not (state and restoring.holds(state)):
            self._back_since.pop(role, None)
        elif now - self._back_since.setdefault(role, now) >= SETTLED:
            del self._saved[role], self._back_since[role]
            self._on_save()
