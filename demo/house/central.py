"""A simulated house with one heat pump for its radiators and its hot water."""

from dataclasses import dataclass, field
from datetime import timedelta

from homeassistant.helpers.entity import Entity

from .building import TANK_LITRES, TankHouse, TankThermostat, Thermometer
from .entities import Dial, Gauge, Plug, devices
from .model import household_kw, outdoor_c
from .water import Water

PUMP_KW, LEAST_KW, TANK_KW = 3.0, 0.4, 2.0
AIR_KWH_PER_K, WALLS_KWH_PER_K, AIR_TO_WALLS, LOSS_KW_PER_K, RADIATORS_KW_PER_K = 1.5, 12.0, 1.4, 0.35, 0.56
FREE_KW, SG_READY_K, TANK_HYSTERESIS_K = 0.8, 5, 4
SHARED = ("grid_power", "made_up")  # The parts of the other house that this one has too.


@dataclass
class CentralHouse(TankHouse):
    """The pump follows its curve, and heats the water first. Below its least power it runs in bursts."""

    curve_offset: float = 0
    sg_ready: bool = False
    pump_powered: bool = True
    indoor_c: float = 20.4
    walls_c: float = 20.4
    water: Water = field(default_factory=lambda: Water(47, TANK_LITRES, layers=1))
    tank_setpoint_c: float = 48
    heats_tank: bool = False

    @property
    def outside_c(self) -> float:
        """What the pump's own sensor reads."""
        return outdoor_c(self.now)

    @property
    def flow_c(self) -> float:
        """What the curve asks for."""
        return 31.7 - 0.62 * self.outside_c + self.curve_offset + SG_READY_K * self.sg_ready

    def _cop(self, flow_c: float) -> float:
        return 0.5 * (flow_c + 276) / max(flow_c - self.outside_c + 10, 20)

    @property
    def heat_pump_kw(self) -> float:
        """The pump's draw."""
        kw = RADIATORS_KW_PER_K * (self.flow_c - self.indoor_c) / self._cop(self.flow_c)
        if kw < LEAST_KW:
            kw = LEAST_KW * (self.now.minute < 60 * kw / LEAST_KW)
        return self.pump_powered * (TANK_KW if self.heats_tank else min(kw, PUMP_KW))

    @property
    def heat_kw(self) -> float:
        """What the water gives the house."""
        return 0 if self.heats_tank else self.heat_pump_kw * self._cop(self.flow_c)

    @property
    def water_c(self) -> float:
        """What really flows to the radiators."""
        return self.indoor_c + self.heat_kw / RADIATORS_KW_PER_K

    @property
    def grid_kw(self) -> float:
        """The meter."""
        return household_kw(self.now) + self.extra_kw + self.heat_pump_kw

    def _step(self, step: timedelta) -> None:
        hours, kw, outside_c = step / timedelta(hours=1), self.heat_pump_kw, self.outside_c
        to_tank, heat = (kw * self._cop(self.tank_c + 4), 0) if self.heats_tank else (0, kw * self._cop(self.flow_c))
        to_walls = AIR_TO_WALLS * (self.indoor_c - self.walls_c)
        self.indoor_c += (
            hours * (heat + FREE_KW - to_walls - LOSS_KW_PER_K * (self.indoor_c - outside_c)) / AIR_KWH_PER_K
        )
        self.walls_c += hours * to_walls / WALLS_KWH_PER_K
        self._heat_water(hours, to_tank)
        self.heats_tank = self.tank_c < self.tank_setpoint_c - (0 if self.heats_tank else TANK_HYSTERESIS_K)


def central_devices(house: CentralHouse) -> list[Entity]:
    """Make the pump's entities."""
    return [
        Dial(house, "number.heat_pump_curve_offset", "Heat pump curve offset", "curve_offset", "K", (-10, 10, 1)),
        Plug(house, "switch.heat_pump_sg_ready", "Heat pump SG-Ready", "sg_ready"),
        Gauge(house, "sensor.heat_pump_draw", "Heat pump draw", "heat_pump_kw"),
        Thermometer(house, "sensor.hall_temperature", "Hall temperature", "indoor_c"),
        Thermometer(house, "sensor.heat_pump_outdoors", "Heat pump outdoors", "outside_c"),
        TankThermostat(house, "water_heater.heat_pump_tank", "Heat pump tank"),
    ]


def central_house(house: CentralHouse) -> list[Entity]:
    """Make every entity but the price."""
    return [
        *(each for each in devices(house) if each.entity_id.split(".")[1].startswith(SHARED)),
        *central_devices(house),
        Thermometer(house, "sensor.heat_pump_flow", "Heat pump flow", "water_c"),
    ]
