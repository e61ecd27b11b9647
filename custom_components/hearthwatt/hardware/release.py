"""All that it takes to hand a device back, as data that can be stored and outlives the device."""

from dataclasses import dataclass, field, fields
from typing import Any

from homeassistant.core import HomeAssistant

from .commands import Command
from .controls import RELEASE, Controls
from .profiles import PROFILES
from .steps import Call, If, Keep, LeaveAlone, Perform, Press, Restore, Set, Setpoint, Step, Steps
from .trial import Earlier, as_before
from .values import Ask, resolve

_STEPS = {kind.__name__: kind for kind in (Call, Keep, LeaveAlone, Perform, Press, Restore, Set, Setpoint)}


@dataclass(frozen=True, kw_only=True)
class Release:
    """Steps, with the entities and the owner's values that they name by role.

    A manual device's values are worked out. A profile's may rest on live readings, so its steps go by its key.
    """

    title: str
    steps: list[dict[str, Any]]
    entities: dict[str, str]
    amount: float = 0
    saved: dict[str, str | None] = field(default_factory=dict)
    before_trial: list[Earlier] = field(default_factory=list)
    lag_seconds: float = 0
    under_way: bool = False  # Its entities have yet to show a command, so what they show proves nothing.
    may_be_unavailable: bool = False  # As a charger's controls are with no car.

    def check(self) -> None:
        """Raise KeyError or TypeError if the steps cannot be read."""
        steps_from(self.steps)

    def commands(self, hass: HomeAssistant) -> list[Command]:
        """Return the commands that should hold now."""
        controls = Controls(hass, self.title, {RELEASE: steps_from(self.steps)}, self.entities, dict(self.saved))
        return as_before(hass, controls.commands(RELEASE, self.amount), self.before_trial)


def steps_as_data(steps: Steps, ask: Ask) -> list[dict[str, Any]]:
    """Return steps as plain data. A hand-back is never renewed, so that is left out."""
    if key := next((key for key, each in PROFILES.items() if each.intents.get(RELEASE) is steps), None):
        return [{"kind": "Profile", "key": key}]
    return [_as_data(step, ask) for step in steps]


def _as_data(step: Step | If, ask: Ask) -> dict[str, Any]:
    if isinstance(step, If):
        inner = steps_as_data(step.steps, ask)
        return {"kind": "If", "role": step.role, "shows": step.shows, "unless": step.unless, "steps": inner}
    role = getattr(step, "role", "")
    values = {each.name: getattr(step, each.name) for each in fields(step) if each.name != "renew"}
    if role and role not in ask.entities:  # It will be passed over, and its values cannot be worked out.
        return {"kind": "Restore", "role": role}
    return {"kind": type(step).__name__, **resolve(values, ask, role)}


def steps_from(data: list[dict[str, Any]]) -> Steps:
    """Return the steps that plain data stands for."""
    steps: list[Step | If] = []
    for each in data:
        values = {key: value for key, value in each.items() if key != "kind"}
        if each["kind"] == "Profile":
            steps += PROFILES[each["key"]].intents[RELEASE]
        elif each["kind"] == "If":
            steps.append(If(values.pop("role"), *steps_from(values.pop("steps")), **values))
        else:
            steps.append(_STEPS[each["kind"]](**values))
    return steps
