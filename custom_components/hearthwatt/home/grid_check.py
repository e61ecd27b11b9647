"""Judges the grid's power sensor by the devices' own meters."""

from collections.abc import Collection
from datetime import datetime

from homeassistant.core import HomeAssistant
from homeassistant.helpers.sun import is_up
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from ..engine.rolling.modes import Mode
from ..hardware.connection import Connection
from ..hardware.doubt import SLOWEST_POLL
from .wiring import metered_draws

BALANCED_KW = 0.15
UNKNOWN_INVERTER_KW = 8
LARGEST_ERROR_KW = 1.5
UNSEEN_MARGIN = 1.5  # On the rated power of a battery whose meter has no value.


class GridCheck:
    """The reading must move when the metered devices do, unless an inverter may be holding it where it is."""

    def __init__(self, hass: HomeAssistant, connection: Connection) -> None:
        self._hass = hass
        self._connection = connection
        self._flows: dict[str, float] = {}
        self._checked_at = dt_util.utcnow()

    def check(self, devices: Collection[AnyDevice]) -> None:
        """Compare the readings with the last ones."""
        if not self._connection.settings.grid_power_entity:
            return
        before = self._flows
        self._flows = {device.id: kw for device, kw in metered_draws(devices).items()}
        sensor = self._connection.monitor
        last_checked_at = self._checked_at
        self._checked_at = dt_util.utcnow()
        if (grid_kw := self._connection.grid_kw) is None:
            return
        # A device's meter may show a change minutes after the grid's did.
        has_moved = sensor.changed_at >= last_checked_at - SLOWEST_POLL
        if self._may_be_held(grid_kw, devices) or has_moved:
            sensor.expect(None, "devices")
        else:
            sensor.expect(sum(kw - before.get(key, kw) for key, kw in self._flows.items()), "devices")
        sensor.must_move(self._is_too_low(grid_kw, sensor.changed_at, devices), by="balance")

    def _may_be_held(self, grid_kw: float, devices: Collection[AnyDevice]) -> bool:
        """Tell whether an inverter may be keeping the reading where it is."""
        stores = [each for each in devices if each.role is Role.STORE]
        export_limit_kw = self._connection.limits_kw()[1]
        held_kw = [*self._balanced_kw(stores), -export_limit_kw]
        if any(abs(grid_kw - kw) < BALANCED_KW for kw in held_kw):
            return True
        unseen = (each for each in stores if each.meter.entity_id and each.id not in self._flows)
        return abs(grid_kw) < UNSEEN_MARGIN * sum(map(self._most_kw, unseen))

    def _balanced_kw(self, stores: Collection[AnyDevice]) -> list[float]:
        """List the readings at which an inverter may be balancing the house."""
        all_give_nothing = bool(stores) and all(map(_gives_nothing, stores))
        if all_give_nothing and not is_up(self._hass):
            return []
        if len(stores) > 1:  # Of two batteries, one may balance all but the other's forced power.
            return [0, *(self._flows.get(each.id, 0) for each in stores)]
        return [0]

    def _is_too_low(self, grid_kw: float, changed_at: datetime, devices: Collection[AnyDevice]) -> bool:
        """Tell whether the devices draw more than the reading and all that may be generating could supply."""
        least_kw = sum(self._least_kw(each, changed_at) for each in devices)
        if least_kw - grid_kw <= LARGEST_ERROR_KW:
            return False
        if self._may_have_unknown_inverter(devices):
            least_kw -= UNKNOWN_INVERTER_KW
        return least_kw - grid_kw > LARGEST_ERROR_KW

    def _least_kw(self, device: AnyDevice, grid_changed_at: datetime) -> float:
        if device.id in self._flows and device.meter.monitor.changed_at > grid_changed_at:
            return self._flows[device.id]
        return -self._most_kw(device)

    def _may_have_unknown_inverter(self, devices: Collection[AnyDevice]) -> bool:
        if not any(each.role is Role.STORE for each in devices):
            return True
        has_panels = any(map(_is_solar, devices))
        return not has_panels and is_up(self._hass)

    def _most_kw(self, device: AnyDevice) -> float:
        """Return what a device may be giving, if it has no meter or that has been still for as long as the grid's."""
        if device.role is Role.LOAD:
            return 0
        if _is_solar(device) and not is_up(self._hass):
            return 0
        rated = (device.data.get(key) for key in ("discharge_kw", "chp_kw", "peak_kw"))
        return next(filter(None, rated), UNKNOWN_INVERTER_KW)


def _gives_nothing(battery: AnyDevice) -> bool:
    """Tell whether it cannot be covering the house. Told to discharge, one that may not export does just that."""
    told = battery.proof.instruction
    if told is None or battery.proof.in_doubt:
        return False
    return told.name in (Mode.HOLD, Mode.CHARGE)


def _is_solar(device: AnyDevice) -> bool:
    return device.subentry.subentry_type == "solar"
