"""One device's controls: what it can be asked, the commands for that, and the owner's values that they displace."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .commands import Command
from .steps import Keep, Restore, Set, Step, Steps, flat, to_commands, write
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

    @property
    def written(self) -> list[str]:
        """The entities that its steps address, in the order in which they first do."""
        roles = (role for step in self._steps for role in step.roles)
        return list(dict.fromkeys(self.entities[role] for role in roles if role in self.entities))

    def commands(self, intent: str, amount: float = 0) -> list[Command]:
        """Return an intent's commands. An owner's value that they are about to change is saved first."""
        steps = self._intents.get(intent, ())
        ask = Ask(
            hass=self._hass, name=self._name, intent=intent, amount=amount, entities=self.entities, saved=self._saved
        )
        for step in flat(steps, ask):
            if isinstance(step, Set | Keep) and step.role in self._kept:
                self._save(step.role)
            elif isinstance(step, Restore) and (command := step.command(ask, ())):
                self._let_go(step.role, command)
        return to_commands(steps, ask)

    def _save(self, role: str) -> None:
        self._back_since.pop(role, None)
        state = self._hass.states.get(self.entities[role])
        if role not in self._saved and state and state.state != STATE_UNAVAILABLE:
            written = (step.value for step in self._steps if isinstance(step, Set) and step.role == role)
            ours = (write(self._hass, state.entity_id, each) for each in written if not isinstance(each, Value))
            left_over = self._kept[role] is not None and any(command.holds(state) for command in ours)
            self._saved[role] = None if left_over or state.state == STATE_UNKNOWN else state.state
            self._on_save()

    def _let_go(self, role: str, restoring: Command) -> None:
        """Forget a value that has long been back, so that the owner is free to change it."""
        now, state = dt_util.utcnow(), self._hass.states.get(restoring.target)
        if not (state and restoring.holds(state)):
            self._back_since.pop(role, None)
        elif now - self._back_since.setdefault(role, now) >= SETTLED:
            del self._saved[role], self._back_since[role]
            self._on_save()
