"""A heat plant's part in the plan."""

import math

from ...engine import Battery, Boiler, Chp, HeatPlant
from ...engine.forecast.heat import HeatUse
from ...engine.rolling.tank import KWH_PER_LITRE_K
from ...engine.rolling.windows import DAY
from ...engine.timegrid import TimeGrid
from ..base import Device, Outlook
from .gas import forecast_demand_kw
from .settings import PlantMemory, PlantSettings

STORE_LOSS_PER_HOUR = 0.005
STORE_END_VALUE = 0.8  # Of what the boiler's heat costs.

type _Plant = Device[PlantSettings, PlantMemory]


def plant_asset(plant: _Plant, outlook: Outlook, gas_price: float, store_c: float | None) -> HeatPlant:
    """Forecast the demand, and describe the units that are to meet it."""
    settings, grid = plant.settings, outlook.grid
    use = plant.memory.use if settings.heat_meter_entity else HeatUse()
    demand_kw = forecast_demand_kw(settings, use, grid, outlook.inputs)
    efficiency = settings.boiler_efficiency
    return HeatPlant(
        demand_kw=demand_kw.round(3).tolist(),
        gas_price=gas_price,
        chp=_chp(plant, grid),
        boiler=Boiler(name=plant.asset_name("boiler"), max_kw=settings.boiler_kw, efficiency=efficiency),
        store=_store(plant, store_c, STORE_END_VALUE * gas_price / efficiency),
    )


def _chp(plant: _Plant, grid: TimeGrid) -> Chp:
    """Describe the CHP. A claim that holds now is told as a shortest run or rest that has just begun."""
    settings, memory = plant.settings, plant.memory
    on = memory.on
    slots = max(round((grid.start - (memory.since or grid.start - DAY)) / grid.step), 0)
    min_on = max(math.ceil(settings.min_on_minutes / grid.slot_minutes), 1)
    min_off = max(math.ceil(settings.min_off_minutes / grid.slot_minutes), 1)
    if pin := next((pin for pin in plant.arbiter.pins(grid, 0, settings.chp_kw) if pin.first == 0), None):
        on, slots = pin.value > 0, 0
        min_on, min_off = (max(pin.end, min_on), min_off) if on else (min_on, max(pin.end, min_off))
    # With only a switch, the plan can ask for nothing between off and full power.
    modulates = bool(settings.setpoint_entity or not settings.chp_entity)
    return Chp(
        name=plant.name,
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


def _store(plant: _Plant, celsius: float | None, end_value: float) -> Battery | None:
    settings = plant.settings
    if celsius is None or not settings.store_litres:
        return None
    kwh_per_k = settings.store_litres * KWH_PER_LITRE_K
    range_k = settings.store_max_c - settings.store_min_c
    return Battery(
        name=plant.asset_name("store"),
        max_kwh=kwh_per_k * range_k,
        initial_kwh=kwh_per_k * min(max(celsius - settings.store_min_c, 0), range_k),
        charge_kw=settings.chp_heat_kw,
        discharge_kw=max(settings.design_heat_kw, settings.boiler_kw),
        self_discharge_per_hour=STORE_LOSS_PER_HOUR,
        end_value_per_kwh=end_value,
    )
