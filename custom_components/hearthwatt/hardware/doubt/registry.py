"""The monitors of all homes, which may share sensors."""

from datetime import timedelta
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import probatio

from ...clock import CLOCK_SET
from ...const import DOMAIN
from ...storage import CheckedStore, read_as
from .monitor import Past, SensorMonitor
from .thresholds import Quantity

SAVE_AFTER_SECONDS = 60
_DOUBTS: HassKey[Doubts] = HassKey(f"{DOMAIN}_doubts")


class Doubts:
    """Keeps what is proven across restarts."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.store = CheckedStore(hass, "doubts")
        self.monitors: dict[str, SensorMonitor] = {}

    @classmethod
    def of(cls, hass: HomeAssistant) -> Doubts:
        """Return the one instance."""
        if _DOUBTS not in hass.data:
            hass.data[_DOUBTS] = cls(hass)
        return hass.data[_DOUBTS]

    @callback
    def _on_clock_set(self, step: timedelta) -> None:
        """Gather all evidence afresh, as its times no longer hold."""
        for each in self.monitors.values():
            each.forget()
            each.changed_at += step
            each.habits.reported_at = None

    async def async_load(self) -> None:
        """Go on doubting what was stuck before a restart."""
        async_dispatcher_connect(self.store.hass, CLOCK_SET, self._on_clock_set)
        stored = await self.store.async_read()
        try:
            self.monitors |= {key: SensorMonitor(read_as(Past, past), self.save) for key, past in stored.items()}
        except probatio.Invalid:
            await self.store.async_set_aside(stored)

    def save(self) -> None:
        """Write the file soon."""
        self.store.async_delay_save(self._stored, SAVE_AFTER_SECONDS)

    def _stored(self) -> dict[str, Any]:
        return {key: dict(vars(each.past)) for key, each in self.monitors.items() if each.past != Past(spans=[])}


def monitor(hass: HomeAssistant, entity_id: str | None, quantity: Quantity) -> SensorMonitor:
    """Have a sensor judged from now on, whoever reads it. With no sensor, return a monitor that nobody reads."""
    doubts = Doubts.of(hass)
    found = known_monitor(hass, entity_id)
    if found is None:
        found = SensorMonitor(Past(spans=[]), doubts.save)
        if entity_id:
            doubts.monitors[entity_id] = found
    found.quantity = quantity
    return found


def known_monitor(hass: HomeAssistant, entity_id: str | None) -> SensorMonitor | None:
    """Return a sensor's monitor, if it is judged."""
    return Doubts.of(hass).monitors.get(entity_id or "")


def believed(hass: HomeAssistant, entity_id: str | None, shown: float | None) -> float | None:
    """Return the value to go by, given what a sensor shows now."""
    if not entity_id or (found := known_monitor(hass, entity_id)) is None:
        return shown
    return found.sample(hass.states.get(entity_id), shown).value


def doubted_spans(hass: HomeAssistant, entity_id: str | None) -> list[tuple[float, float]]:
    """Return the times from which nothing may be learnt."""
    if (found := known_monitor(hass, entity_id)) is None:
        return []
    now = dt_util.utcnow().timestamp()
    return [(start, end or now) for start, end in found.past.spans]
