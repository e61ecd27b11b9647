"""A heat plant: a CHP, a gas boiler and a heat store, which together heat a building."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
import math
from typing import Any

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Battery, Boiler, Chp, HeatPlant
from ..engine.forecast.heat import HeatUse
from ..engine.rolling.tank import KWH_PER_LITRE_K
from ..engine.rolling.windows import DAY, MINUTE, Moment
from ..hardware import commands
from ..hardware.commands import Command
from ..hardware.doubt import gauge
from ..hardware.energy_meter import EnergyMeter
from ..hardware.proof import Sight, Told
from ..hardware.readings import is_on, on_or_off, state_of
from ..hardware.water import WATER, expect_cooling, water_c
from ..inputs.gas import gas_price
from .base import ON_KW, Device, Memory, Outlook, Powers, Reason, Role, Schedule, Settings
from .base.descriptions import power_sensor

HYSTERESIS_K = 3
POWER_STEP = 0.05  # Of the rated power, so that a forecast's small changes write nothing.
STORE_LOSS_PER_HOUR = 0.005
STORE_END_VALUE = 0.8  # Of what the boiler's heat costs.
REFILL = "refill"
SERIES = ("heat_demand_kw", "chp_heat_kw", "boiler_heat_kw", "store_kwh")


@dataclass(frozen=True, kw_only=True)
class PlantSettings(Settings):
    """The units, the fuel and the building. `power_entity` is what the CHP makes."""

    chp_kw: float = 5.5
    chp_heat_kw: float = 12.5
    chp_min_kw: float | None = None
    chp_efficiency_percent: float = 27
    min_on_minutes: float = 60
    min_off_minutes: float = 30
    start_cost: float = 0.3
    chp_entity: str | None = None
    setpoint_entity: str | None = None
    boiler_kw: float = 30
    boiler_efficiency_percent: float = 90
    boiler_entity: str | None = None
    remote_entity: str | None = None
    on_when_released: bool = True
    store_litres: float | None = None
    store_entity: str | None = None
    store_min_c: float = 50
    store_max_c: float = 80
    gas_price: float | None = None
    gas_price_entity: str | None = None
    gas_kwh_per_m3: float = 10.5
    design_heat_kw: float = 25
    design_outdoor_c: float = -10
    heating_limit_c: float = 15
    base_heat_kw: float = 1
    heat_meter_entity: str | None = None


@dataclass(kw_only=True)
class PlantMemory(Memory):
    """What it has learned, and since when the CHP is on or off."""

    use: HeatUse = field(default_factory=HeatUse)
    gas_price: float | None = None
    on: bool | None = None
    since: Moment | None = None


class PlantDevice(Device[PlantSettings, PlantMemory]):
    """The CHP follows the plan. The boiler is held back only while the store is seen to be warm."""

    kind = "heat_plant"
    role = Role.SOURCE
    settings_type = PlantSettings
    memory_type = PlantMemory
    override_modes = (STATE_ON, STATE_OFF)
    planned: Mapping[str, Powers] = {}
    store_c: float | None = None
    _demand_kw: float | None = None  # As last planned.
    _heat_meter: EnergyMeter | None = None
    _store_cold = _store_full = False

    @property
    def controlled(self) -> bool:
        """It runs by itself whenever it is not in the plan, or its store cannot be seen."""
        return super().controlled and bool(self.planned) and not self._lacking

    @property
    def _lacking(self) -> str | None:
        """The entity without whose value it cannot be planned."""
        if self.settings.store_entity and self.store_c is None:
            return self.settings.store_entity
        return self.settings.gas_price_entity if self.memory.gas_price is None else None

    def actuators(self) -> list[str | None]:
        """Name the switches."""
        return [self.settings.chp_entity, self.settings.boiler_entity, self.settings.remote_entity]

    def vital_sensors(self) -> list[str | None]:
        """Name the store's temperature. The last gas price holds until there is a new one."""
        return [self.settings.store_entity]

    def helpful_sensors(self) -> list[str | None]:
        """Name the meter while the CHP's switch is on, whoever has turned it on."""
        return [self.meter.entity_id] if is_on(self.hass, self.settings.chp_entity) else []

    def _cold_k(self, outdoor_c: Any) -> Any:
        return np.maximum(self.settings.heating_limit_c - np.asarray(outdoor_c), 0)

    def observe(self, now: datetime) -> None:
        """Read the store, the gas price, the CHP's state and the heat meter."""
        settings, memory, lacking = self.settings, self.memory, self._lacking
        self._expect()
        self.store_c = celsius = water_c(self.hass, settings.store_entity)
        if celsius is not None:
            self._store_cold = celsius < settings.store_min_c + HYSTERESIS_K * self._store_cold
            self._store_full = celsius > settings.store_max_c + HYSTERESIS_K * (-1 if self._store_full else 1)
            if not self._store_cold:
                self.proof.acquit(REFILL)
        price = settings.gas_price
        if settings.gas_price_entity:
            price = gas_price(self.hass, settings.gas_price_entity, self.home.currency, settings.gas_kwh_per_m3)
        memory.gas_price = memory.gas_price if price is None else price
        if lacking and not self._lacking:
            self.changed(replan=True)
        on = is_on(self.hass, settings.chp_entity) if self.meter.kw is None else self.meter.kw > 0.05 * settings.chp_kw
        if on is not None and on != memory.on:
            memory.on, memory.since = on, None if memory.on is None else now
            self.changed()
        if settings.heat_meter_entity:
            self._heat_meter = self._heat_meter or EnergyMeter(self.hass, settings.heat_meter_entity)
            kwh, hours, schedule = self._heat_meter.read(now), max(self.meter.minutes / 60, 1e-9), self.home.schedule
            if kwh is not None and hours < 0.5 and schedule and schedule.inputs.outdoor_c:
                cold_k = float(self._cold_k(schedule.inputs.outdoor_c[schedule.slot(now)]))
                memory.use.record(dt_util.as_local(now), hours, cold_k, kwh / hours)

    def _expect(self) -> None:
        """Say how the store must have moved. The boiler's own thermostat may hold it anywhere but below its range."""
        settings, celsius = self.settings, self.store_c
        probe = gauge(self.hass, settings.store_entity, WATER)
        demand_kw = self._demand_kw = self._now("heat_demand_kw") if self.home.schedule else self._demand_kw
        self.expect_no_power(is_on(self.hass, settings.chp_entity) is False and self.memory.driven, settings.chp_kw)
        expect_cooling(probe, celsius)
        if celsius is None or demand_kw is None or not settings.store_litres:
            return
        chp_kw = self.meter.previous_kw
        if chp_kw is None:
            chp_kw = (self.planned_kw(dt_util.utcnow()) or settings.chp_kw) * bool(self.memory.on)
        net_kw: float | None = chp_kw * settings.chp_heat_kw / settings.chp_kw - demand_kw
        if settings.boiler_kw and is_on(self.hass, settings.boiler_entity) is not False:
            net_kw = settings.boiler_kw / 8 if celsius < settings.store_min_c - HYSTERESIS_K else None
        probe.expect(net_kw and net_kw * self.meter.minutes / 60 / (settings.store_litres * KWH_PER_LITRE_K))

    def assets(self, outlook: Outlook) -> list[HeatPlant]:
        """Forecast the demand, and plan the units for it."""
        settings, grid, price = self.settings, outlook.grid, self.memory.gas_price
        if self.fault or self._lacking or price is None or outlook.inputs.outdoor_c is None:
            return []
        slope = (settings.design_heat_kw - settings.base_heat_kw) / (
            settings.heating_limit_c - settings.design_outdoor_c
        )
        times = [dt_util.as_local(grid.time(slot)) for slot in range(grid.slots)]
        use = self.memory.use if settings.heat_meter_entity else HeatUse()
        demand = use.forecast_kw(times, self._cold_k(outlook.inputs.outdoor_c), settings.base_heat_kw, slope)
        efficiency = settings.boiler_efficiency_percent / 100
        boiler = Boiler(name=self.asset_name("boiler"), max_kw=settings.boiler_kw, efficiency=efficiency)
        store = self._store(STORE_END_VALUE * price / efficiency)
        demand_kw = demand.round(3).tolist()
        return [HeatPlant(demand_kw=demand_kw, gas_price=price, chp=self._chp(outlook), boiler=boiler, store=store)]

    def _chp(self, outlook: Outlook) -> Chp:
        settings, grid, memory = self.settings, outlook.grid, self.memory
        on, slots = memory.on, max(round((grid.start - (memory.since or grid.start - DAY)) / grid.step), 0)
        minutes = (settings.min_on_minutes, settings.min_off_minutes)
        min_on, min_off = (max(math.ceil(each / grid.slot_minutes), 1) for each in minutes)
        if memory.hold and memory.hold.state in self.override_modes:
            on, slots, held = memory.hold.state == STATE_ON, 0, self.held_slots(outlook)
            min_on, min_off = (max(held, min_on), min_off) if on else (min_on, max(held, min_off))
        # With only a switch, the plan can ask for nothing between off and full power.
        modulates = settings.chp_min_kw and (settings.setpoint_entity or not settings.chp_entity)
        return Chp(
            name=self.name,
            max_kw=settings.chp_kw,
            min_kw=settings.chp_min_kw if modulates and settings.chp_min_kw else settings.chp_kw,
            efficiency=settings.chp_efficiency_percent / 100,
            heat_to_power=settings.chp_heat_kw / settings.chp_kw,
            start_cost=settings.start_cost,
            min_on_slots=min_on,
            min_off_slots=min_off,
            on_for_slots=slots if on else None,
            off_for_slots=slots if on is False else None,
        )

    def _store(self, end_value: float) -> Battery | None:
        settings = self.settings
        if self.store_c is None or not settings.store_litres:
            return None
        kwh_per_k, range_k = settings.store_litres * KWH_PER_LITRE_K, settings.store_max_c - settings.store_min_c
        return Battery(
            name=self.asset_name("store"),
            max_kwh=kwh_per_k * range_k,
            initial_kwh=kwh_per_k * min(max(self.store_c - settings.store_min_c, 0), range_k),
            charge_kw=settings.chp_heat_kw,
            discharge_kw=max(settings.design_heat_kw, settings.boiler_kw),
            self_discharge_per_hour=STORE_LOSS_PER_HOUR,
            end_value_per_kwh=end_value,
        )

    def adopt(self, schedule: Schedule) -> None:
        """Keep the planned heat. Its power is what the CHP makes, and its cost is the gas."""
        super().adopt(schedule)
        self.planned, self.cost = {}, None
        if (plant := schedule.case.heat) and plant.chp and plant.boiler:
            assets = schedule.plan.assets
            boiler_kw = np.array(assets[plant.boiler.name]["heat_kw"])
            store_kwh = np.array(assets[plant.store.name]["level_kwh"]) if plant.store else 0 * boiler_kw
            series = np.array(plant.demand_kw), self.power_kw * plant.chp.heat_to_power, boiler_kw, store_kwh
            self.planned = dict(zip(SERIES, series, strict=True))
            gas_kw = self.power_kw / plant.chp.efficiency + boiler_kw / plant.boiler.efficiency
            self.cost = round(float(np.sum(gas_kw * schedule.hours * plant.gas_price)), 4)

    def _now(self, key: str) -> float | None:
        schedule = self.home.schedule
        if schedule is None or not self.planned:
            return None
        return round(float(self.planned[key][schedule.slot(dt_util.utcnow())]), 3)

    def _chp_on(self, now: datetime) -> bool:
        memory, settings = self.memory, self.settings
        if memory.hold:
            return memory.hold.state == STATE_ON
        if self._store_full:
            return False
        least = settings.min_on_minutes if memory.on else settings.min_off_minutes
        if memory.since and (now - memory.since) / MINUTE < least - 1:
            asked = is_on(self.hass, settings.chp_entity)  # To follow the meter would chase a relay wired backwards.
            return bool(memory.on if asked is None else asked)
        return self.scheduled(now) or (self._store_cold and not settings.boiler_kw)

    def _boiler_on(self) -> bool:
        """Tell whether the boiler's own thermostat may fire it."""
        unseen = self.store_c is None or self.memory.hold is not None
        return unseen or self._store_cold or (self._now("boiler_heat_kw") or 0) > ON_KW

    def commands(self, now: datetime) -> list[Command]:
        """Take control, and set the boiler before the CHP."""
        settings, on = self.settings, self._chp_on(now)
        sent = self._switches((settings.remote_entity, True), (settings.boiler_entity, self._boiler_on()))
        if settings.setpoint_entity and on and not self.memory.hold:
            step = POWER_STEP * settings.chp_kw
            kw = max(round(self.planned_kw(now) / step) * step, settings.chp_min_kw or settings.chp_kw)
            sent.append(commands.set_power(self.hass, settings.setpoint_entity, kw, settings.chp_kw))
        return sent + self._switches((settings.chp_entity, on))

    def order(self, now: datetime) -> Told | None:
        """Name the state of the CHP's switch, unless the store is so cold that the boiler's work matters more."""
        settings = self.settings
        if settings.boiler_entity and (self.store_c or math.inf) < settings.store_min_c - 2 * HYSTERESIS_K:
            return Told(REFILL, now)
        return Told(name, now, self.meter.previous_kw) if (name := self.state_by_hand()) else None

    def effect(self, order: Told, now: datetime) -> Sight | None:
        """Go by the meter. The CHP's own thermostat may decline while the store is hot."""
        if order.name == REFILL:
            rises = self.proof.gains(self.store_c or 0, HYSTERESIS_K)
            return Sight.of(self.settings.store_entity, as_told=rises, patience=timedelta(minutes=90))
        hot = self.store_c is None or self.store_c > self.settings.store_max_c - 3 * HYSTERESIS_K
        return self.switched_effect(order, self.settings.chp_kw, None if hot else timedelta(minutes=20))

    def release_commands(self) -> list[Command]:
        """Free the boiler first, and leave both to the plant's own control."""
        settings = self.settings
        sent = self._switches((settings.boiler_entity, True), (settings.remote_entity, False))
        sent += self._switches((settings.chp_entity, settings.on_when_released))
        if settings.setpoint_entity:
            sent.append(commands.set_power(self.hass, settings.setpoint_entity, settings.chp_kw, settings.chp_kw))
        return sent

    def _switches(self, *wanted: tuple[str | None, bool]) -> list[Command]:
        return [commands.switch(self.hass, entity_id, on) for entity_id, on in wanted if entity_id]

    def changed_by_hand(self, now: datetime) -> None:
        """Let the change stand. If it left the boiler held back, the boiler is freed meanwhile."""
        settings = self.settings
        ours = self._switches((settings.remote_entity, True), (settings.boiler_entity, self._boiler_on()))
        untouched = all((state := state_of(self.hass, each.target)) and each.holds(state) for each in ours)
        until = now + timedelta(minutes=settings.hold_minutes)
        self.hold(self.state_by_hand() or "unknown", until, by_hand=not untouched)

    def state_by_hand(self) -> str | None:
        """Name the state of the CHP's switch."""
        return on_or_off(is_on(self.hass, self.settings.chp_entity))

    def plan_reason(self, now: datetime) -> Reason:
        """Say what it lacks, or when the CHP runs."""
        if self._lacking:
            return Reason("unavailable", detail=self._lacking)
        if not self.planned:
            return Reason("plant_no_weather")
        return Reason("plant_store_full") if self._store_full else super().plan_reason(now)

    def readings(self) -> dict[str, float | None]:
        """Add the store's temperature."""
        return super().readings() | {"temperature_c": self.store_c}

    def series(self) -> dict[str, Any]:
        """Add the heat."""
        return {key: values.round(3).tolist() for key, values in self.planned.items()}

    def descriptions(self) -> list[EntityDescription]:
        """Add the demand, and the heat from each unit."""
        return [
            power_sensor("heat_demand", lambda: self._now("heat_demand_kw")),
            power_sensor("planned_chp_heat", lambda: self._now("chp_heat_kw")),
            power_sensor("planned_boiler_heat", lambda: self._now("boiler_heat_kw")),
        ]
