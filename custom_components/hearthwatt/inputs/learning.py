"""Keeps what a home forecast, and so learns how far off that tends to be."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..const import LOGGER
from ..engine.forecast.errors import Diary, net_errors
from ..engine.forecast.series import Array, Steps
from ..engine.timegrid import TimeGrid
from ..storage import EntryStore

_SAVE_SECONDS = 6 * 3600  # It holds a year, and a few lost hours cost nothing.


class ForecastMemory:
    """The forecasts of load and generation, for a year back. A backtest reads them too."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self.store = EntryStore(hass, entry, "forecasts")
        self.diary = Diary()
        self.days = 0
        """On how many days the errors were learnt."""
        self._unsaved = False

    async def async_load(self) -> None:
        """Read what was stored."""
        try:
            self.diary = Diary.restored(stored) if (stored := await self.store.async_read()) else Diary()
        except KeyError, OverflowError, TypeError, ValueError:
            LOGGER.warning("%s is damaged, so forecast errors will be learnt anew", self.store.key)

    async def async_save(self) -> None:
        """Write what is not stored yet."""
        if self._unsaved:
            await self.store.async_save(self._stored())

    def errors(
        self,
        grid: TimeGrid,
        coming: tuple[Array, Array],
        came: tuple[Steps, Steps],
        sun_range: Array | None,
        sun_days: Array | None,
    ) -> tuple[tuple[float, ...], ...]:
        """Note a forecast of load and generation, and return its likely errors, given what came of earlier ones."""
        self.diary.note(grid, *coming)
        if not self._unsaved:
            self._unsaved = True
            self.store.async_delay_save(self._stored, _SAVE_SECONDS)
        learnt = self.diary.errors(grid, coming[0], *came)
        self.days = len(learnt[0]) if learnt else 0
        return tuple(map(tuple, (net_errors(*coming, learnt, sun_range, sun_days).round(2) + 0.0).tolist()))

    def _stored(self) -> dict[str, Any]:
        self._unsaved = False
        return self.diary.stored()
