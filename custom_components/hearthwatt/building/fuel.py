"""What a building's heat plants and boilers burn. It goes by their meters, and where there are none, by the plan."""

from datetime import datetime
from typing import NamedTuple

from ..devices.boiler import BoilerDevice
from ..devices.plant import PlantDevice
from ..hardware.energy_meter import EnergyMeter, FuelMeter
from ..home import HomeCoordinator


class FuelCost(NamedTuple):
    """`heat` is what a boiler would burn for the heat, and `power` what more a CHP burns to make power too."""

    heat: float = 0
    power: float = 0

    def plus(self, other: FuelCost) -> FuelCost:
        """Add another."""
        return FuelCost(self.heat + other.heat, self.power + other.power)


class PlantFuel:
    """A heat plant's."""

    def __init__(self, plant: PlantDevice) -> None:
        self._plant = plant
        heat_meter, power_meter = plant.settings.heat_meter_entity, plant.meter.entity_id
        self._heat_meter = EnergyMeter(plant.hass, heat_meter) if heat_meter else None
        self._power_meter = EnergyMeter(plant.hass, power_meter) if power_meter else None

    def read(self, now: datetime, hours: float) -> FuelCost:
        """Return the cost of the hours since the last reading."""
        plant, settings = self._plant, self._plant.settings
        power_kwh, heat_kwh = (meter.read() if meter else None for meter in (self._power_meter, self._heat_meter))
        if power_kwh is None:
            power_kwh = settings.chp_kw * hours if plant.memory.on else 0
        chp_heat_kwh = abs(power_kwh) * settings.chp_heat_kw / settings.chp_kw
        if not settings.boiler_kw:
            heat_kwh = chp_heat_kwh
        elif heat_kwh is None:
            heat_kwh = self._planned_heat_kw(now) * hours
        chp_gas_kwh = abs(power_kwh) * 100 / settings.chp_efficiency_percent
        price = plant.memory.gas_price or 0
        return FuelCost(
            heat=price * heat_kwh / settings.boiler_efficiency,
            power=price * (chp_gas_kwh - chp_heat_kwh / settings.boiler_efficiency),
        )

    def _planned_heat_kw(self, now: datetime) -> float:
        schedule = self._plant.home.schedule
        demand_kw = self._plant.series().get("heat_demand_kw")
        return float(demand_kw[schedule.slot(now)]) if schedule and demand_kw else 0


class BoilerFuel:
    """A boiler's."""

    def __init__(self, boiler: BoilerDevice) -> None:
        self._boiler, settings = boiler, boiler.settings
        self._meter = None
        if settings.fuel_entity:
            self._meter = FuelMeter(boiler.hass, settings.fuel_entity, settings.gas_kwh_per_m3, settings.boiler_kw)

    def read(self, now: datetime, hours: float) -> FuelCost:
        """Return the cost of the hours since the last reading."""
        kwh = self._meter.read() if self._meter else None
        if kwh is None:
            kwh = (self._boiler.planned_fuel_kw(now) or 0) * hours
        return FuelCost(heat=kwh * (self._boiler.memory.gas_price or 0))


def burners(building: HomeCoordinator) -> list[PlantFuel | BoilerFuel]:
    """List what burns fuel for the whole building."""
    devices = building.devices.values()
    plants = [PlantFuel(each) for each in devices if isinstance(each, PlantDevice)]
    return [*plants, *(BoilerFuel(each) for each in devices if isinstance(each, BoilerDevice))]
