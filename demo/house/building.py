"""A simulated building: three flats, and a heat plant, a battery and PV that they share."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.components.water_heater import WaterHeaterEntity, WaterHeaterEntityFeature
from homeassistant.helpers.entity import Entity

from .entities import Dial, Gauge, Plug, Simulated, devices
from .model import House, household_kw, outdoor_c
from .water import KWH_PER_LITRE_K, Water

TANK_LITRES, TANK_KW = 200, 2.0
SHOWERS_KW = {7: 2.0, 20: 1.5}  # By the hour of the day.
CHP_KW, CHP_MIN_KW, CHP_HEAT_TO_POWER, BOILER_KW, STORE_LITRES = 4.0, 2.0, 2.2, 25.0, 1000
COMMON_KW = 0.1
SHARED = ("pv_", "inverter_", "grid_power", "made_up")  # The parts of the house that the building has too.


@dataclass
class TankHouse(House):
    """A house with hot water. In a tidy one, that is well mixed."""

    water: Water = field(default_factory=lambda: Water(48, TANK_LITRES, layers=1))

    @property
    def tank_c(self) -> float:
        """What the tank's probe shows."""
        return self.water.celsius

    @tank_c.setter
    def tank_c(self, celsius: float) -> None:
        self.water.celsius = celsius

    def become_untidy(self) -> None:
        """Also let the water lie in layers."""
        super().become_untidy()
        self.water = Water(self.tank_c, TANK_LITRES)

    def _heat_water(self, hours: float, kw: float) -> None:
        self.water.step(hours, kw, self.water.litres_for(hours * SHOWERS_KW.get(self.now.hour, 0)))


@dataclass
class Flat(TankHouse):
    """A household with a dishwasher, and perhaps a hot-water tank."""

    size: float = 1
    has_tank: bool = False
    tank_setpoint_c: float = 50
    tank_powered: bool = True

    @property
    def tank_kw(self) -> float:
        """The element's draw, under the tank's own thermostat."""
        return TANK_KW * (self.has_tank and self.tank_powered and self.tank_c < self.tank_setpoint_c)

    @property
    def grid_kw(self) -> float:
        """The flat's meter."""
        return self.size * household_kw(self.now) + self.extra_kw + self.dishwasher_kw + self.tank_kw

    def _step(self, step: timedelta) -> None:
        hours = step / timedelta(hours=1)
        self._heat_water(hours, self.tank_kw)
        self.dishwasher_minutes = (self.dishwasher_minutes + 60 * hours) * self.dishwasher_on


@dataclass
class Building(House):
    """The battery and PV are the house's. The CHP and the boiler have thermostats of their own on the store."""

    flats: list[Flat] = field(default_factory=list)
    chp_on: bool = True
    chp_setpoint_w: float = CHP_KW * 1000
    boiler_on: bool = True
    store_c: float = 62

    def __post_init__(self) -> None:
        shared: dict[str, Any] = {"unavailable": self.unavailable, "deaf": self.deaf, "commands": self.commands}
        self.flats = [Flat(self.now, size=size, has_tank=size > 1, **shared) for size in (1.4, 1, 0.7)]

    def become_untidy(self) -> None:
        """Take the flats along."""
        super().become_untidy()
        for flat in self.flats:
            flat.become_untidy()

    @property
    def chp_kw(self) -> float:
        """The electricity that the CHP makes."""
        return self.chp_setpoint_w / 1000 * (self.chp_on and self.store_c < 85)

    @property
    def heat_kw(self) -> float:
        """What the radiators take."""
        return 1 + 0.5 * max(15 - outdoor_c(self.now), 0)

    @property
    def net_kw(self) -> float:
        """All loads less generation, before the battery."""
        return sum(flat.grid_kw for flat in self.flats) + COMMON_KW - self.pv_kw - self.chp_kw

    def advance(self, local: datetime) -> None:
        """Let time pass for the flats too."""
        super().advance(local)
        for flat in self.flats:
            flat.advance(local)

    def _step(self, step: timedelta) -> None:
        kw = CHP_HEAT_TO_POWER * self.chp_kw + BOILER_KW * (self.boiler_on and self.store_c < 52) - self.heat_kw
        super()._step(step)
        self.store_c += step / timedelta(hours=1) * kw / (STORE_LITRES * KWH_PER_LITRE_K)


class Thermometer(Simulated, SensorEntity):
    """A temperature."""

    _attr_device_class = SensorDeviceClass.TEMPERATURE
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = "°C"

    @property
    def native_value(self) -> float:
        """The reading."""
        return round(float(getattr(self.house, self.key)), 1)


class TankThermostat(Simulated, WaterHeaterEntity):
    """The tank's own thermostat."""

    house: Flat
    _attr_supported_features = WaterHeaterEntityFeature.TARGET_TEMPERATURE
    _attr_current_operation = "electric"
    _attr_min_temp, _attr_max_temp = 30, 75

    async def async_set_temperature(self, **kwargs: Any) -> None:
        """Take a setpoint."""
        self.obey(kwargs["temperature"], "tank_setpoint_c")


# Newer versions of Home Assistant want these under other names.
_PREFIX = "native_" if hasattr(WaterHeaterEntity, "native_temperature_unit") else ""
setattr(TankThermostat, f"{_PREFIX}temperature_unit", "°C")
setattr(TankThermostat, f"{_PREFIX}current_temperature", property(attrgetter("house.tank_c")))
setattr(TankThermostat, f"{_PREFIX}target_temperature", property(attrgetter("house.tank_setpoint_c")))


def building_devices(building: Building) -> list[Entity]:
    """Make every entity but the price."""
    first, chp_watts = building.flats[0], (CHP_MIN_KW * 1000, CHP_KW * 1000, 50)
    entities = [each for each in devices(building) if each.entity_id.split(".")[1].startswith(SHARED)]
    entities += [
        Plug(building, "switch.chp_request", "CHP request", "chp_on"),
        Dial(building, "number.chp_setpoint", "CHP setpoint", "chp_setpoint_w", "W", chp_watts),
        Gauge(building, "sensor.chp_power", "CHP power", "chp_kw"),
        Plug(building, "switch.boiler_enable", "Boiler enable", "boiler_on"),
        Thermometer(building, "sensor.heat_store_temperature", "Heat store temperature", "store_c"),
        Gauge(building, "sensor.heat_meter", "Heat meter", "heat_kw"),
        TankThermostat(first, "water_heater.flat_1_tank", "Flat 1 tank"),
        Plug(first, "switch.flat_1_tank_relay", "Flat 1 tank relay", "tank_powered"),
        Thermometer(first, "sensor.flat_1_tank_temperature", "Flat 1 tank temperature", "tank_c"),
        Gauge(first, "sensor.flat_1_tank_power", "Flat 1 tank power", "tank_kw"),
    ]
    for number, flat in enumerate(building.flats, 1):
        entities += [
            Gauge(flat, f"sensor.flat_{number}_meter", f"Flat {number} meter", "grid_kw"),
            Plug(flat, f"switch.flat_{number}_plug", f"Flat {number} plug", "dishwasher_on"),
            Gauge(flat, f"sensor.flat_{number}_plug_power", f"Flat {number} plug power", "dishwasher_kw"),
        ]
    return entities
