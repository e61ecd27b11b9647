"""What a user has asked of a home and its devices, and may ask. Rights are checked again at each action."""

from dataclasses import asdict
from typing import Any

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..devices.appliance import Appliance
from ..devices.base import AnyDevice, Reason
from ..devices.base.reasons import reason_parts
from ..home import HomeCoordinator

CONTROLS = ("control", "run_now", "request_run", "cancel_run", "ready_by", "comfort")


def home_wishes(home: HomeCoordinator, user: User) -> dict[str, Any]:
    """Describe the pause, and the absence that is in force or next."""
    household, now, pause = home.household, dt_util.utcnow(), home.pause_entity
    away = next(iter(household.absences(now)), None)
    return {
        "pause_entity": pause if pause and user.permissions.check_entity(pause, POLICY_CONTROL) else None,
        "paused": household.is_paused(now),
        "paused_until": household.paused_until if household.is_paused(now) else None,
        "away": away and asdict(away) | {"in_force": away.start <= now},
        "calendar": household.calendar_entity,
    }


def device_controls(home: HomeCoordinator, device: AnyDevice, user: User) -> dict[str, Any]:
    """Name the entities and modes that the user may use, and describe the wishes that stand."""
    entities = er.async_entries_for_device(er.async_get(device.hass), device.device_id)
    allowed = [each for each in entities if user.permissions.check_entity(each.entity_id, POLICY_CONTROL)]
    keys = {each.unique_id.removeprefix(f"{device.id}_"): each.entity_id for each in allowed}
    memory = device.driven_by.memory
    request = device.requests and device.requests.standing()
    trusted = "control" in keys or (bool(allowed) and allowed == entities)
    has_no_run_time = isinstance(device, Appliance) and not device.run_minutes
    offered = ("control", "cancel_run") if has_no_run_time else CONTROLS
    on_release = Reason("release")
    with device.isolated():
        on_release = device.release_reason()
    return {
        "entities": {key: keys[key] for key in offered if key in keys},
        "modes": list(device.override_modes) if trusted else [],
        "mode_names": device.mode_names,
        "request_fields": list(device.requests.fields) if trusted and device.requests else [],
        "held": memory.hold is not None,
        "waiting": isinstance(device, Appliance) and bool(device.waiting()),
        "running": isinstance(device, Appliance) and device.running,
        "paused": device.home.household.is_paused(dt_util.utcnow()),
        "hold_minutes": device.settings.hold_minutes,
        "divisible": isinstance(device, Appliance) and device.divisible,
        "overrides": [
            {"mode": each.state, "start": each.start, "until": each.until, "in_force": each == memory.hold}
            for each in memory.overrides
        ],
        "request": request and asdict(request),
        "on_release": reason_parts(on_release),
        "wiring": _wiring(home, device, keys),
    }


def _wiring(home: HomeCoordinator, device: AnyDevice, entities: dict[str, str]) -> dict[str, Any] | None:
    """Describe a wiring that is unusual, or was found to be, with the switch that corrects it."""
    key, holds = home.wiring.switch_of(device), home.wiring.holds(device)
    if key is None or not (holds or home.wiring.is_found(device)):
        return None
    return {"key": key, "holds": holds, "is_owners": device.data.get(key) is not None, "entity_id": entities.get(key)}
