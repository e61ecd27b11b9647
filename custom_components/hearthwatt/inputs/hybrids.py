"""Takes the batteries out of the past output of hybrid inverters."""

from collections.abc import Mapping, Sequence

from homeassistant.core import HomeAssistant
import numpy as np

from ..engine.forecast.series import Array, Steps, middles
from ..engine.forecast.sun import Sun
from ..engine.horizon import Mask
from ..engine.wiring.hybrid import panels_kw
from .history import History

type Hybrids = Mapping[str, Sequence[tuple[str, int]]]
"""By production sensor, the power sensors of the batteries that it includes. Each has +1 if charging is positive."""


def is_dark(hass: HomeAssistant, edges: Array) -> Mask:
    """Tell for each period whether the sun is down from its start to its end."""
    is_down = Sun.at(edges, hass.config.latitude, hass.config.longitude).up <= 0
    is_down_between = Sun.at(middles(edges), hass.config.latitude, hass.config.longitude).up <= 0
    return np.asarray(is_down[:-1] & is_down_between & is_down[1:])


class PanelsHistory:
    """A history in which each production sensor shows its panels alone."""

    def __init__(self, hass: HomeAssistant, history: History, hybrids: Hybrids) -> None:
        self._hass = hass
        self._history = history
        self._hybrids = hybrids

    def __getitem__(self, statistic_id: str | None) -> Steps:
        shown = self._history[statistic_id]
        if not (batteries := self._hybrids.get(statistic_id or "")) or not len(shown):
            return shown
        edges = np.union1d(shown.start, shown.end)
        battery_kw = np.sum([sign * self._history[sensor].mean(edges) for sensor, sign in batteries], axis=0)
        return Steps.on(edges, panels_kw(shown.mean(edges), battery_kw, is_dark(self._hass, edges)))
