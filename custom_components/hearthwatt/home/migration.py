"""Brings the stores of versions before 0.3.0 to the present format.

Those kept a driven device's settings, to build it again. Now its steps for handing back are kept.
"""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
import probatio

from ..devices import migrated_memory, migrated_release
from ..devices.base.settings import fingerprint
from .handback import Owed

# A record that raises one of these stays as it is, and is then set aside as damaged.
_UNREADABLE = probatio.Invalid, AttributeError, KeyError, TypeError, ValueError


def migrated_devices(hass: HomeAssistant, entry: ConfigEntry, stored: dict[str, Any]) -> dict[str, Any]:
    """Return a home's memories. 0.1.0 did not keep the settings, so those of the entry stand in."""
    records = dict(stored["devices"])
    for key, old in records.items():
        with suppress(*_UNREADABLE):
            memory = migrated_memory(hass, old)
            driven_as = memory.pop("driven_as", None)
            if not driven_as and memory.get("driven") and (subentry := entry.subentries.get(key)):
                driven_as = subentry.as_dict()
            if driven_as:
                memory["hand_back"] = _owed(hass, driven_as, memory)
            records[key] = memory
    return {**stored, "devices": records}


def migrated_pending(hass: HomeAssistant, stored: dict[str, Any]) -> dict[str, Any]:
    """Return the hand-backs that no home answers for."""
    records = dict(stored)
    for key, old in records.items():
        with suppress(*_UNREADABLE):
            records[key] = _owed(hass, old, migrated_memory(hass, old["memory"]))
    return records


def _owed(hass: HomeAssistant, driven_as: Any, memory: dict[str, Any]) -> dict[str, Any]:
    data = driven_as["data"]
    release = migrated_release(hass, driven_as["subentry_type"], driven_as["title"], data, memory)
    owed = asdict(Owed(subentry_id=driven_as["subentry_id"], settings=fingerprint(data), release=release))
    owed["release"]["under_way"] = driven_as.get("under_way", False)
    return owed
