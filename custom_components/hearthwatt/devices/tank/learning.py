"""Learns when hot water is drawn, from the tank's balance of heat."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.rolling.tank import KWH_PER_LITRE_K, TAP_RISE_K, Tank
from ..base import Device, Powers
from .settings import TankMemory, TankSettings

SAMPLE = timedelta(minutes=15)
WARMING_K = 0.6  # With no meter, water that gains this much has been heated.


@dataclass
class _Sample:
    """A stretch of time over which the tank's heat is balanced."""

    start: datetime
    celsius: float
    kwh: float = 0
    is_known: bool = True


class DrawLearner:
    """With no meter, only those quarter-hours count in which the heater rested."""

    def __init__(self, device: Device[TankSettings, TankMemory]) -> None:
        self._device = device
        self._sample: _Sample | None = None

    def note(self, now: datetime, celsius: float | None, tank: Tank) -> None:
        """Take a reading."""
        device, meter = self._device, self._device.meter
        if celsius is None:
            self._sample = None
            return
        sample = self._sample = self._sample or _Sample(now, celsius)
        sample.kwh += meter.kwh
        rests = not (device.is_driven and device.memory.heating) and celsius < sample.celsius + WARMING_K
        sample.is_known &= meter.kw is not None if meter.entity_id else rests
        sample.is_known &= not device.home.household.absence_at(now)
        if (length := now - sample.start) < SAMPLE:
            return
        if sample.is_known and length <= 2 * SAMPLE:
            hours = length / timedelta(hours=1)
            kwh = tank.drawn_kwh(sample.celsius, celsius, hours, sample.kwh)
            device.memory.draws.record(dt_util.as_local(sample.start + length / 2), hours, kwh)
        self._sample = _Sample(now, celsius)

    def forecast_kw(self, times: Sequence[datetime]) -> Powers:
        """Return the heat that is expected to leave by the taps. An empty house draws none."""
        device = self._device
        daily_kwh = device.settings.daily_litres * KWH_PER_LITRE_K * TAP_RISE_K
        usual = device.memory.draws.forecast_kw([dt_util.as_local(moment) for moment in times], daily_kwh)
        at_home = np.array([device.home.household.absence_at(moment) is None for moment in times])
        return np.asarray(usual * at_home, dtype=float)
