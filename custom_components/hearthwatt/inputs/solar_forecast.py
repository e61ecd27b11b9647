"""The solar forecasts that other integrations offer to the Energy dashboard."""

from collections.abc import Callable, Coroutine, Iterable, Mapping
from contextlib import suppress
from datetime import timedelta
from functools import partial
from itertools import pairwise
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import MAJOR_VERSION, MINOR_VERSION
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.loader import IntegrationNotLoaded, async_get_loaded_integration
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.forecast.series import DAY, HOUR, Steps
from ..hardware.readings import as_number
from .errors import SourceError
from .feed import Feed, Home
from .values import as_time, async_in_time, reading

# From 2026.11, Home Assistant moves Forecast.Solar's stamps to the start itself.
_STAMPED_BY_END = () if (MAJOR_VERSION, MINOR_VERSION) >= (2026, 11) else ("forecast_solar",)

type _Reader = Callable[[HomeAssistant, str], Coroutine[Any, Any, Any]]


async def async_forecast_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return the config entries that offer a solar forecast."""
    entries = hass.config_entries.async_entries(include_ignore=False, include_disabled=False)
    offering = set()
    for domain in {entry.domain for entry in entries}:
        with suppress(SourceError):
            if await _async_reader(hass, domain):
                offering.add(domain)
    return [entry for entry in entries if entry.domain in offering]


async def _async_reader(hass: HomeAssistant, domain: str) -> _Reader | None:
    try:
        integration = async_get_loaded_integration(hass, domain)
        if not integration.platforms_exists(("energy",)):
            return None
        platform = await async_in_time(hass, integration.name, integration.async_get_platform("energy"), shared=True)
        return getattr(platform, "async_get_solar_forecast", None)
    except IntegrationNotLoaded, ImportError:
        return None


class SolarForecastFeed(Feed):
    """One config entry's forecast, in kW. It comes from that integration's memory, so it spends no API call."""

    def __init__(self, home: Home, entry_id: str) -> None:
        entry = home.hass.config_entries.async_get_entry(entry_id)
        super().__init__(home, f"solar_{entry_id}", (entry.title or entry.domain) if entry else entry_id)
        self.power = Steps.of()
        self.range = Steps.of(), Steps.of()
        """Its 10th and 90th percentile, where it gives them."""
        self._entry_id = entry_id

    def _due(self, now: float) -> bool:
        return abs(now - self.fetched_at) >= 600

    async def _async_fetch(self, now: float) -> bool:
        hass, first = self.home.hass, not len(self.power)
        entry = hass.config_entries.async_get_entry(self._entry_id)
        if (
            not entry
            or entry.state is not ConfigEntryState.LOADED
            or not (read := await _async_reader(hass, entry.domain))
        ):
            raise SourceError("unavailable", self.name)
        try:
            reply = await async_in_time(hass, self.name, read(hass, self._entry_id))
        except SourceError:
            raise
        except Exception as error:  # Another integration's code may raise anything.
            raise SourceError("failed", self.name, type(error).__name__) from error
        # Solcast hands over up to two years.
        parse = partial(parse_wh_hours, since=now - 4 * DAY, by_end=entry.domain in _STAMPED_BY_END)
        fresh = await hass.async_add_executor_job(parse, reply, self.name)
        power = fresh.between(0, now + 4 * DAY).over(self.power)
        self.power = power.between(min(power.until, now) - 3 * DAY)
        entities = er.async_entries_for_config_entry(er.async_get(hass), self._entry_id)
        states = filter(None, (hass.states.get(entity.entity_id) for entity in entities))
        self.range = await hass.async_add_executor_job(parse_range, [state.attributes for state in states])
        if fresh.until <= now:
            raise SourceError("no_forecast", self.name)
        return first


def parse_range(sensors: Iterable[Mapping[str, Any]]) -> tuple[Steps, Steps]:
    """Read the low and the high estimate in kW from the attributes of Solcast's sensors for each day."""
    low, high = [], []
    for attributes in sensors:
        key, seconds = ("detailedForecast", HOUR / 2) if "detailedForecast" in attributes else ("detailedHourly", HOUR)
        rows = attributes.get(key)
        for row in rows if isinstance(rows, list | tuple) and attributes.get("dataCorrect") is not False else ():
            if isinstance(row, Mapping) and (start := as_time(row.get("period_start"))):
                least, most = (as_number(row.get(f"pv_estimate{percent}")) for percent in (10, 90))
                if least is not None and most is not None and 0 <= least <= most:
                    low.append((start, start + seconds, least))
                    high.append((start, start + seconds, most))
    return Steps.of(low), Steps.of(high)


def parse_wh_hours(reply: Any, source: str, *, since: float = 0, by_end: bool = False) -> Steps:
    """Read Wh by each period's start or end. Nights are often left out, so the rest of each day is zero."""
    with reading(source):
        pairs = ((as_time(time), as_number(wh)) for time, wh in list((reply["wh_hours"] if reply else {}).items()))
        energy = dict(sorted((time, max(wh, 0)) for time, wh in pairs if time and time >= since and wh is not None))
    if by_end:
        energy = {start: energy[end] for start, end in pairwise(energy)}
    if not energy:
        return Steps.of()
    start = np.array(list(energy))
    gaps = np.diff(start, append=np.inf)
    lengths, counts = np.unique(np.minimum(gaps, HOUR), return_counts=True)
    length = np.minimum(gaps, lengths[counts.argmax()])
    first, last = (dt_util.as_local(dt_util.utc_from_timestamp(time)).date() for time in (start[0], start[-1]))
    days = (dt_util.start_of_local_day(day).timestamp() for day in (first, last + timedelta(days=1)))
    power = np.array(list(energy.values())) / 1000 * HOUR / length
    return Steps(start, start + length, power).over(Steps.of([(next(days), next(days), 0)]))
