"""Decides when a device is left out of the plan, and keeps its repair issues."""

from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.helpers import entity_registry as er

from ..devices.base import AnyDevice, Reason
from ..hardware.readings import shown, state_of
from ..issues import set_issue
from .coordinator import HomeCoordinator

GRACE = timedelta(minutes=15)  # Restarts and radio dropouts are over by then.
ISSUES = ("entity_removed", "entity_unavailable", "device_unresponsive", "never_ends")


class Health:
    """Watches a home's devices for entities that are gone, offline or deaf."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._hass = home, home.hass
        self._silent_since: dict[tuple[str, str], datetime] = {}
        self._reported: dict[str, tuple[str, str] | None] = {}

    def check(self, device: AnyDevice, now: datetime) -> None:
        """Set or clear the device's fault."""
        needed = {*device.vital_sensors(), *(device.actuators() if device.settings.control else ())}
        dead = [entity_id for entity_id in sorted(device.watched()) if self._is_dead(device, entity_id, now)]
        lost = next((entity_id for entity_id in dead if entity_id in needed), None)
        removed = next((entity_id for entity_id in dead if self._is_removed(entity_id)), None)
        deaf = device.driver.failing if device.settings.control else None

        fault = Reason("unavailable", detail=lost) if lost else None
        if deaf and not fault and device.driver.gave_up(now):
            fault = Reason("unresponsive", detail=deaf)
        if fault != device.fault:
            device.fault = fault
            device.changed(replan=True)
        causes = zip(ISSUES, (removed, lost, deaf, device.overdue(now)), strict=True)
        self._report(device, next(((issue, entity_id) for issue, entity_id in causes if entity_id), None))

    def _is_dead(self, device: AnyDevice, entity_id: str, now: datetime) -> bool:
        """Tell whether an entity has been silent for too long. A button's state is unknown until it is pressed."""
        state, key = shown(self._hass, entity_id), (device.id, entity_id)
        if entity_id in device.vital_sensors():
            state = state_of(self._hass, entity_id) if device.reads(now) else None
        if state and state.state != STATE_UNAVAILABLE:
            self._silent_since.pop(key, None)
            return False
        return now - self._silent_since.setdefault(key, now) >= GRACE

    def _is_removed(self, entity_id: str) -> bool:
        entry = er.async_get(self._hass).async_get(entity_id)
        return shown(self._hass, entity_id) is None and (entry is None or entry.disabled)

    def _report(self, device: AnyDevice, cause: tuple[str, str] | None) -> None:
        if cause != self._reported.get(device.id):
            self._reported[device.id] = cause
            for issue in ISSUES:
                details = {"entity_id": cause[1]} if cause and cause[0] == issue else None
                set_issue(self._hass, device.id, issue, device.title, details)

    def clear(self) -> None:
        """Withdraw the issues."""
        for device in self._home.devices.values():
            self._report(device, None)
