"""Energy from a sensor that shows either a power or a running total."""

from homeassistant.core import HomeAssistant

from .readings import is_on, power_kw, total_kwh, total_m3

LARGEST_KW = 10_000


class EnergyMeter:
    """Tells what went by between two readings."""

    def __init__(self, hass: HomeAssistant, entity_id: str) -> None:
        self._hass, self.entity_id = hass, entity_id
        self._read_at: float | None = None  # By the monotonic clock.
        self._kw: float | None = None
        self._total_kwh: float | None = None
        self.hours = 0.0  # Between the last two readings.

    def _shown(self) -> tuple[float | None, float | None]:
        return power_kw(self._hass, self.entity_id), total_kwh(self._hass, self.entity_id)

    def read(self) -> float | None:
        """Return the kWh since the last reading, or None across an outage, a reset or an impossible jump."""
        now = self._hass.loop.time()
        self.hours = hours = 0 if self._read_at is None else (now - self._read_at) / 3600
        kw, total = self._kw, self._total_kwh
        self._read_at = now
        self._kw, self._total_kwh = self._shown()
        if kw is not None:
            return kw * hours
        if total is None or self._total_kwh is None:
            return None
        return kwh if 0 <= (kwh := self._total_kwh - total) <= LARGEST_KW * max(hours, 0.01) else None


class FuelMeter(EnergyMeter):
    """It may also show a volume, or a flame, which is then taken to burn at `flame_kw`."""

    def __init__(self, hass: HomeAssistant, entity_id: str, kwh_per_m3: float, flame_kw: float) -> None:
        super().__init__(hass, entity_id)
        self._kwh_per_m3 = kwh_per_m3
        self._flame_kw = flame_kw
        self.shows_flame = entity_id.startswith("binary_sensor.")

    def _shown(self) -> tuple[float | None, float | None]:
        if self.shows_flame:
            is_lit = is_on(self._hass, self.entity_id)
            return None if is_lit is None else is_lit * self._flame_kw, None
        if (m3 := total_m3(self._hass, self.entity_id)) is not None:
            return None, m3 * self._kwh_per_m3
        return super()._shown()
