"""What each solar array and wind turbine will make, and what it made."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from homeassistant.config_entries import ConfigSubentry
import numpy as np

from ..engine.forecast.pattern import HISTORY_DAYS
from ..engine.forecast.pv import Panels, correction, forecast_pv, sun_days, with_live
from ..engine.forecast.series import DAY, Array, Steps, middles, slot_edges
from ..engine.forecast.sun import Sun
from ..engine.forecast.wind import Turbine
from ..engine.timegrid import TimeGrid
from ..hardware.doubt.thresholds import BALANCED_KW
from ..hardware.readings import live_panels_kw, power_kw
from ..storage import without_nulls
from .const import (
    CONF_FORECAST_ENTRIES,
    CONF_INCLUDES_BATTERY,
    CONF_LIMIT_ENTITY,
    CONF_PRODUCTION_ENTITY,
    SUBENTRY_SOLAR,
    SUBENTRY_WIND,
)
from .feed import Home
from .history import QUARTER, History
from .hybrids import Hybrids
from .solar_forecast import SolarForecastFeed
from .weather import Weather, on_grid

_UNKNOWN_CLOUD_PERCENT = 75


@dataclass(frozen=True)
class Conditions:
    """What a forecast is made from."""

    grid: TimeGrid
    weather: Weather
    history: History
    export_limited: Steps
    """When the home exported all it may, so that an inverter may have held back by itself."""
    turned_away: bool = False
    """Whether one may be doing so now."""
    battery_kw: float = 0
    """The batteries' charging now."""
    hybrids: Hybrids = field(default_factory=dict)


class Plant(ABC):
    """A generator's settings and memory."""

    def __init__(self, home: Home, subentry: ConfigSubentry, stored: Mapping[str, Any]) -> None:
        self.home = home
        self.settings = without_nulls(subentry.data)
        self.production_entity: str | None = self.settings.get(CONF_PRODUCTION_ENTITY)
        self.curtailable = CONF_LIMIT_ENTITY in self.settings
        self.battery: str | None = self.settings.get("battery") if "inverter_kw" in self.settings else None
        """The subentry of the battery that shares its inverter."""
        self.feeds = [SolarForecastFeed(home, entry_id) for entry_id in self.settings.get(CONF_FORECAST_ENTRIES, ())]
        self.days: Array | None = None
        """The ways in which its output may go, if its last forecast had only its own past to go by."""
        self.curtailed = Steps.of(stored.get("curtailed", ()))
        # What it has learned holds for as long as these do.
        self._model = {
            key: value
            for key, value in self.settings.items()
            if key not in ("control", "phase", CONF_INCLUDES_BATTERY) and not key.endswith("_entity")
        }
        self._expected = Steps.of(stored["expected"] if stored.get("model") == self._model else ())

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        return {"model": self._model, "expected": self._expected.rows(), "curtailed": self.curtailed.rows()}

    def note_curtailed(self, start: float, end: float) -> None:
        """Remember a time in which the output was held back."""
        self.curtailed = self.curtailed.over(Steps.of([(start, end, 1)])).between(start - HISTORY_DAYS * DAY)

    @abstractmethod
    def forecast(self, conditions: Conditions) -> Array:
        """Return the power available in each slot."""

    def made(self, history: History, edges: Array) -> Array:
        """Return the past output as measured, else as it was expected, else NaN."""
        measured = history[self.production_entity].mean(edges)
        return np.where(np.isnan(measured), self._expected.mean(edges), measured)

    def live(self, hybrids: Hybrids) -> float | None:
        """Return the output now, if a power sensor tells it."""
        hass, shown_kw = self.home.hass, power_kw(self.home.hass, self.production_entity)
        if not (batteries := hybrids.get(self.production_entity or "")):
            return shown_kw
        readings = ((power_kw(hass, sensor), sign) for sensor, sign in batteries)
        return live_panels_kw(hass, shown_kw, [kw and sign * kw for kw, sign in readings])

    def _remember(self, grid: TimeGrid, expected: Array) -> None:
        """Keep the uncorrected forecast of the next slots, to compare with what comes."""
        edges = slot_edges(grid)[:9]
        edges[0] = grid.start.timestamp()
        coming = Steps.on(edges, expected[:8].round(3))
        self._expected = coming.over(self._expected).between(edges[0] - HISTORY_DAYS * DAY)
        self.home.save()

    def _settings_of(self, model: type[Panels | Turbine]) -> dict[str, Any]:
        return {each.name: self.settings[each.name] for each in fields(model) if each.name in self.settings}


class Solar(Plant):
    """A PV array."""

    def forecast(self, conditions: Conditions) -> Array:
        """Take other integrations' forecasts, or else the panel data, and correct by past and present output.

        With no weather either, the last days' output says more, unless some of it was held back.
        """
        grid, panels = conditions.grid, Panels(**self._settings_of(Panels))
        edges, live = slot_edges(grid), self.live(conditions.hybrids)
        clips = self.battery and (live or 0) - max(conditions.battery_kw, 0) > panels.inverter_kw - BALANCED_KW
        if live and (clips or conditions.turned_away):
            self.note_curtailed(edges[0] - QUARTER, edges[0])
        panels = replace(panels, inverter_kw=np.inf) if self.battery else panels
        if self.feeds and all(len(feed.power) for feed in self.feeds):
            parts = [feed.power.filled(edges, forecast_pv(feed.power, grid), smooth=True) for feed in self.feeds]
            power = np.sum(parts, axis=0)
        else:
            power = self._from_panels(panels, conditions)
        held_back = self.curtailed.over(conditions.export_limited)
        if all(len(feed.power) for feed in self.feeds):
            self._remember(grid, power)
            power = power * correction(self._expected, conditions.history[self.production_entity], held_back, edges)
        blind = not (
            self.feeds or len(conditions.weather.cloud) or len(conditions.weather.irradiance) or len(held_back)
        )
        self.days = sun_days(conditions.history[self.production_entity], grid) if blind else None
        if self.days is not None:
            power = self.days.mean(axis=0)
        free = not held_back.known(edges[0] + np.array([-1200.0, 1]))[0]
        if live is not None and (free or live > power[0]):  # What is held back is at least what shows.
            power = with_live(power, live, edges)
        return np.asarray(np.clip(power, 0, min(panels.peak_kw, panels.inverter_kw)))

    def made(self, history: History, edges: Array) -> Array:
        """Count the night as zero, when many inverters report nothing."""
        made = super().made(history, edges)
        return np.where(np.isnan(made) & (self._sun(edges).up <= 0), 0, made)

    def _from_panels(self, panels: Panels, conditions: Conditions) -> Array:
        edges, weather = slot_edges(conditions.grid), conditions.weather
        sun, cloud = self._sun(edges), on_grid(weather.cloud, conditions.grid)
        by_cloud = sun.horizontal(np.full(len(sun.up), _UNKNOWN_CLOUD_PERCENT) if cloud is None else cloud)
        return panels.power_kw(sun, weather.irradiance.filled(edges, by_cloud, smooth=True))

    def _sun(self, edges: Array) -> Sun:
        return Sun.at(middles(edges), self.home.hass.config.latitude, self.home.hass.config.longitude)


class Wind(Plant):
    """A wind turbine."""

    def forecast(self, conditions: Conditions) -> Array:
        """Put the forecast wind speed through the power curve. With no forecast, count on nothing."""
        if (speed := on_grid(conditions.weather.wind_speed, conditions.grid)) is None:
            return np.zeros(conditions.grid.slots)
        power = Turbine(**self._settings_of(Turbine)).power_kw(speed)
        self._remember(conditions.grid, power)
        return power

    def made(self, history: History, edges: Array) -> Array:
        """Count unknown output as zero."""
        return np.nan_to_num(super().made(history, edges))


def freely_made(plants: Iterable[Plant], conditions: Conditions, edges: Array) -> Steps:
    """Return the past output of all plants, where each was measured and none was held back."""
    total = np.where(conditions.export_limited.known(edges) > 0, np.nan, 0)
    for plant in plants:
        measured = conditions.history[plant.production_entity].mean(edges)
        total += np.where(plant.curtailed.known(edges) > 0, np.nan, measured)
    return Steps.on(edges, total)


def solar_days(plants: Iterable[Plant]) -> Array | None:
    """Return the ways in which the plants' output may go, if each goes by its own past."""
    days = [plant.days for plant in plants]
    known = [each for each in days if each is not None]
    return np.sum(known, axis=0) if known and len(known) == len(days) else None


def solar_range(forecasts: Sequence[tuple[Plant, Array]], edges: Array) -> Array | None:
    """Return how far the plants' output may be from their forecasts, in a bad and a good case, if each says so."""
    if not forecasts or not all(plant.feeds for plant, _ in forecasts):
        return None
    errors = np.zeros((2, len(edges) - 1))
    for plant, kw in forecasts:
        middle = np.sum([feed.power.mean(edges) for feed in plant.feeds], axis=0)
        ends = np.sum([[end.mean(edges) for end in feed.range] for feed in plant.feeds], axis=0)
        errors += (ends - middle) * np.minimum(kw / np.maximum(middle, 1e-3), 2)
    return errors


PLANTS: dict[str, type[Solar | Wind]] = {SUBENTRY_SOLAR: Solar, SUBENTRY_WIND: Wind}
