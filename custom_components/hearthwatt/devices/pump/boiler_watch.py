"""Watches whether the one source that is to heat a hybrid's house does so."""

from datetime import datetime, timedelta

from .device import PumpDevice

COLD_K = 0.4  # From this far below its band until it is back in it, the house is cold.
WARMS_WITHIN = timedelta(hours=4)
LONGEST_PAUSE = timedelta(minutes=45)  # Of a compressor that is to run.
REMEMBERED_FOR = timedelta(hours=6)


class HouseWatch:
    """A band that has just been raised leaves the house cold too, but is no failure of the boiler."""

    def __init__(self) -> None:
        self.is_cold = False
        self._edge_c: float | None = None
        self._lack_k = 0.0
        self._least_lack_k = 0.0  # Since the boiler has had the house, and the house has been below this band.
        self._lacks_since: datetime | None = None
        self._still_since: datetime | None = None
        self._pump_failed_at: datetime | None = None

    def look(self, pump: PumpDevice, now: datetime) -> None:
        """Take the house's temperature, and see whether the compressor runs."""
        edge_c = pump.settings.edge(pump.period(now), 1)
        self._lack_k = 0 if pump.celsius is None else max(edge_c - pump.celsius, 0)
        self.is_cold = self._lack_k > (0 if self.is_cold else COLD_K)

        is_boilers_turn = pump.has_control and pump.hybrid.is_boilers_turn
        if edge_c != self._edge_c or not is_boilers_turn or not self._lack_k:
            self._edge_c = edge_c
            self._least_lack_k = self._lack_k
            self._lacks_since = now
        self._least_lack_k = min(self._least_lack_k, self._lack_k)

        is_still = not pump.rests and pump.is_planned(now) and not pump.working(now)
        self._still_since = (self._still_since or now) if is_still else None
        if self.is_cold or now - (self._still_since or now) >= LONGEST_PAUSE:
            self._pump_failed_at = now

    def has_boiler_failed(self, now: datetime) -> bool:
        """Tell whether the house has fallen out of its band in the boiler's turn, or has stayed below it."""
        has_fallen = self._lack_k > self._least_lack_k + COLD_K
        return has_fallen or (self.is_cold and now - (self._lacks_since or now) >= WARMS_WITHIN)

    def has_pump_failed(self, now: datetime) -> bool:
        """Tell whether the house has lately been cold, or the compressor still when it was to run."""
        return self._pump_failed_at is not None and now - self._pump_failed_at < REMEMBERED_FOR
