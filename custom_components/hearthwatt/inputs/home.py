"""One home's inputs, all laid on the plan's time grid."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_CURRENCY
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_track_state_change_event, async_track_time_interval
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import numpy as np

from ..const import DOMAIN, LOGGER
from ..engine import Generator, Grid
from ..engine.billing.terms import Rates
from ..engine.forecast.agreement import Missing
from ..engine.forecast.days import NONE, whole_days
from ..engine.forecast.load import DEFAULT_YEARLY_KWH, forecast_load
from ..engine.forecast.series import Array, Steps, slot_edges
from ..engine.horizon import Floats
from ..engine.rolling.curtailment import firm_kw
from ..engine.timegrid import TimeGrid
from ..hardware.connection import NO_LIMIT_KW, Connection
from ..hardware.readings import power_kw
from ..issues import set_issue
from . import const
from .contract import Contract
from .dashboard import DashboardFeed
from .events import PriceEvent
from .feed import Feed, Home
from .generators import PLANTS, Conditions, Solar, freely_made, solar_days, solar_range
from .history import KEPT_SECONDS, QUARTER, History, HistoryFeed
from .hybrids import PanelsHistory
from .learning import ForecastMemory
from .load import Meters, PlannedDevices
from .net_metering import report_end_of_net_metering, withdraw_end_of_net_metering
from .weather import Weather, on_grid, weather_feeds

HOMES: HassKey[dict[str, HomeInputs]] = HassKey(f"{DOMAIN}_inputs")
WAIT_SECONDS = 3
_SAVE_SECONDS = 600


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What a plan is made on. Each series has one value a slot."""

    grid: Grid
    billed: Rates
    """The grid's prices also count what a kWh does to blocks, net metering and rewards. These do not."""
    events: tuple[PriceEvent, ...]
    estimated: tuple[bool, ...]
    outdoor_c: tuple[float, ...] | None
    base_load_kw: tuple[float, ...]
    generators: tuple[Generator, ...]
    currency: str
    forecast_errors_kw: tuple[tuple[float, ...], ...] = ()


class HomeInputs:
    """Keeps a home's sources fresh, and reads them for each plan."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        on_change: Callable[[], None],
        on_price: Callable[[], None] = lambda: None,
    ) -> None:
        self._hass = hass
        self._entry = entry
        self._on_change = on_change
        self._home = Home(hass, entry, self._replan, self._save_later, on_price)
        self.connection = Connection(hass, entry.data)
        self._store = _store(hass, entry)
        self.forecasts = ForecastMemory(hass, entry)
        self.meters_see_all = True  # The energy meters count the loads that are outside the grid's power sensor.
        self._stopped = False
        self._save_pending = False
        self._reading = 0
        self._watched: set[str] = set()
        self._unwatch: CALLBACK_TYPE | None = None
        self._restore({})

    async def async_start(self) -> None:
        """Load what was stored, and begin to follow the sources."""
        hass, entry = self._hass, self._entry
        try:
            self._restore(await self._store.async_load() or {})
        except AttributeError, KeyError, TypeError, ValueError:
            LOGGER.warning("The stored prices and forecasts of %s are damaged, and will be gathered anew", entry.title)
            self._restore({})
        await self.forecasts.async_load()
        hass.data.setdefault(HOMES, {})[entry.entry_id] = self
        entry.async_on_unload(self._async_stop)
        entry.async_on_unload(
            async_track_time_interval(hass, self._poke, timedelta(minutes=1), cancel_on_shutdown=True)
        )
        entry.async_on_unload(async_at_started(hass, self._poke))
        self._poke()

    async def async_read(
        self, grid: TimeGrid, planned: PlannedDevices, period_kwh: float | None = None, away: Steps = NONE
    ) -> Inputs:
        """Return the inputs for a plan. A source that is slow to answer brings a replan of its own.

        `period_kwh` is what has been imported in the peak charge's running period, if that is counted live.
        """
        data, edges = self._entry.data, slot_edges(grid)
        await self._async_catch_up([self._dashboard])
        meters = Meters(data, planned, self._dashboard.dashboard)
        production = (plant.production_entity for plant in self._plants.values())
        self._history.wanted = meters.statistic_ids | set(filter(None, production))
        await self._async_catch_up(self._feeds)

        history = PanelsHistory(self._hass, self._history, planned.hybrids)
        past = edges[0] // QUARTER * QUARTER + np.arange(-KEPT_SECONDS, 1, QUARTER, dtype=float)
        imported = meters.grid_kw(self._history, past)
        self._report(meters.missing)
        report_end_of_net_metering(self._hass, self._entry)
        self.meters_see_all = meters.meters_see_all
        most_in, most_out = self.connection.limits_ahead(grid)
        meter = Grid(buy=0, import_limit_kw=_limit(most_in), export_limit_kw=_limit(most_out))
        priced = self.contract.read(grid, meter, Steps.on(past, imported), period_kwh)
        at_limit = imported <= 0.05 - data.get(const.CONF_EXPORT_LIMIT, np.inf)
        weather = Weather()
        for source in self._weather:
            weather = weather.over(source.weather)
        battery_kw = sum(sign * (power_kw(self._hass, sensor) or 0) for sensor, sign in planned.battery_entities)
        turned_away = self.connection.turns_sun_away(float(priced.billed.sell[0]), battery_kw)
        limited = Steps.on(past, np.where(at_limit, 1, np.nan))
        conditions = Conditions(grid, weather, history, limited, turned_away, battery_kw, planned.hybrids)
        available = {name: plant.forecast(conditions) for name, plant in self._plants.items()}
        generating = [plant.live(planned.hybrids) if available[name][0] else 0 for name, plant in self._plants.items()]
        made = [plant.made(history, past) for plant in self._plants.values()]
        past_load = meters.past(self._history, past, made)
        base_load = forecast_load(
            past_load,
            grid,
            dt_util.get_default_time_zone(),
            yearly_kwh=data.get(const.CONF_YEARLY_KWH, DEFAULT_YEARLY_KWH),
            live_kw=meters.live(self._hass, generating),
            unusual=away.over(whole_days(self.contract.holidays, dt_util.get_default_time_zone())),
        )

        outdoor = on_grid(weather.temperature, grid)
        return Inputs(
            grid=priced.grid,
            billed=priced.billed,
            events=tuple(priced.events),
            estimated=tuple(priced.estimated.tolist()),
            outdoor_c=None if outdoor is None else _series(outdoor, 2),
            base_load_kw=_series(base_load, 3),
            generators=self._generators(available, base_load, most_out),
            currency=data.get(CONF_CURRENCY, self._hass.config.currency),
            forecast_errors_kw=self.forecasts.errors(
                grid,
                (base_load, sum(available.values(), np.zeros(grid.slots))),
                (past_load, freely_made(self._plants.values(), conditions, past)),
                solar_range([(plant, available[name]) for name, plant in self._plants.items()], edges),
                solar_days(self._plants.values()),
            ),
        )

    @property
    def history(self) -> History:
        """The past of the home's sensors, as they showed it."""
        return self._history

    def sensed_grid_kw(self, edges: Array) -> Array:
        """Return the grid's past power, as its sensor showed it."""
        return Meters(self._entry.data, PlannedDevices(), self._dashboard.dashboard).sensed_kw(self._history, edges)

    def _generators(self, available: Mapping[str, Array], load_kw: Array, most_out: Floats) -> tuple[Generator, ...]:
        """Describe the plants. Solar inverters keep an export limit by themselves."""
        arrays = [name for name, plant in self._plants.items() if isinstance(plant, Solar) and most_out.min() < np.inf]
        firm = dict(zip(arrays, firm_kw([available[name] for name in arrays], load_kw, most_out), strict=True))
        return tuple(
            Generator(
                name=name,
                available_kw=_series(available[name], 3),
                curtailable=plant.curtailable,
                firm_kw=_series(np.floor(firm[name] * 1000) / 1000, 3) if name in firm else None,
                battery=plant.battery,
                inverter_kw=plant.settings["inverter_kw"] if plant.battery else None,
            )
            for name, plant in self._plants.items()
        )

    def _report(self, missing: Missing | None) -> None:
        """Raise or withdraw the issue that the grid's power sensor and its energy meters disagree."""
        details = {"entity_id": self.connection.settings.grid_power_entity or ""}
        for who, issue in ((Missing.SENSOR, "grid_sensor_misses"), (Missing.METERS, "grid_meters_miss")):
            set_issue(self._hass, self._entry.entry_id, issue, self._entry.title, details if missing is who else None)

    @callback
    def note_curtailed(self, subentry_id: str, start: datetime, end: datetime) -> None:
        """Keep a time in which an array is held back from being learnt as poor sun."""
        if plant := self._plants.get(subentry_id):
            plant.note_curtailed(start.timestamp(), end.timestamp())
            self._save_later()

    async def async_save_and_replan(self) -> None:
        """Act at once on something that the user said."""
        await self._store.async_save(self._stored())
        self._on_change()

    def diagnostics(self) -> dict[str, Any]:
        """Describe each source."""
        return {
            "sources": {feed.key: feed.diagnostics() for feed in self._feeds},
            "days_of_forecast_errors": self.forecasts.days,
            "critical_peaks": self.contract.events.stored(),
            "monthly_peak": self.contract.used.stored(),
        }

    def _restore(self, stored: Mapping[str, Any]) -> None:
        home = self._home
        self.contract = Contract(home, stored)
        self._weather = weather_feeds(home)
        self._history = HistoryFeed(home)
        self._dashboard = DashboardFeed(home)
        self._plants = {
            name: PLANTS[subentry.subentry_type](home, subentry, stored.get("plants", {}).get(name, {}))
            for name, subentry in self._entry.subentries.items()
            if subentry.subentry_type in PLANTS
        }
        self._feeds: list[Feed] = [*self.contract.feeds, *self._weather, self._history, self._dashboard]
        self._feeds += [feed for plant in self._plants.values() for feed in plant.feeds]

    def _stored(self) -> dict[str, Any]:
        self._save_pending = False
        return self.contract.stored() | {"plants": {name: plant.stored() for name, plant in self._plants.items()}}

    @callback
    def _save_later(self) -> None:
        if not self._save_pending and not self._stopped:
            self._save_pending = True
            self._store.async_delay_save(self._stored, _SAVE_SECONDS)

    @callback
    def _replan(self) -> None:
        if not self._reading:
            self._on_change()

    @callback
    def _poke(self, _cause: object = None) -> None:
        if self._stopped:
            return
        for feed in self._feeds:
            feed.poke()
        if (wanted := {entity_id for feed in self._feeds for entity_id in feed.entity_ids}) != self._watched:
            if self._unwatch:
                self._unwatch()
            self._watched, self._unwatch = wanted, async_track_state_change_event(self._hass, wanted, self._poke)

    async def _async_catch_up(self, feeds: Iterable[Feed]) -> None:
        """Give some sources a moment. What arrives meanwhile goes into this plan, and needs no other."""
        self._reading += 1
        try:
            self._poke()
            if running := [feed.task for feed in feeds if feed.task and not feed.task.done()]:
                await asyncio.wait(running, timeout=WAIT_SECONDS)
        finally:
            self._reading -= 1

    async def _async_stop(self) -> None:
        self._stopped = True
        self._report(None)
        withdraw_end_of_net_metering(self._hass, self._entry)
        self._hass.data[HOMES].pop(self._entry.entry_id, None)
        if self._unwatch:
            self._unwatch()
        for feed in self._feeds:
            feed.stop()
        await self.forecasts.async_save()
        await self._store.async_save(self._stored())


async def async_remove_stores(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what was stored for a home."""
    await _store(hass, entry).async_remove()
    await ForecastMemory(hass, entry).store.async_remove()


def _store(hass: HomeAssistant, entry: ConfigEntry) -> Store[dict[str, Any]]:
    return Store(hass, 1, f"{DOMAIN}.{entry.entry_id}.inputs", private=True, atomic_writes=True)


def _limit(kw: Floats) -> float | tuple[float, ...] | None:
    """Return a limit as a case holds it."""
    if (kw != kw[0]).any():
        return _series(np.minimum(kw, NO_LIMIT_KW), 3)
    return None if kw[0] == np.inf else min(float(kw[0]), NO_LIMIT_KW)


def _series(values: Array, digits: int) -> tuple[float, ...]:
    """Round, so that equal values are not told apart by the noise of resampling."""
    return tuple((values.round(digits) + 0.0).tolist())
