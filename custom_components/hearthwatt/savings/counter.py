"""Counts the energy that a power or an energy sensor shows."""

from homeassistant.core import HomeAssistant

from ..hardware.readings import power_kw, total_kwh
from .record import Reading

GAP_SECONDS = 20 * 60
MOST_KW = 250  # A total that rises faster is a new meter's.
RESET_BELOW = 0.9  # As in Home Assistant's statistics, a smaller dip is noise.


class Counter:
    """Adds up until `take` is called. What an energy meter counted while nobody saw it is kept apart."""

    def __init__(self, hass: HomeAssistant, entity_id: str, readings: dict[str, Reading], sign: int = 1) -> None:
        self._hass, self.entity_id, self._readings, self._sign = hass, entity_id, readings, sign
        self._kw: float | None = None
        self._at = 0.0
        self._in = self._out = self._unseen = 0.0
        self.live = False

    @property
    def has_total(self) -> bool:
        """Whether it has ever shown an energy."""
        return self.entity_id in self._readings

    def update(self, now: float) -> None:
        """Take a reading. A power holds until the next."""
        if self._kw is not None and 0 < now - self._at <= GAP_SECONDS:
            kwh = self._sign * self._kw * (now - self._at) / 3600
            self._in, self._out = self._in + max(kwh, 0), self._out + max(-kwh, 0)
        self._kw, self._at = power_kw(self._hass, self.entity_id), now
        self.live = self._kw is not None
        if (total := total_kwh(self._hass, self.entity_id)) is not None:
            self._count(total, now)
            self.live = True

    def skip(self, seconds: float) -> None:
        """Move the last reading along with a clock that has been set."""
        self._at += seconds

    def _count(self, total: float, now: float) -> None:
        last = self._readings.setdefault(self.entity_id, Reading(kwh=total, changed_at=now, seen_at=now))
        used, unseen, last.seen_at = total - last.kwh, now - last.seen_at > GAP_SECONDS, now
        if used < 0 and total < RESET_BELOW * last.kwh:
            used, last.before_reset = total, last.kwh
        elif used <= 0:
            return
        elif last.before_reset is not None:  # A total that is back at once had only dropped out.
            used = total - last.before_reset if total >= last.before_reset else used
            last.before_reset = None
        if used <= MOST_KW * max(now - last.changed_at, GAP_SECONDS) / 3600:
            self._in, self._unseen = (self._in, self._unseen + used) if unseen else (self._in + used, self._unseen)
        last.kwh, last.changed_at = total, now

    def take(self, now: float) -> tuple[float, float, float]:
        """Return the kWh that came in, that went out, and that came in at unknown times; then start again."""
        self.update(now)
        taken, (self._in, self._out, self._unseen) = (self._in, self._out, self._unseen), (0, 0, 0)
        return taken
