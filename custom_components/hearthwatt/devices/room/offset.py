"""Learns how far a thermostat, which may sit on the radiator, reads from the room's own sensor."""

from datetime import timedelta

from .settings import RoomMemory

MEAN_OVER = timedelta(minutes=180)
STEP_K, LARGEST_K = 0.5, 4


class SensorOffset:
    """It moves in steps, so that it brings few new setpoints."""

    def __init__(self, memory: RoomMemory) -> None:
        self._memory = memory
        self._mean_k: float | None = None

    def note(self, thermostat_c: float, room_c: float, minutes: float) -> None:
        """Take a pair of readings."""
        memory = self._memory
        offset_k = min(max(thermostat_c - room_c, -LARGEST_K), LARGEST_K)
        if self._mean_k is None:
            self._mean_k = memory.offset_k if memory.seen_at else offset_k
        self._mean_k += (offset_k - self._mean_k) * min(timedelta(minutes=minutes) / MEAN_OVER, 1)
        if abs(self._mean_k - memory.offset_k) > 0.8 * STEP_K:
            memory.offset_k = round(self._mean_k / STEP_K) * STEP_K
