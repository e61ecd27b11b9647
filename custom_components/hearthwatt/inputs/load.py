"""The base load, past and present: what came from the grid and the generators, less the batteries and planned loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant
import numpy as np

from ..engine.forecast.agreement import Missing, who_misses
from ..engine.forecast.series import Array, Steps
from ..engine.wiring.clamp import misses
from ..hardware.connection import grid_power_sensors
from ..hardware.readings import power_kw
from .const import CONF_EXPORT_METERS, CONF_IMPORT_METERS
from .dashboard import Dashboard
from .history import History
from .hybrids import Hybrids


@dataclass(frozen=True)
class PlannedDevices:
    """The sensors of the devices that Hearthwatt plans, whose power is no part of the base load."""

    load_entities: Sequence[str] = ()
    """Power or energy sensors."""
    battery_entities: Sequence[tuple[str, int]] = ()
    """Power sensors, each with +1 if it is positive while charging and -1 if not."""
    signed_entities: Sequence[tuple[str, int]] = ()
    """Other power or energy sensors, each with +1 if it counts what is taken and -1 if what is given."""
    dashboard_batteries: bool = True
    """Whether the Energy dashboard's batteries are behind this home's meter."""
    outside_entities: Sequence[str] = ()
    """The sensors of the loads that the grid's power sensor does not see; with none, that its energy meters do not."""
    hybrids: Hybrids = field(default_factory=dict)


class Meters:
    """The home's meters, and the sums that give its base load."""

    def __init__(self, data: Mapping[str, Any], planned: PlannedDevices, dashboard: Dashboard) -> None:
        self._power = grid_power_sensors(data)
        self.missing: Missing | None = None
        """What misses energy that the other has seen, as `grid_kw` has found."""
        self._imports, self._exports = data.get(CONF_IMPORT_METERS, ()), data.get(CONF_EXPORT_METERS, ())
        self._outside = list(dict.fromkeys(planned.outside_entities))
        self.meters_see_all = bool(self._power)
        """Whether the energy meters count the loads that are outside, as `grid_kw` has found."""
        loads = [(entity_id, 1) for entity_id in dict.fromkeys(planned.load_entities)]
        loads += planned.signed_entities
        batteries = list(dict.fromkeys(planned.battery_entities))
        rates = [(entity_id, -1) for entity_id in dashboard.values("battery", "stat_rate")]
        meters, rates = (dashboard.battery_meters(), rates) if planned.dashboard_batteries else ([], [])
        self._taken = [*loads, *(batteries or meters)]
        self._taken_now = [*loads, *(batteries or rates or meters)]

    @property
    def statistic_ids(self) -> set[str]:
        """All whose history is needed."""
        grid = {*dict(self._power), *self._imports, *self._exports}
        return grid | {name for name, _ in self._taken} if grid else set()

    def grid_kw(self, history: History, edges: Array) -> Array:
        """Return the past import less the export, or NaN: from the power sensors, and else from the energy meters.

        Power sensors that miss much of what the meters count are not used.
        """
        outside = np.nansum([np.zeros(len(edges) - 1), *(history[name].mean(edges) for name in self._outside)], axis=0)
        power = self._power_kw(history, edges) + outside
        if not self._imports:
            return np.asarray(power)
        imported, exported = self._counted_kw(history, edges)
        if self._power:
            self.meters_see_all = not misses(outside, power - imported + np.nansum(exported, axis=0))
        imported += 0 if self.meters_see_all else outside
        self.missing = who_misses(power, imported, np.sum(exported, axis=0) if exported else None)
        return np.where(
            np.isnan(power) | (self.missing is Missing.SENSOR), imported - np.nansum(exported, axis=0), power
        )

    def sensed_kw(self, history: History, edges: Array) -> Array:
        """Return the past import less the export as the power sensors show it, or with none, the energy meters."""
        if self._power or not self._imports:
            return self._power_kw(history, edges)
        imported, exported = self._counted_kw(history, edges)
        return np.asarray(imported - np.nansum(exported, axis=0))

    def _power_kw(self, history: History, edges: Array) -> Array:
        if not self._power:
            return np.full(len(edges) - 1, np.nan)
        return np.asarray(np.sum([sign * history[name].mean(edges) for name, sign in self._power], axis=0))

    def _counted_kw(self, history: History, edges: Array) -> tuple[Array, list[Array]]:
        imported = np.sum([history[meter].mean(edges) for meter in self._imports], axis=0)
        return imported, [history[meter].mean(edges) for meter in self._exports]

    def net_kw(self, history: History, edges: Array) -> Array:
        """Return the past base load less generation. A planned device that reported nothing counts as off."""
        taken = np.nansum([sign * history[name].mean(edges) for name, sign in self._taken], axis=0)
        return np.asarray(self.grid_kw(history, edges) - taken)

    def past(self, history: History, edges: Array, generated: Sequence[Array]) -> Steps:
        """Return the past base load."""
        return Steps.on(edges, np.maximum(self.net_kw(history, edges) + np.sum(generated, axis=0), 0))

    def live(self, hass: HomeAssistant, generated: Sequence[float | None]) -> float | None:
        """Return the base load now, or None if a part of the sum has no live reading."""
        if not self._power or self.missing is Missing.SENSOR:
            return None
        inside = [(name, sign) for name, sign in self._taken_now if name not in self._outside]
        total = 0.0
        for entity_id, sign in [*((name, -sign) for name, sign in self._power), *inside]:
            if (power := power_kw(hass, entity_id)) is None:
                return None
            total -= sign * power
        return None if None in generated else max(total + sum(filter(None, generated)), 0)
