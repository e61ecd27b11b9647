"""Judges the grid's power sensor by the devices' own meters."""

from collections.abc import Collection

from homeassistant.core import HomeAssistant
from homeassistant.helpers.sun import is_up
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from ..engine.rolling.modes import Mode
from ..hardware.connection import Connection
from ..hardware.doubt import SLOWEST_POLL

BALANCED_KW = 0.15
UNKNOWN_INVERTER_KW, LARGEST_ERROR_KW = 8, 1.5


class GridCheck:
    """The reading must move when the metered devices do, unless an inverter may be holding it where it is."""

    def __init__(self, hass: HomeAssistant, connection: Connection) -> None:
        self._hass, self._connection = hass, connection
        self._flows: dict[str, float] = {}
        self._checked_at = dt_util.utcnow()

    def check(self, devices: Collection[AnyDevice]) -> None:
        """Compare the readings with the last ones."""
        if not self._connection.settings.grid_power_entity:
            return
        metered = {each: kw for each in devices if (kw := each.meter.now_kw) is not None}
        flows = {each.id: -kw if each.role is Role.SOURCE else kw for each, kw in metered.items()}
        before, self._flows, gauge = self._flows, flows, self._connection.gauge
        last, self._checked_at = self._checked_at, dt_util.utcnow()
        if (grid_kw := self._connection.grid_kw) is None:
            return
        stores = [each for each in devices if each.role is Role.STORE]
        # Of two batteries, one may balance all but the other's forced power.
        held_kw = [0, *(flows.get(each.id, 0) for each in stores if len(stores) > 1)]
        if stores and all(map(_gives_nothing, stores)) and not is_up(self._hass):
            held_kw = []
        held_kw.append(-self._connection.limits_kw()[1])
        unseen_kw = sum(self._most_kw(each) for each in stores if each.meter.entity_id and each not in metered)
        # A device's meter may show a change minutes after the grid's did.
        held = gauge.changed_at >= last - SLOWEST_POLL or any(abs(grid_kw - kw) < BALANCED_KW for kw in held_kw)
        held |= abs(grid_kw) < 1.5 * unseen_kw
        gauge.expect(None if held else sum(kw - before.get(key, kw) for key, kw in flows.items()), "devices")
        least_kw = sum(
            flows[each.id]
            if each in metered and each.meter.gauge.changed_at > gauge.changed_at
            else -self._most_kw(each)
            for each in devices
        )
        if least_kw - grid_kw > LARGEST_ERROR_KW:
            panels = any(map(_is_solar, devices))
            least_kw -= UNKNOWN_INVERTER_KW * (not stores or (not panels and is_up(self._hass)))
        gauge.must_move(least_kw - grid_kw > LARGEST_ERROR_KW, by="balance")

    def _most_kw(self, device: AnyDevice) -> float:
        """Return what a device may be giving, if it has no meter or that has been still for as long as the grid's."""
        if device.role is Role.LOAD or (_is_solar(device) and not is_up(self._hass)):
            return 0
        rated = (device.data.get(key) for key in ("discharge_kw", "chp_kw", "peak_kw"))
        return next(filter(None, rated), UNKNOWN_INVERTER_KW)


def _gives_nothing(battery: AnyDevice) -> bool:
    """Tell whether it cannot be covering the house. Told to discharge, one that may not export does just that."""
    told = battery.proof.instruction
    return told is not None and told.name in (Mode.HOLD, Mode.CHARGE) and not battery.proof.in_doubt


def _is_solar(device: AnyDevice) -> bool:
    return device.subentry.subentry_type == "solar"
