"""Judges the grid's power sensor by the devices' own meters."""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.sun import is_up
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from ..hardware.doubt import SLOWEST_POLL
from ..hardware.readings import Meter

BALANCED_KW = 0.15
UNKNOWN_INVERTER_KW, LARGEST_ERROR_KW = 8, 1.5


def grid_meter(hass: HomeAssistant, settings: Mapping[str, Any]) -> Meter:
    """Make the meter of a home's connection, which counts import as positive."""
    limit_kw, inverted = settings.get("import_limit_kw"), settings.get("grid_power_inverted", False)
    return Meter(hass, settings.get("grid_power_entity"), inverted=inverted, most_kw=50 + 3 * (limit_kw or 1000))


class GridCheck:
    """The reading must move when the metered devices do, unless an inverter may be holding it where it is."""

    def __init__(self, hass: HomeAssistant, meter: Meter, export_limit_kw: float | None) -> None:
        self._hass, self._meter = hass, meter
        self._held_kw = (0, -(export_limit_kw or 0))
        self._flows: dict[str, float] = {}
        self._checked_at = dt_util.utcnow()

    def check(self, devices: Iterable[AnyDevice]) -> None:
        """Compare the readings with the last ones."""
        if not self._meter.entity_id:
            return
        metered = {each: kw for each in devices if (kw := each.meter.now_kw) is not None}
        flows = {each.id: -kw if each.role is Role.SOURCE else kw for each, kw in metered.items()}
        before, self._flows, gauge = self._flows, flows, self._meter.gauge
        last, self._checked_at = self._checked_at, dt_util.utcnow()
        if (grid_kw := self._meter.now_kw) is None:
            return
        # A device's meter may show a change minutes after the grid's did.
        held = gauge.changed_at >= last - SLOWEST_POLL or any(abs(grid_kw - kw) < BALANCED_KW for kw in self._held_kw)
        gauge.expect(None if held else sum(kw - before.get(key, kw) for key, kw in flows.items()), "devices")
        if (unexplained_kw := sum(flows.values()) - grid_kw) > LARGEST_ERROR_KW:
            roles = {each.role for each in metered}
            if Role.STORE not in roles or (Role.SOURCE not in roles and is_up(self._hass)):
                unexplained_kw -= UNKNOWN_INVERTER_KW
        gauge.must_move(unexplained_kw > LARGEST_ERROR_KW, by="balance")
