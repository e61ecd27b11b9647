"""Energy from a sensor that shows either a power or a running total."""

from homeassistant.core import HomeAssistant

from .readings import power_kw, total_kwh

LARGEST_KW = 10_000


class EnergyMeter:
    """Tells what went by between two readings."""

    def __init__(self, hass: HomeAssistant, entity_id: str) -> None:
        self._hass, self.entity_id = hass, entity_id
        self._read_at: float | None = None  # By the monotonic clock.
        self._kw: float | None = None
        self._total_kwh: float | None = None

    def read(self) -> float | None:
        """Return the kWh since the last reading, or None across an outage, a reset or an impossible jump."""
        now = self._hass.loop.time()
        hours = 0 if self._read_at is None else (now - self._read_at) / 3600
        kw, total = self._kw, self._total_kwh
        self._read_at = now
        self._kw = power_kw(self._hass, self.entity_id)
        self._total_kwh = total_kwh(self._hass, self.entity_id)
        if kw is not None:
            return kw * hours
        if total is None or self._total_kwh is None:
            return None
        return kwh if 0 <= (kwh := self._total_kwh - total) <= LARGEST_KW * max(hours, 0.01) else None
