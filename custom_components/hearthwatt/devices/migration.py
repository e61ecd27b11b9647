"""Reads what versions before 0.3.0 stored of a device."""

from collections.abc import Mapping
from typing import Any

from homeassistant.core import HomeAssistant

from ..hardware.controls import RELEASE, Controls, roles_in
from ..hardware.release import Release, steps_as_data
from ..hardware.steps import MODE, Restore, flat
from ..hardware.trial import Earlier
from ..storage import read_as
from .kinds import kind_of

# The memory's keys that held an owner's value, with the role that it is saved under now.
_OWN_VALUES = {"found_mode": "climate" + MODE, "found_c": "climate", "usual_limit": "limit"}
_RELEASE_AMOUNTS = {"car": ("max_amps", 16), "hot_water": ("hot_c", 50)}


def migrated_memory(hass: HomeAssistant, memory: Mapping[str, Any]) -> dict[str, Any]:
    """Put the owner's values with the others, and drop the hold that stood for the home's pause."""
    new = {key: value for key, value in memory.items() if key not in _OWN_VALUES}
    found = {role: memory[key] for key, role in _OWN_VALUES.items() if memory.get(key) is not None}
    if "climate" in found:  # It was kept in °C, and is now kept as the thermostat shows it.
        found["climate"] = round(hass.config.units.temperature(found["climate"], "°C"), 1)
    if found:
        new["saved"] = {**memory.get("saved", {}), **{role: str(value) for role, value in found.items()}}
    if isinstance(hold := memory.get("hold"), dict) and hold.get("paused"):
        new["hold"] = None
    return new


def migrated_release(
    hass: HomeAssistant, subentry_type: str, title: str, data: Mapping[str, Any], memory: dict[str, Any]
) -> Release:
    """Return the hand-back of a device that was being driven.

    A value that was not saved then is Hearthwatt's own by now. `memory` is told so, lest it be taken for the owner's.
    """
    kind = kind_of(subentry_type, data)
    settings = read_as(kind.settings_type, dict(data))
    saved = memory.setdefault("saved", {})
    controls = Controls(hass, title, kind.intents(settings), roles_in(data), saved)
    steps = controls.steps(RELEASE)
    restored = [step.role for step in flat(steps) if isinstance(step, Restore) and step.otherwise is not None]
    for role in () if settings.profile else controls.entities.keys() & restored:
        saved.setdefault(role, None)
    key, default = _RELEASE_AMOUNTS.get(subentry_type, ("", 0))
    amount = data.get(key, default)
    return Release(
        title=title,
        steps=steps_as_data(steps, controls.ask(RELEASE, amount)),
        amount=amount,
        entities=roles_in(data),
        saved=dict(saved),
        before_trial=[read_as(Earlier, each) for each in memory.get("before_trial", ())],
        may_be_unavailable=memory.get("plugged") is False,
    )
