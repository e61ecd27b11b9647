"""Reads the homes' meters, and settles each quarter-hour at the plan's price."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, callback, valid_entity_id
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_call_later, async_track_state_change_event
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.charges import energy_cost
from ..engine.simulate.journal import Trade
from ..engine.timegrid import TimeGrid
from ..engine.trading.accounts import pro_rata
from ..hardware.connection import grid_power_sensors
from ..hardware.energy_meter import EnergyMeter
from ..inputs.const import CONF_EXPORT_METERS, CONF_IMPORT_METERS
from ..savings.baseline import QUARTER
from ..savings.trades import ABOUT_TO_BOOK, post_trade
from .fuel import BoilerFuel, FuelCost, PlantFuel, burners
from .joint import Deal, JointPlanner
from .ledger import Item, Ledger, Record

LONGEST_GAP = timedelta(minutes=2)
_PAST_THE_MINUTE_SECONDS = 0.1


def grid_meters(settings: Mapping[str, Any], *, live: bool = False) -> list[tuple[str, int]]:
    """Return the sensors, with their signs, that add up to a home's import less its export.

    Energy meters come first where they count both ways, unless a `live` reading is wanted.
    """
    power = grid_power_sensors(settings)
    imports, exports = settings.get(CONF_IMPORT_METERS, ()), settings.get(CONF_EXPORT_METERS, ())
    counters = imports and all(map(valid_entity_id, (*imports, *exports)))
    if power and (live or not (counters and exports)):
        return power
    return [*((each, 1) for each in imports), *((each, -1) for each in exports)] if counters else []


@dataclass
class _Quarter:
    """The quarter-hour so far. `unseen` is the time for which a home's meters told nothing."""

    start: datetime
    deal: Deal | None = None
    fuel: FuelCost = field(default_factory=FuelCost)
    kwh: dict[str, float] = field(default_factory=dict)
    unseen: dict[str, timedelta] = field(default_factory=dict)


class Metering:
    """The building's own energy is what its meter sees beyond the flats."""

    def __init__(self, joint: JointPlanner, ledger: Ledger) -> None:
        self._joint, self._ledger, self._hass = joint, ledger, joint.building.hass
        self._entry = joint.building.config_entry
        self._read_at = self._hass.loop.time()
        self._quarter = _Quarter(TimeGrid.ahead(dt_util.utcnow()).start)
        self._sources: dict[str, list[tuple[str, int]]] = {}
        self._meters: dict[str, EnergyMeter] = {}
        self._burners: list[PlantFuel | BoilerFuel] = []
        self._prices = (0.0, 0.0)  # The building's, for buying and selling, as last known.
        self._unwatch: CALLBACK_TYPE | None = None
        self._untick: CALLBACK_TYPE | None = None

    def start(self) -> None:
        """Read each minute, and whenever a meter changes or a home is about to book."""
        self._burners = burners(self._joint.building)
        self._entry.async_on_unload(async_dispatcher_connect(self._hass, ABOUT_TO_BOOK, self.read))
        self._on_minute(dt_util.utcnow())

    async def async_stop(self) -> None:
        """Settle what has been read, and read no more."""
        if self._untick and self._unwatch:
            self.read()
            self._untick()
            self._unwatch()
            self._untick = None
            self._settle()
            await self._ledger.async_save()

    @callback
    def _on_minute(self, now: datetime) -> None:
        """Read, and follow any change to the homes' settings."""
        # A tracker of clock times would sleep for as long as the clock is set back.
        seconds = 60 - now.timestamp() % 60 + _PAST_THE_MINUTE_SECONDS
        self._untick = async_call_later(self._hass, seconds, self._on_minute)
        self.read()
        entries = [self._entry, *self._joint.flats]
        if (sources := {entry.entry_id: grid_meters(entry.data) for entry in entries}) != self._sources:
            self._sources = sources
            self._meters = {name: EnergyMeter(self._hass, name) for each in sources.values() for name, _ in each}
            if self._unwatch:
                self._unwatch()
            self._unwatch = async_track_state_change_event(self._hass, self._meters, self.read)
            self.read()

    @callback
    def read(self, _cause: object = None) -> None:
        """Credit the time since the last reading."""
        if not self._untick:
            return
        now, quarter = dt_util.utcnow(), self._quarter
        before, self._read_at = self._read_at, self._hass.loop.time()
        passed = timedelta(seconds=self._read_at - before)
        kwh = {name: meter.read() for name, meter in self._meters.items()}
        for home, meters in self._sources.items():
            if meters and passed <= LONGEST_GAP * 5 and all(kwh[name] is not None for name, _ in meters):
                quarter.kwh[home] = quarter.kwh.get(home, 0) + sum(sign * (kwh[name] or 0) for name, sign in meters)
            else:
                quarter.unseen[home] = quarter.unseen.get(home, timedelta()) + passed
        for burner in self._burners:
            quarter.fuel = quarter.fuel.plus(burner.read(now, min(passed, LONGEST_GAP * 10).total_seconds() / 3600))
        if (start := TimeGrid.ahead(now).start) != quarter.start:
            self._settle()
            self._quarter = _Quarter(start)
            self._entry.async_create_task(self._hass, self._ledger.async_save(), "hearthwatt ledger")
        deal = self._joint.last
        self._quarter.deal = deal if deal and deal.holds_at(now) else None
        if schedule := self._joint.building.schedule:
            self._prices = schedule.inputs.billed.at(schedule.slot(now))[:2]

    def _settle(self) -> None:
        """Match the surplus and the demand of those that were both planned and metered."""
        quarter, own = self._quarter, self._entry
        if not quarter.kwh:
            return
        net = dict(quarter.kwh)
        if own.entry_id in net:
            net[own.entry_id] -= sum(kwh for home, kwh in quarter.kwh.items() if home != own.entry_id)
        price, trades = None, dict[str, tuple[float, float]]()
        if (deal := quarter.deal) and deal.neighbourhood.open[slot := deal.grid.slot_at(quarter.start)]:
            market, price = deal.neighbourhood, deal.plan.trade_price[slot]
            seen = {home: kwh for home, kwh in net.items() if quarter.unseen.get(home, timedelta()) <= LONGEST_GAP}
            traded = pro_rata(np.array([seen.get(home, 0) for home in market.homes]))
            gains = traded * (np.where(traded > 0, market.buy[:, slot], market.sell[:, slot]) - price)
            trades = dict(zip(market.homes, zip(traded.tolist(), gains.tolist(), strict=True), strict=True))
        items = {}
        for entry in (own, *self._joint.flats):
            net_kwh, (traded_kwh, gain) = net.get(entry.entry_id, 0), trades.get(entry.entry_id, (0, 0))
            grid_kwh = net_kwh - traded_kwh
            grid_cost = float(energy_cost(max(grid_kwh, 0), max(-grid_kwh, 0), *self._prices))
            figures = net_kwh, traded_kwh, gain, grid_cost, self._fuel_share(entry)
            items[entry.entry_id] = Item(entry.title, *(round(value, 7) for value in figures))
            if traded_kwh and entry is not own:
                number = int(quarter.start.timestamp() // QUARTER)
                post_trade(self._hass, entry.entry_id, number, _trade(traded_kwh, price or 0))
        self._ledger.add(Record(quarter.start, price, items))

    def _fuel_share(self, entry: ConfigEntry) -> float:
        """Split the heat equally between the flats. The building sells the CHP's power, and so pays for that."""
        fuel, flats = self._quarter.fuel, self._joint.flats
        if entry is not self._entry:
            return fuel.heat / len(flats)
        return fuel.power if flats else fuel.power + fuel.heat


def _trade(kwh: float, price: float) -> Trade:
    return Trade(bought_kwh=kwh, paid=kwh * price) if kwh > 0 else Trade(sold_kwh=-kwh, earned=-kwh * price)
