"""The two manual ways to drive a charger, as steps: a switch with a current, or the user's own actions."""

from dataclasses import dataclass, field
from typing import Any

from .controls import RELEASE, Intents
from .steps import Perform, Restore, Set, Steps
from .values import AMOUNT

CHARGE, STOP = "charge", "stop"
PHASES = {1: "one_phase", 3: "three_phases"}


@dataclass(frozen=True, kw_only=True)
class ChargerSettings:
    """How a charger is driven."""

    switch_entity: str | None = None
    current_entity: str | None = None
    phase_entity: str | None = None
    one_phase_value: str | float | None = None
    three_phases_value: str | float | None = None
    charge_actions: list[dict[str, Any]] = field(default_factory=list)
    stop_actions: list[dict[str, Any]] = field(default_factory=list)
    release_actions: list[dict[str, Any]] = field(default_factory=list)


def charger_intents(settings: ChargerSettings) -> Intents:
    """Return the steps for charging, and for the phases where those can be switched."""
    values = {PHASES[1]: settings.one_phase_value, PHASES[3]: settings.three_phases_value}
    return {**_charging(settings), **{intent: [Set("phase", value)] for intent, value in values.items()}}


def _charging(settings: ChargerSettings) -> Intents:
    """Return the steps. It is handed back charging at its owner's current, unless it has actions for that."""
    if settings.charge_actions:
        charge: Steps = [Perform(CHARGE, settings.charge_actions, {"current": AMOUNT})]
        release = [Perform(RELEASE, settings.release_actions, {"current": AMOUNT})]
        stop = Perform(STOP, settings.stop_actions, {"current": 0})
        return {CHARGE: charge, STOP: [stop], RELEASE: release if settings.release_actions else charge}
    on = Set("switch", True)
    charge = [Set("current", AMOUNT), on] if settings.current_entity else [on]
    return {CHARGE: charge, STOP: [Set("switch", False)], RELEASE: [Restore("current", AMOUNT), on]}
