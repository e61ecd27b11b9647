"""Gathers a home's past as the two files that `hearthwatt backtest` reads."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util
import numpy as np

from ..devices.base import AnyDevice, Role
from ..devices.battery import BatteryDevice
from ..devices.generator import GeneratorDevice
from ..devices.pump import PumpDevice
from ..devices.room import RoomDevice
from ..engine.forecast.series import DAY, HOUR, Array, middles
from ..engine.forecast.sun import Sun
from ..engine.horizon import Mask, runs
from ..engine.simulate.backtest.yearfile import MEAN
from ..home import HomeCoordinator
from ..inputs.dashboard import Dashboard
from ..inputs.dated import Settings
from ..inputs.hybrids import PanelsHistory
from ..inputs.load import Meters
from . import assets
from .contract import CSV, Columns, async_contracts, held, to_rank
from .notes import Notes
from .prices import PastPrices
from .statistics import Statistics

MOST_DAYS = 365
LEAST_DAYS = 3
WARM_UP_DAYS = 14

_LONGEST_GAP_DAYS = 3
_WHOLE_DAY = 0.8  # More than any night's share.
_SIZES_TO_BUY_KWH = (5, 10)


@dataclass(frozen=True, kw_only=True)
class Wish:
    """What the user asked for."""

    days: int = MOST_DAYS
    battery_sizes: list[float] | None = None
    flat_price: float | None = None
    price_zone: str | None = None


@dataclass
class Past:
    """A year file's keys, and its series for each hour, with NaN for a gap."""

    keys: dict[str, Any]
    edges: Array
    series: dict[str, Array] = field(default_factory=dict)

    def clocks(self) -> list[datetime]:
        """Return each hour's local time."""
        return [dt_util.as_local(dt_util.utc_from_timestamp(time)) for time in self.edges[:-1]]

    def csv(self) -> str:
        """Return the series as a table."""
        rows = (
            [f"{dt_util.utc_from_timestamp(start):%FT%RZ}", *("" if np.isnan(each) else f"{each:.6g}" for each in row)]
            for start, *row in zip(self.edges, *self.series.values(), strict=False)
        )
        return "".join(f"{','.join(row)}\n" for row in (["start", *self.series], *rows))


async def async_gather(home: HomeCoordinator, wish: Wish, notes: Notes, progress: Callable[[float], None]) -> Past:
    """Read as much of the wished days as all series have. Raise CannotReplay if that is too little."""
    hass, devices = home.hass, list(home.devices.values())
    planned, dashboard = home.metered(), await Dashboard.async_load(hass)
    meters = Meters(home.settings, replace(planned, load_entities=(), signed_entities=()), dashboard)
    if DATA_INSTANCE not in hass.data or not meters.statistic_ids:
        raise notes.failure("no_meter")
    now = dt_util.utcnow().timestamp() // HOUR * HOUR
    edges = np.arange(now - (wish.days + WARM_UP_DAYS) * DAY, now + 1, HOUR, dtype=float)
    statistics = Statistics(hass, edges[0] - HOUR)
    keys = ("power_entity", "production_entity", "outdoor_entity")
    await statistics.async_read([*meters.statistic_ids, *(each.data.get(key) for each in devices for key in keys)])

    series = _load_and_sun(home, meters, statistics, edges, notes)
    part = _latest_stretch(np.isfinite(series["load"]), "few_readings", notes)
    edges, series = edges[part.start : part.stop + 1], {key: each[part] for key, each in series.items()}
    columns, contracts = Columns(), held(home, edges)
    prices = PastPrices(home, statistics, edges, zone=wish.price_zone, notes=notes, progress=progress)
    whole = np.isfinite(np.sum(list(series.values()), axis=0))
    for hours, contract in contracts:
        for name in columns.of(contract).values():
            whole[hours] &= np.isfinite((await prices.async_of(name, columns.sources[name]))[hours])
    metered_hours = len(edges) - 1
    part = _latest_stretch(whole, "few_prices", notes)
    past = Past({}, edges[part.start : part.stop + 1], {key: each[part] for key, each in series.items()})
    days = round((part.stop - part.start) / 24)
    warm_up = max(min(WARM_UP_DAYS, days // 3), days - wish.days)
    if days - warm_up < wish.days - 1:
        notes.add("short_prices" if days < metered_hours // 24 - 1 else "short_readings", days=days, warm_up=warm_up)

    past.keys = {"time_zone": hass.config.time_zone, "currency": home.currency, "warm_up_days": warm_up}
    past.keys |= _assets(devices, past, await hass.async_add_executor_job(past.clocks), statistics, notes)
    _note_batteries(home, dashboard, past, statistics, notes)
    if "pv" in past.series and np.isfinite(forecast := home.inputs.forecasts.diary.sun.mean(past.edges)).any():
        past.series["pv_forecast"] = forecast
    _note_forecast_and_gaps(past, whole[part], notes)
    past.keys |= {key: {"file": CSV, "columns": [key]} for key in past.series}
    if "pv" in past.series:
        past.keys["pv"] |= assets.plants(devices)
    offers = await _async_priced(to_rank(home), columns, prices, part)
    await async_contracts(home, past.keys, past.edges, offers=offers, columns=columns, notes=notes)
    past.series |= {name: each[part] for name, each in prices.found.items()}
    kwh = sum(battery["max_kwh"] for battery in past.keys.get("batteries", ()))
    sizes = [round(kwh / 2, 1), round(kwh * 1.5, 1)] if kwh >= 0.2 else list(_SIZES_TO_BUY_KWH)
    past.keys["sizes_kwh"] = sizes if wish.battery_sizes is None else wish.battery_sizes
    past.keys["flat_price"] = MEAN if wish.flat_price is None else wish.flat_price
    if past.keys["sizes_kwh"] and not kwh:
        notes.add("new_battery")
    notes.add("hourly")
    return past


async def _async_priced(
    offers: dict[str, Settings], columns: Columns, prices: PastPrices, hours: slice
) -> dict[str, Settings]:
    """Leave out each offer whose prices are not known for some hours. It must not shorten the run for the others."""
    priced = {}
    for label, offer in offers.items():
        series = [await prices.async_of(name, columns.sources[name]) for name in columns.of(offer).values()]
        gaps = [gap for each in series for gap in runs(np.isnan(each[hours]))]
        if any(_is_long(*gap, hours.stop - hours.start) for gap in gaps):
            prices.notes.add("offer_unpriced", name=label)
        else:
            priced[label] = offer
    return priced


def _is_long(first: int, end: int, hours: int) -> bool:
    """Tell whether a gap is too long to fill. At either end there is little to fill it from."""
    is_inside = first > 0 and end < hours
    return end - first > 24 * (_LONGEST_GAP_DAYS if is_inside else 1)


def _load_and_sun(
    home: HomeCoordinator, meters: Meters, statistics: Statistics, edges: Array, notes: Notes
) -> dict[str, Array]:
    """Return all that the home used, and all that it made. What is exported beyond the known output was made too."""
    night = Sun.at(middles(edges), home.hass.config.latitude, home.hass.config.longitude).up <= 0
    made, unmetered = np.zeros(len(night)), []
    panels = PanelsHistory(home.hass, statistics, home.wiring.hybrids)
    for device in home.devices.values():
        if isinstance(device, GeneratorDevice) and len(steps := panels[device.settings.production_entity]):
            kw = steps.mean(edges)
            made += np.where(np.isnan(kw) & night, 0, np.maximum(kw, 0))  # Many inverters report nothing at night.
        elif device.role is Role.SOURCE:
            unmetered.append(device.title)
    if unmetered:
        notes.add("unmetered_sun", names=", ".join(unmetered))
    used = meters.net_kw(statistics, edges) + made
    made += np.maximum(-used, 0)
    return {"load": np.maximum(used, 0)} | ({"pv": made} if (made > 0.05).any() else {})


def _latest_stretch(known: Mask, failure: str, notes: Notes) -> slice:
    """Return the last hours that have no long gap, since interpolating that would make the result up."""
    days = np.pad(known, (-len(known) % 24, 0)).reshape(-1, 24).mean(axis=1) >= _WHOLE_DAY
    bridged = days.copy()
    for first, end in runs(~days):
        bridged[first:end] = first > 0 and end < len(days) and end - first <= _LONGEST_GAP_DAYS
    stretches = [(first, end) for first, end in runs(bridged) if days[first:end].sum() >= LEAST_DAYS]
    if not stretches:
        raise notes.failure(failure, days=LEAST_DAYS)
    first, end = (max(day * 24 - -len(known) % 24, 0) for day in stretches[-1])
    hours = first + np.flatnonzero(known[first:end])
    return slice(int(hours[0]), int(hours[-1]) + 1)


def _assets(
    devices: list[AnyDevice], past: Past, clocks: list[datetime], statistics: Statistics, notes: Notes
) -> dict[str, Any]:
    """List the devices that can be replayed, and take what they used out of the load."""
    lists: dict[str, list[Any]] = {}
    left = []
    for device in devices:
        kw = statistics[device.settings.power_entity].mean(past.edges)
        if isinstance(device, BatteryDevice):
            lists.setdefault("batteries", []).append(assets.battery(device))
        elif listed := _load(device, kw, clocks, past, statistics, notes):
            lists.setdefault(listed.key, []).append(listed.asset)
            past.series["load"] = np.maximum(past.series["load"] - np.maximum(np.nan_to_num(kw), 0), 0)
        elif not isinstance(device, GeneratorDevice):
            left.append(device.title)
    if left:
        notes.add("as_they_ran", names=", ".join(left))
    return {key: each[0] if key == "heat_pump" else each for key, each in lists.items()}


def _load(
    device: AnyDevice, kw: Array, clocks: list[datetime], past: Past, statistics: Statistics, notes: Notes
) -> assets.Listed | None:
    if isinstance(device, RoomDevice | PumpDevice):
        outdoor = statistics.means.get(device.settings.outdoor_entity)
        celsius = outdoor.mean(past.edges) if outdoor else np.full(len(kw), np.nan)
        whole = np.isfinite(celsius + kw).mean() > _WHOLE_DAY and np.isfinite(celsius[[23, -24]]).all()
        listed = assets.room(device) if isinstance(device, RoomDevice) else assets.heat_pump(device)
        if listed := listed if whole else None:
            past.series.setdefault("outdoor", celsius)
            notes.add("room", name=device.title)
        return listed
    if (habit := assets.Habit.of(kw, clocks)) and (listed := assets.movable(device, habit)):
        start, end = listed.asset["window"]
        notes.add("habit", name=device.title, kwh=f"{habit.kwh:.1f}", days=len(habit.weekdays), start=start, end=end)
        return listed
    return None


def _note_batteries(
    home: HomeCoordinator, dashboard: Dashboard, past: Past, statistics: Statistics, notes: Notes
) -> None:
    own = home.metered().battery_entities
    for device in home.devices.values():
        sensors = [device.settings.power_entity] if own else dict(dashboard.battery_meters())
        seen = np.any(
            [np.zeros(len(past.edges) - 1), *(statistics[name].known(past.edges) for name in sensors)], axis=0
        )
        if device.role is Role.STORE and (unseen := (~seen).sum() // 24) > 1:
            notes.add("unmetered_battery", name=device.title, days=unseen)


def _note_forecast_and_gaps(past: Past, whole: Mask, notes: Notes) -> None:
    known = np.isfinite(past.series.get("pv_forecast", [np.nan])).sum()
    if "pv" in past.series and (days := round((len(past.edges) - 1 - known) / 24)) > past.keys["warm_up_days"]:
        notes.add("no_sun_forecast", days=days - past.keys["warm_up_days"])
    if gaps := int((~whole).sum()):
        notes.add("gaps", hours=gaps)
