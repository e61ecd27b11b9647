"""Watches whether a solar array's production sensor includes a battery, live and in the recorder's history."""

from collections.abc import Callable, Collection
from datetime import datetime

import numpy as np

from ...devices.base import AnyDevice
from ...engine.forecast.series import HOUR, Array
from ...engine.wiring.hybrid import HybridEvidence, weigh_hours
from ...inputs.history import KEPT_SECONDS, History
from ...inputs.hybrids import is_dark
from .clamp import UNWATCHED_SECONDS

LEAST_READINGS = 4  # In an hour.


class HybridWatch:
    """Compares the sensor's mean in each dark hour with that of each battery, and with all of them together."""

    def __init__(self, array: AnyDevice, batteries: Collection[AnyDevice]) -> None:
        self._array = array
        self._batteries = batteries
        self._hour = 0.0
        self._samples: list[list[float | None]] = []

    def sample(self, now: datetime) -> None:
        """Take a minute's readings."""
        hour = now.timestamp() // HOUR * HOUR
        if hour != self._hour and len(self._samples) >= LEAST_READINGS:
            shown_kw, *batteries_kw = np.array(self._samples, dtype=float).mean(axis=0)[:, None]
            by_battery = dict(zip(self._batteries, batteries_kw, strict=True))
            self._weigh(np.array([self._hour, self._hour + HOUR]), shown_kw, by_battery.__getitem__)
        if hour != self._hour:
            self._hour = hour
            self._samples = []
        readings = [self._array.meter.sensed_kw, *(each.meter.now_kw for each in self._batteries)]
        if None not in readings:
            self._samples.append(readings)

    def read_history(self, now: datetime, history: History) -> None:
        """Weigh the hours in which it was not watched."""
        array, end = self._array, now.timestamp() // HOUR * HOUR
        shown = history[array.meter.entity_id]
        if end - array.memory.wiring.until < UNWATCHED_SECONDS or not len(shown):
            return
        edges = np.arange(max(array.memory.wiring.until, end - KEPT_SECONDS), end + 1, HOUR, dtype=float)
        self._weigh(edges, shown.mean(edges), lambda each: each.meter.sign * history[each.meter.entity_id].mean(edges))

    def _weigh(self, edges: Array, shown_kw: Array, power: Callable[[AnyDevice], Array]) -> None:
        memory, dark = self._array.memory.wiring, is_dark(self._array.hass, edges)
        by_name = {each.id: power(each)[dark] for each in self._batteries}
        by_name[" ".join(by_name)] = np.sum(list(by_name.values()), axis=0)
        memory.hybrid = {
            name: weigh_hours(memory.hybrid.get(name, HybridEvidence()), shown_kw[dark], kw)
            for name, kw in by_name.items()
        }
        memory.until = float(edges[-1])


def included_batteries(array: AnyDevice, batteries: Collection[AnyDevice]) -> list[AnyDevice]:
    """Pick those that an array's sensor includes. Where the owner says so, and no more is known, that is all."""
    said = array.settings.includes_battery
    if said is False:
        return []
    by_id = {each.id: each for each in batteries}
    found = (name for name, each in array.memory.wiring.hybrid.items() if each.includes_battery)
    fitting = [name for name in found if set(name.split()) <= by_id.keys()]
    own = array.data.get("battery")
    if own in by_id and (said or own in fitting):
        return [by_id[own]]
    if best := max(fitting, key=lambda name: array.memory.wiring.hybrid[name].alike, default=None):
        return [by_id[key] for key in best.split()]
    return list(batteries) if said else []
