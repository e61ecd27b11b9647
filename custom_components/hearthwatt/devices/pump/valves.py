"""The rooms that a heat pump feeds: which valves are open for its sake, and which room needs more heat."""

from datetime import datetime
import math

from ...engine.rolling.valves import OPEN_FROM_K, lifted, opened_valves, water_flows
from ..room import RoomDevice
from ..room.comfort import ComfortDevice
from .settings import PumpMemory, PumpSettings


class Valves:
    """Only rooms that are driven count. The one whose temperature steers the pump is open if it follows its plan."""

    def __init__(self, pump: ComfortDevice[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self._opened: set[str] = set()
        self._storing = False
        self.flowing = True
        self.blinded_by: str | None = None  # The room with the pump's sensor, while it is aired or kept cold.

    def top_c(self, room: RoomDevice, now: datetime) -> float | None:
        """Return how warm a room may get for the pump's sake. Its own thermostat keeps it from more."""
        low, high = room.settings.band("comfort")
        if room.id in self._opened:
            return high
        return room.settings.edge(room.period(now), 1) + high - low if self._storing else None

    @property
    def _rooms(self) -> list[RoomDevice]:
        rooms = (each for each in self._pump.home.devices.values() if isinstance(each, RoomDevice))
        fed = (each for each in rooms if each.settings.heat_source == "heat_pump")
        return [each for each in fed if each.has_control and not each.fault and each.celsius is not None]

    def _leads(self, room: RoomDevice) -> bool:
        return self._pump.settings.temperature_entity in (room.settings.climate_entity, room.settings.thermometer)

    def look(self, now: datetime) -> None:
        """See whether the pump's sensor still stands for the house."""
        pump, held = self._pump, (each for each in self._rooms if self._leads(each) and not each.follows_plan)
        edge_c = pump.settings.edge(pump.period(now), 1)
        room = next((each.title for each in held if each.window_open or _setpoint_c(each) < edge_c), None)
        if room != self.blinded_by:
            self.blinded_by = room
            pump.changed(replan=True)

    def choose(self, now: datetime, *, storing: bool) -> None:
        """Choose the open valves. While the pump is not steered, its owner's curve may need the others to throttle."""
        pump, rooms = self._pump, self._rooms
        spare_k = {each.id: _spare_k(each) for each in rooms}
        free = {each.id for each in rooms if each.follows_plan and pump.settings.control}
        leading = {each.id for each in rooms if self._leads(each) and pump.memory.choice} & free
        least = int(pump.settings.open_valves)
        self.flowing = water_flows(spare_k, least)
        least -= sum(spare_k[key] >= OPEN_FROM_K for key in leading | (spare_k.keys() - free))
        opened = leading | opened_valves({key: spare_k[key] for key in free - leading}, self._opened, least)
        if (opened, storing) != (self._opened, self._storing):
            self._opened, self._storing = opened, storing
            pump.changed()

    def ask_for_heat(self, now: datetime) -> None:
        """Let the coldest room lift the house's band."""
        pump, memory = self._pump, self._pump.memory
        if pump.celsius is None or not memory.choice or memory.hold or pump.off or not pump.settings.control:
            return
        if pump.period(now) == "comfort":
            lacks = (
                (each.settings.edge(each.period(now), 1) - (each.celsius or 0), each.title)
                for each in self._rooms
                if each.follows_plan
            )
            (lack_k, room), (low, high) = max(lacks, default=(0, "")), pump.settings.band("comfort")
            lift_k = lifted(memory.lift_k, lack_k, pump.celsius - low, high - low, min(pump.meter.minutes / 60, 1))
            memory.lift_k, memory.lifted_for = lift_k, room if lift_k > memory.lift_k else memory.lifted_for


def _setpoint_c(room: RoomDevice) -> float:
    return -math.inf if room.setpoint_c is None else room.setpoint_c


def _spare_k(room: RoomDevice) -> float:
    """Return how far a room is below the highest setpoint that it may have."""
    return (room.settings.comfort_max_c if room.follows_plan else _setpoint_c(room)) - (room.celsius or 0)
