"""A house of three rooms on proportional valves, whose radiators take what they can from one heat pump."""

from dataclasses import dataclass, field
from datetime import timedelta

from homeassistant.components.climate import HVACAction

from demo.house import async_add
from demo.house.central import CentralHouse
from tests.devices.room.kit import Other

from .kit import HEAT_PUMP

FREE_K, TO_HOUSE_KW_PER_K = 2.3, 0.03


@dataclass
class Room:
    """Its valve opens fully over the kelvin around its setpoint. Its radiator gives size × (flow - air)^1.3."""

    band: tuple[float, float]
    loss_kw_per_k: float
    size: float
    air: float
    walls: float
    setpoint_c: float = 20
    seen: list = field(default_factory=list)

    @property
    def opening(self):
        return min(max(self.setpoint_c + 0.5 - self.air, 0), 1)

    def heat_kw(self, flow_c):
        return self.opening * self.size * max(flow_c - self.air, 0) ** 1.3


class ValveHouse(CentralHouse):
    """The pump's indoor sensor is in the lounge. `shut_minutes` counts those in which the water could hardly flow."""

    shut_minutes = 0

    @property
    def heat_pump_kw(self):
        return sum(room.heat_kw(self.flow_c) for room in self.rooms.values()) / self._cop(self.flow_c)

    def _step(self, step):
        hours, rooms = step / timedelta(hours=1), self.rooms.values()
        mean_c = sum(room.air for room in rooms) / len(rooms)
        self.shut_minutes += 60 * hours * (max(room.opening for room in rooms) < 0.5)
        for room in rooms:
            loss, to_walls = room.loss_kw_per_k, 4 * room.loss_kw_per_k * (room.air - room.walls)
            lost = loss * (room.air - self.outside_c - FREE_K) + TO_HOUSE_KW_PER_K * (room.air - mean_c)
            room.air += hours * (room.heat_kw(self.flow_c) - lost - to_walls) / (6 * loss)
            room.walls += hours * to_walls / (34 * loss)
            room.seen.append(room.air)
        self.indoor_c = self.rooms["lounge"].air


class Valve(Other):
    def __init__(self, house, name):
        super().__init__(house, "heat off")
        self.entity_id = self.id = self._attr_unique_id = f"climate.{name}_valve"
        self.room = house.rooms[name]

    @property
    def current_temperature(self):
        return round(self.room.air, 1)

    @property
    def hvac_action(self):
        return HVACAction.HEATING if self.room.opening else HVACAction.IDLE

    async def async_set_temperature(self, temperature, **_):
        self.room.setpoint_c = temperature
        await super().async_set_temperature(temperature)


async def start_with_valves(house, bath_size=0.062, **more):
    """The lounge's radiator just suits the owner's curve, and the bedroom's is far too large."""
    house.model.rooms = rooms = {
        "lounge": Room((20, 22), 0.19, 0.158, 20.3, 20.3),
        "bath": Room((21, 23), 0.05, bath_size, 21, 21),
        "bed": Room((18, 19), 0.11, 0.15, 18.3, 18.3),
    }
    house.model.__class__ = ValveHouse
    await async_add(house.hass, [Valve(house.model, name) for name in rooms])
    fed = {"subentry_type": "room", "heat_source": "heat_pump", "control": True}
    settings = {
        name: fed | {"climate_entity": f"climate.{name}_valve", "comfort_min_c": low, "comfort_max_c": high}
        for name, (low, high) in ((name, room.band) for name, room in rooms.items())
    }
    settings["lounge"] |= {"temperature_entity": HEAT_PUMP["temperature_entity"], **more}
    await house.start(pump=HEAT_PUMP, **settings)
    return rooms
