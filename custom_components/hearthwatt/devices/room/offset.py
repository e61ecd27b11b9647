"""Learns how far a thermostat, which may sit on the radiator, reads from the room's own sensor."""

from datetime import datetime, timedelta

from .settings import RoomMemory

MEAN_OVER = timedelta(minutes=180)
STEP_K, LARGEST_K = 0.5, 4
MOST_WEIGHT = 0.5  # Of one pair.


class SensorOffset:
    """It moves in steps, so that it brings few new setpoints."""

    def __init__(self, memory: RoomMemory) -> None:
        self._memory = memory
        self._mean_k: float | None = None
        self._last: tuple[float, datetime] | None = None

    def note(self, thermostat_c: float, room_c: float, now: datetime) -> None:
        """Take a pair of readings when the room's has changed. An offset from one that is stuck would chase itself."""
        memory, (last_c, last_at) = self._memory, self._last or (None, now)
        if room_c == last_c:
            return
        self._last = room_c, now
        offset_k = min(max(thermostat_c - room_c, -LARGEST_K), LARGEST_K)
        if self._mean_k is None:
            self._mean_k = memory.offset_k if memory.seen_at else offset_k
        self._mean_k += (offset_k - self._mean_k) * min((now - last_at) / MEAN_OVER, MOST_WEIGHT)
        if abs(self._mean_k - memory.offset_k) > 0.8 * STEP_K:
            memory.offset_k = round(self._mean_k / STEP_K) * STEP_K
