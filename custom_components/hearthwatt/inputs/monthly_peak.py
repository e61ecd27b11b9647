"""The highest import of this calendar month, for a tariff that charges by it."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import MonthlyPeak
from ..engine.forecast.series import Steps
from ..engine.timegrid import TimeGrid
from ..hardware.readings import power_kw
from .const import CONF_MONTHLY_ENTITY, CONF_MONTHLY_MINIMUM, CONF_MONTHLY_MINUTES, CONF_MONTHLY_PRICE


class PeakTracker:
    """Remembers the month's peak, since the recorder's five-minute rows do not last a month."""

    def __init__(self, hass: HomeAssistant, settings: Mapping[str, Any], stored: Mapping[str, Any]) -> None:
        self._hass = hass
        self._settings = settings
        self._seconds = int(settings.get(CONF_MONTHLY_MINUTES, 15)) * 60
        self._month: float = stored.get("month", 0)
        self._kw: float = stored.get("kw", 0) if stored.get("seconds") == self._seconds else 0

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {"month": self._month, "kw": self._kw, "seconds": self._seconds}

    def peaks(self, grid: TimeGrid, imported: Steps) -> tuple[MonthlyPeak, ...]:
        """Return a peak for each month that the grid touches. A new month starts from the tariff's minimum."""
        if not (price := self._settings.get(CONF_MONTHLY_PRICE)):
            return ()
        month = _first_of_month(grid.now)
        if month.timestamp() != self._month:
            self._month, self._kw = month.timestamp(), 0
        edges = np.arange(self._month, grid.now.timestamp() + 2 * self._seconds, self._seconds, dtype=float)
        self._kw = max(self._kw, round(float(imported.filled(edges, np.zeros(len(edges) - 1)).max()), 3))

        minimum = self._settings.get(CONF_MONTHLY_MINIMUM, 0)
        so_far = max(self._metered(month) or self._kw, minimum)
        turn = min(grid.slot_from(_first_of_month(month + timedelta(days=35)).astimezone(grid.now.tzinfo)), grid.slots)
        months = [((0, turn), so_far), ((turn, grid.slots), minimum)]
        return tuple(
            MonthlyPeak(window=window, so_far_kw=kw, price_per_kw=price)
            for window, kw in months
            if window[0] < window[1]
        )

    def _metered(self, month: datetime) -> float | None:
        """Return the meter's own figure, unless it dates from last month."""
        entity_id = self._settings.get(CONF_MONTHLY_ENTITY)
        state = self._hass.states.get(entity_id) if entity_id else None
        return power_kw(self._hass, state.entity_id) if state and state.last_changed >= month else None


def _first_of_month(moment: datetime) -> datetime:
    return dt_util.start_of_local_day(dt_util.as_local(moment).date().replace(day=1))
