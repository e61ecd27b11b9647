"""What a home's sensors show now, for the card to put before any plan."""

from typing import Any

from homeassistant.auth.models import User

from ..building import Building
from ..devices.base import AnyDevice
from ..devices.base.reasons import reason_parts
from ..home import HomeCoordinator, may_read
from ..inputs.const import CONF_GRID_POWER_ENTITY


def _flats(home: HomeCoordinator) -> list[HomeCoordinator]:
    return [each for each in home.joint.members() if each is not home] if isinstance(home, Building) else []


def live_entities(home: HomeCoordinator) -> set[str]:
    """Name the entities whose changes can change the readings."""
    meters = {each.settings.get(CONF_GRID_POWER_ENTITY) for each in (home, *_flats(home))}
    return set(filter(None, meters)).union(*(device.watched() for device in home.devices.values()))


def live(home: HomeCoordinator, user: User) -> dict[str, Any]:
    """Return the readings, and each device's reason. Of a building's flats, only those that the user may read."""
    devices = {device.device_id: _device(device) for device in home.devices.values()}
    flats = {each.config_entry.entry_id: _rounded(each.grid_kw) for each in _flats(home) if may_read(user, each)}
    price = {"buy": now.buy, "spike": now.is_spike} if (now := home.price) else None
    return {"grid_kw": _rounded(home.grid_kw), "price": price, "flats": flats, "devices": devices}


def _device(device: AnyDevice) -> dict[str, Any]:
    shown: dict[str, Any] = {
        "fault": device.fault is not None,
        "advice": _is_advice(device),
        "reason": reason_parts(device.shown.reason),
    }
    with device.isolated():
        shown |= {key: _rounded(value) for key, value in device.readings().items()}
    return shown


def _is_advice(device: AnyDevice) -> bool:
    """With Control off a reason is advice, unless it tells of handing back, a test run, a fault or a missing plan."""
    if device.settings.control or device.fault or device.arbiter.leaving:
        return False
    return device.shown.reason.key not in ("handed_back", "test_run", "no_plan")


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
