"""Diagnostics. A home's download holds the case that was solved, which `hearthwatt plan` replays."""

from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.core import HomeAssistant

from . import fhem
from .engine import dump_case
from .home import HomeConfigEntry
from .inputs import TO_REDACT

WHEREABOUTS = ("events", "trips", "outings")  # A car's say where its owner goes, and when the house is empty.


async def async_get_config_entry_diagnostics(hass: HomeAssistant, entry: HomeConfigEntry) -> dict[str, Any]:
    """Describe an entry. The user's own actions are left out, as they may hold a password."""
    if fhem.is_bridge(entry):
        return fhem.diagnostics(entry)
    home = entry.runtime_data
    memories = home.store.records()
    devices = {
        device.name: {
            "kind": device.kind,
            "settings": async_redact_data(device.data, [key for key in device.data if key.endswith("_actions")]),
            "memory": async_redact_data(memories[key], WHEREABOUTS),
            "fault": device.fault and device.fault.key,
        }
        for key, device in home.devices.items()
    }
    return {
        "settings": async_redact_data(dict(entry.data), TO_REDACT),
        "status": home.status.value,
        "error": None if home.last_update_success else str(home.last_exception),
        "inputs": home.inputs.diagnostics(),
        "devices": devices,
        "planned_at": home.data and home.data.grid.now.isoformat(),
        "case": home.case and dump_case(home.case),
        "plan": home.data and home.data.plan.as_dict(),
        **home.more_diagnostics(),
    }
