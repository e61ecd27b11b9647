"""Books each minute's metered energy into its quarter-hour."""

from datetime import datetime, timedelta
import math
from statistics import fmean
from typing import NamedTuple

from homeassistant.core import callback
from homeassistant.util import dt as dt_util
import numpy as np

from ..devices.appliance import LoadDevice
from ..devices.base import AnyDevice, Role
from ..devices.battery import BatteryDevice
from ..devices.car import CarDevice
from ..devices.pump import PumpDevice
from ..engine.rolling.modes import Mode
from ..engine.simulate.journal import HOME, METER, MeteredInterval, Quarter, Totals, Trade
from ..hardware.connection import grid_power_sensors
from ..home import HomeCoordinator
from ..inputs.const import CONF_EXPORT_METERS, CONF_IMPORT_METERS
from .baseline import LOADS, QUARTER, Drawn, fuel_saving, plain_kwh
from .charges import ChargeLog, plugged_into
from .counter import GAP_SECONDS, Counter
from .record import Record, Twin
from .trades import take_trades

OPEN_QUARTERS = 3 * 96


class GridKwh(NamedTuple):
    """What went through the connection, by the quickest meters. With none, `net` is as forecast."""

    imported: float
    exported: float
    net: float


class Metering:
    """A home's counters."""

    def __init__(self, home: HomeCoordinator, record: Record, log: ChargeLog) -> None:
        self._log = log
        self._home, self._record, settings = home, record, home.settings

        def counters(*entity_ids: str | None, inverted: bool = False) -> list[Counter]:
            return [Counter(home.hass, each, record.readings, -1 if inverted else 1) for each in entity_ids if each]

        self._power = [Counter(home.hass, each, record.readings, sign) for each, sign in grid_power_sensors(settings)]
        self._imports = counters(*settings.get(CONF_IMPORT_METERS, ()))
        self._exports = counters(*settings.get(CONF_EXPORT_METERS, ()))
        self.devices = {
            key: counters(device.meter.entity_id, inverted=device.meter.sign < 0)
            for key, device in home.devices.items()
            if isinstance(device, BatteryDevice) or (isinstance(device, LOADS) and device.meter.entity_id)
        }
        self.counters = [
            *self._power,
            *self._imports,
            *self._exports,
            *(c for each in self.devices.values() for c in each),
        ]
        record.twins = {key: record.twins.get(key) or Twin() for key in self.devices}
        for entity_id in set(record.readings) - {counter.entity_id for counter in self.counters}:
            del record.readings[entity_id]
        self._booked_at: datetime | None = None
        self._levels: dict[str, float] = {}
        self._steered: dict[str, bool] = {}

    @property
    def has_grid_meter(self) -> bool:
        """Whether the home's bill can be measured."""
        return bool(self._power or self._imports)

    @callback
    def on_clock_set(self, step: timedelta) -> None:
        """Count no time, and so no energy, for a step of the clock."""
        self._booked_at = self._booked_at and self._booked_at + step
        for counter in self.counters:
            counter.skip(step.total_seconds())

    def book(self, now: datetime) -> None:
        """Book the time since the last call. Until there is a price, the counters keep what they have."""
        seconds = min((now - self._booked_at).total_seconds(), GAP_SECONDS) if self._booked_at else 0
        if 0 < seconds < 1:
            return
        self._booked_at, idle = now, Drawn(now, seconds, 0)
        if seconds <= 0 or (quarter := self._quarter(idle.quarter)) is None:
            for counter in self.counters:
                counter.update(now.timestamp())
            return
        self._record.since = self._record.since or idle.start
        self._mark_unbooked(idle.quarter)
        quarter.generated_kwh += self._generated_kw() * seconds / 3600
        drawn = {key: self._book_device(self._home.devices[key], quarter, idle) for key in self.devices}
        flows = self._book_grid(quarter, idle, drawn)
        self._book_interval(quarter, idle, flows, drawn)
        self._home.inputs.contract.note_import(idle.quarter * QUARTER, flows.imported)

    @callback
    def take_trades(self) -> None:
        """Note what the home has traded. Where it has metered nothing, there is nothing to price."""
        for number, trade in take_trades(self._home.hass, self._home.config_entry.entry_id):
            if quarter := self._record.quarters.get(str(number)):
                quarter.trade = (quarter.trade or Trade()) + trade
                self._mark_unbooked(number)

    def _mark_unbooked(self, number: int) -> None:
        if number not in self._record.unbooked:
            self._record.unbooked.append(number)

    def _generated_kw(self) -> float:
        meters = {each.meter.entity_id: each.meter for each in self._home.devices.values() if each.role is Role.SOURCE}
        return sum(max(meter.now_kw or 0, 0) for meter in meters.values())

    def _book_interval(self, quarter: Quarter, span: Drawn, flows: GridKwh, drawn: dict[str, float]) -> None:
        """On a five-minute market, also book the time into its own interval."""
        middle = span.now - timedelta(seconds=span.seconds / 2)
        if priced := self._home.inputs.contract.interval_at(middle):
            part = quarter.intervals.setdefault(f"{priced.end:.0f}", MeteredInterval(buy=0, sell=0))
            part.buy = priced.buy  # The last word on it counts.
            part.sell = priced.sell
        elif quarter.intervals:  # Its source has fallen silent.
            part = quarter.intervals.setdefault("unpriced", MeteredInterval(buy=quarter.buy, sell=quarter.sell))
        else:
            return
        part.seconds += span.seconds
        part.import_kwh += flows.imported
        part.export_kwh += flows.exported
        part.net_kwh += flows.net
        for key, kwh in drawn.items():
            _count(part.kwh, key, kwh)
            device = self._home.devices[key]
            if device.has_control and device.decision.reason.key == "spike" and key not in quarter.steered:
                quarter.steered.append(key)
        parts = quarter.intervals.values()
        seconds = [each.seconds for each in parts]
        quarter.buy = fmean([each.buy for each in parts], seconds)
        quarter.sell = fmean([each.sell for each in parts], seconds)

    def _quarter(self, number: int) -> Quarter | None:
        """Return a quarter-hour, at the plan's prices; with no plan for it, at the last that were known."""
        quarters, schedule = self._record.quarters, self._home.data
        slot = schedule.grid.slot_at(dt_util.utc_from_timestamp(number * QUARTER)) if schedule else -1
        if schedule and 0 <= slot < schedule.grid.slots:
            quarter, tariff = quarters.setdefault(str(number), Quarter(buy=0, sell=0)), schedule.case.grid
            quarter.buy, quarter.sell, quarter.surplus_loss = schedule.inputs.billed.at(slot)
            quarter.peak_threshold_kw, quarter.peak_surcharge = tariff.peak_threshold_kw, tariff.peak_surcharge
        elif quarters and str(number) not in quarters:
            last = next(reversed(quarters.values()))
            quarters[str(number)] = Quarter(buy=last.buy, sell=last.sell, surplus_loss=last.surplus_loss)
        contract = self._home.inputs.contract
        if not contract.tariff:
            self._record.usages = {}
        elif str(number) in quarters:  # What the month had before counting began is not charged, but is built on.
            self._record.usages = self._record.usages or {METER: contract.used.usage}
            quarters[str(number)].start = number * QUARTER
        return quarters.get(str(number))

    def _book_grid(self, quarter: Quarter, span: Drawn, drawn: dict[str, float]) -> GridKwh:
        """Bill by the energy meters where there are any, since they go on counting through an outage."""
        power, imports, exports = (_taken(each, span) for each in (self._power, self._imports, self._exports))
        counted_in, counted_out = (
            bool(each) and all(c.has_total for c in each) for each in (self._imports, self._exports)
        )
        if outside_kwh := self._outside_kwh(drawn):
            _add_load(power, outside_kwh)
        if not self._home.inputs.meters_see_all and self._power:
            counted_in = counted_out = False
        elif not self._power:
            imports[0] += outside_kwh
        quarter.import_kwh += imports[0] if counted_in else power[0]
        quarter.export_kwh += exports[0] if counted_out else power[1]
        self._book_unseen(quarter, HOME, imports[2] * counted_in, exports[2] * counted_out)
        schedule = self._home.data
        one_way = not (schedule and schedule.case.generators)
        flows = GridKwh(imports[0], exports[0], 0)
        if self._power and all(each.live for each in self._power):
            flows = GridKwh(power[0], power[1], power[0] - power[1])
        elif counted_in and (counted_out or one_way) and all(each.live for each in (*self._imports, *self._exports)):
            flows = flows._replace(net=imports[0] - exports[0])
        elif schedule:
            slot = schedule.slot(span.now)
            others_kw = schedule.grid_kw[slot] - sum(
                self._home.devices[key].planned_kw(span.now) for key in self.devices
            )
            flows = flows._replace(net=float(others_kw) * span.seconds / 3600 + sum(drawn.values()))
        quarter.net_kwh += flows.net
        return flows

    def _outside_kwh(self, drawn: dict[str, float]) -> float:
        """Return what the loads drew past the grid sensor."""
        devices = (self._home.devices[key] for key in drawn)
        outside = {each.meter.entity_id: each for each in devices if each.is_outside and not each.is_elsewhere}
        return sum(max(drawn[each.id], 0) for each in outside.values())

    def _book_unseen(self, quarter: Quarter, key: str, bought_kwh: float, sold_kwh: float = 0) -> None:
        """Price energy whose time is unknown at the last day's mean prices. It saves nothing."""
        if bought_kwh or sold_kwh:
            day = list(self._record.quarters.values())[-96:]
            cost = bought_kwh * fmean(each.buy for each in day) - sold_kwh * fmean(each.sell for each in day)
            self._record.closed += Totals(cost={key: cost})
            _count(quarter.unseen_kwh, key, bought_kwh)
            quarter.unseen_export_kwh += sold_kwh

    def _book_device(self, device: AnyDevice, quarter: Quarter, span: Drawn) -> float:
        into, out, unseen = _taken(self.devices[device.id], span)
        kwh = into - out
        if isinstance(device, BatteryDevice):
            kwh = self._book_battery(device, quarter, kwh)
        elif kwh or self.devices[device.id][0].live:
            self._book_unseen(quarter, device.id, unseen)
            if isinstance(device, PumpDevice) and (saved := fuel_saving(device, span, self._record.twins[device.id])):
                quarter.fuel_saving[device.id] = quarter.fuel_saving.get(device.id, 0) + saved
            self._book_baseline(device, Drawn(span.now, span.seconds, kwh))
            if isinstance(device, LoadDevice) and device.powered:
                hour, habit = dt_util.as_local(span.now).hour, self._record.twins[device.id].habit
                habit.record(hour, span.seconds / 60, running=device.running)
        _count(quarter.kwh, device.id, kwh)
        return kwh

    def _book_baseline(self, device: AnyDevice, drawn: Drawn) -> None:
        """Book a load's energy where it would have gone without Hearthwatt, and a car's in the log too."""
        quarters = self._record.quarters
        charge = self._log.book(device.id, plugged_into(device), drawn) if isinstance(device, CarDevice) else None
        for number, kwh in plain_kwh(device, drawn, self._record.twins).items():
            # A time that nobody saw, or that is about to be closed, has no baseline to move to.
            is_open = str(number) in quarters and number > drawn.quarter - OPEN_QUARTERS + 4
            key = str(number if is_open else drawn.quarter)
            _count(quarters[key].plain_kwh, device.id, kwh)
            if charge and key != str(drawn.quarter):
                charge.has_waited = True
                _count(charge.moved_kwh, str(drawn.quarter), kwh)

    def _book_battery(self, device: BatteryDevice, quarter: Quarter, kwh: float) -> float:
        """Note its level and whether it was steered. With no power reading, the level tells its energy."""
        settings, key, percent = device.settings, device.id, device.memory.percent
        if percent is None:
            return kwh
        one_way, per_percent = math.sqrt(settings.efficiency_percent / 100), settings.capacity_kwh / 100
        self._record.batteries[key] = {
            "min_kwh": max(settings.min_percent, settings.reserve_percent) * per_percent,
            "max_kwh": settings.max_percent * per_percent,
            "charge_kw": settings.charge_kw,
            "discharge_kw": settings.discharge_kw,
            "efficiency": one_way,
            "wear_cost": settings.wear_cost,
        }
        level = percent * per_percent
        before = self._levels.get(key, level - (kwh * one_way if kwh > 0 else kwh / one_way))
        self._levels[key] = level
        quarter.level_kwh.setdefault(key, before)
        steered = device.is_driven and device.memory.log.mode is not Mode.SELF_USE
        if (steered or self._steered.get(key)) and key not in quarter.steered:
            quarter.steered.append(key)
        self._steered[key] = steered
        if any(counter.live for counter in self.devices[key]):
            return kwh
        stored = level - before
        return stored / one_way if stored > 0 else stored * one_way


def _count(amounts: dict[str, float], key: str, kwh: float) -> None:
    """Add energy. What rests is not listed, which keeps the record small."""
    if kwh:
        amounts[key] = amounts.get(key, 0) + kwh


def _add_load(flows: list[float], kwh: float) -> None:
    """Have a load take what seemed to be exported, and import the rest."""
    own_kwh = min(kwh, flows[1])
    flows[0] += kwh - own_kwh
    flows[1] -= own_kwh


def _taken(counters: list[Counter], span: Drawn) -> list[float]:
    taken: list[float] = np.sum([(0.0,) * 3, *(each.take(span.now.timestamp()) for each in counters)], axis=0).tolist()
    return taken
