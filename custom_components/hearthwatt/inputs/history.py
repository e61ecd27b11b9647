"""Past power in kW, from the recorder's statistics of power and energy sensors."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Literal, Protocol

from homeassistant.components.recorder.statistics import get_metadata, statistics_during_period
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter
import numpy as np
from sqlalchemy.exc import SQLAlchemyError

from ..engine.forecast.series import DAY, HOUR, Steps
from ..hardware.doubt import doubted_spans
from .errors import SourceError
from .feed import Feed, Home

RECORDER = "Recorder"
RECORDER_SECONDS = 100
QUARTER = 900
KEPT_SECONDS = 32 * DAY
_FINE_SECONDS = 10 * DAY  # The recorder keeps five-minute rows that long, by default.


class History(Protocol):
    """Past power in kW, by statistic."""

    def __getitem__(self, statistic_id: str | None, /) -> Steps: ...


class HistoryFeed(Feed):
    """The last weeks of some statistics, by the quarter-hour. Each is read on from the end of what is known of it."""

    def __init__(self, home: Home) -> None:
        super().__init__(home, "history", RECORDER)
        self.wanted: set[str] = set()
        self._series: dict[str, Steps] = {}

    def __getitem__(self, statistic_id: str | None) -> Steps:
        """Return a statistic, less the quarter-hours in which its sensor was doubted."""
        return believed(self.home.hass, statistic_id, self._series.get(statistic_id or "") or Steps.of())

    def diagnostics(self) -> dict[str, Any]:
        """Add how much history each statistic has."""
        hours = {name: len(steps) * QUARTER / HOUR for name, steps in self._series.items()}
        return super().diagnostics() | {"hours": hours}

    def _due(self, now: float) -> bool:
        # A quarter's last five-minute row is written a little after its end.
        new_quarter = (now - 30) // QUARTER != (self.fetched_at - 30) // QUARTER
        ready = DATA_INSTANCE in self.home.hass.data and bool(self.wanted)
        return ready and (new_quarter or not self.wanted <= self._series.keys())

    async def _async_fetch(self, now: float) -> bool:
        hass = self.home.hass
        kept = {name: self._series[name] for name in self.wanted & self._series.keys()}
        # Some meters' rows come days late, and a row is used only if the one before it is read too.
        since = {name: max(min(self[name].until, now) - 3 * HOUR, now - KEPT_SECONDS) for name in self.wanted}
        self._series = await async_read_recorder(hass, _read, hass, since, kept, now)
        return any(len(steps) and not len(kept.get(name, ())) for name, steps in self._series.items())


async def async_read_recorder[T, *Ts](hass: HomeAssistant, read: Callable[[*Ts], T], *args: *Ts) -> T:
    """Run a function in one of the recorder's threads. Raise `SourceError` if the database fails or hangs."""
    try:
        async with asyncio.timeout(RECORDER_SECONDS):
            return await hass.data[DATA_INSTANCE].async_add_executor_job(read, *args)
    except TimeoutError as error:
        raise SourceError("timeout", RECORDER, RECORDER_SECONDS) from error
    except SQLAlchemyError as error:
        raise SourceError("failed", RECORDER, type(error).__name__) from error


def believed(hass: HomeAssistant, statistic_id: str | None, steps: Steps) -> Steps:
    """Leave out the periods in which a sensor was doubted."""
    if not (spans := doubted_spans(hass, statistic_id)):
        return steps
    start, end = np.array(spans).T
    good = ~((steps.start[:, None] < end) & (steps.end[:, None] > start)).any(axis=1)
    return Steps(steps.start[good], steps.end[good], steps.value[good])


def _read(hass: HomeAssistant, since: Mapping[str, float], kept: Mapping[str, Steps], now: float) -> dict[str, Steps]:
    def rows(name: str, period: Literal["5minute", "hour"], start: float) -> Sequence[Mapping[str, Any]]:
        units = {"energy": "kWh", "power": "kW"}
        begin = dt_util.utc_from_timestamp(start)
        return statistics_during_period(hass, begin, None, {name}, period, units, {"change", "mean"}).get(name, ())

    series = dict.fromkeys(since, Steps.of())
    for name, (_, meta) in get_metadata(hass, statistic_ids=set(since)).items():
        unit, start = meta["unit_of_measurement"], since[name]
        if unit in PowerConverter.VALID_UNITS or unit in EnergyConverter.VALID_UNITS:
            energy = unit in EnergyConverter.VALID_UNITS
            fine = to_power(rows(name, "5minute", max(start, now - _FINE_SECONDS)), energy)
            steps = fine.over(to_power(rows(name, "hour", start), energy))
            edges = np.arange(start // QUARTER * QUARTER, now + QUARTER, QUARTER, dtype=float)
            quarters = Steps.on(edges, np.where(steps.known(edges) > 0.99, steps.mean(edges), np.nan))
            # What was read before had its five-minute rows, which the first hour of this reading lacks.
            series[name] = kept.get(name, Steps.of()).over(quarters).between(now - KEPT_SECONDS)
    return series


def to_power(rows: Sequence[Mapping[str, Any]], energy: bool) -> Steps:
    """Turn statistics into kW, leaving out what a meter cannot have measured.

    That is the row after an outage, which holds the whole gap's energy, a meter that ran backwards, and a huge jump.
    """
    follows = (row for before, row in pairwise(rows) if row["start"] - before["end"] < 1)
    steps = Steps.of(
        (row["start"], row["end"], value * HOUR / (row["end"] - row["start"]) if energy else value)
        for row in follows
        if (value := row.get("change" if energy else "mean")) is not None and not (energy and value < -1e-9)
    )
    if not len(steps):
        return steps
    believable = abs(steps.value) <= max(100, 10 * float(np.percentile(abs(steps.value), 90)))
    return Steps(steps.start[believable], steps.end[believable], steps.value[believable])
