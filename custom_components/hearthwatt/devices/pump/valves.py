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
        if not self._storing:
            return None
        return room.settings.edge(room.period(now), 1) + high - low

    @property
    def _rooms(self) -> list[RoomDevice]:
        rooms = (each for each in self._pump.home.devices.values() if isinstance(each, RoomDevice))
        fed = (each for each in rooms if each.settings.heat_source == "heat_pump")
        driven = (each for each in fed if each.has_control and not each.fault)
        return [each for each in driven if each.celsius is not None]

    def _leads(self, room: RoomDevice) -> bool:
        return self._pump.settings.temperature_entity in (room.settings.climate_entity, room.settings.thermometer)

    def look(self, now: datetime) -> None:
        """See whether the pump's sensor still stands for the house."""
        pump = self._pump
        held = (each for each in self._rooms if self._leads(each) and not each.follows_plan)
        edge_c = pump.settings.edge(pump.period(now), 1)
        room = next((each.title for each in held if each.window_open or _setpoint_c(each) < edge_c), None)
        if room != self.blinded_by:
            self.blinded_by = room
            pump.changed(replan=True)

    def choose(self, now: datetime, *, storing: bool) -> None:
        """Choose the open valves. While the pump is not steered, its owner's curve may need the others to throttle."""
        pump = self._pump
        rooms = self._rooms
        spare_k = {each.id: _spare_k(each) for each in rooms}
        free = {each.id for each in rooms if each.follows_plan and pump.settings.control}
        leading = {each.id for each in rooms if self._leads(each) and pump.memory.choice} & free
        least = int(pump.settings.open_valves)
        self.flowing = water_flows(spare_k, least)
        to_choose_from = {key: spare_k[key] for key in free - leading}
        open_anyway = [key for key in spare_k.keys() - to_choose_from.keys() if spare_k[key] >= OPEN_FROM_K]
        opened = leading | opened_valves(to_choose_from, self._opened, least - len(open_anyway))
        if opened != self._opened or storing != self._storing:
            self._opened = opened
            self._storing = storing
            pump.changed()

    def ask_for_heat(self, now: datetime) -> None:
        """Let the coldest room lift the house's band."""
        pump = self._pump
        if pump.celsius is None or not self._is_steered or pump.period(now) != "comfort":
            return
        lacks = ((_lack_k(each, now), each.title) for each in self._rooms if each.follows_plan)
        lack_k, room = max(lacks, default=(0, ""))
        low, high = pump.settings.band("comfort")
        hours = min(pump.meter.minutes / 60, 1)
        lift_k = lifted(pump.memory.lift_k, lack_k, pump.celsius - low, high - low, hours)
        if lift_k > pump.memory.lift_k:
            pump.memory.lifted_for = room
        pump.memory.lift_k = lift_k

    @property
    def _is_steered(self) -> bool:
        pump = self._pump
        if pump.memory.hold or pump.off:
            return False
        return pump.settings.control and pump.memory.choice is not None


def _lack_k(room: RoomDevice, now: datetime) -> float:
    """Return how far a room is below its band."""
    return room.settings.edge(room.period(now), 1) - (room.celsius or 0)


def _setpoint_c(room: RoomDevice) -> float:
    return -math.inf if room.setpoint_c is None else room.setpoint_c


def _spare_k(room: RoomDevice) -> float:
    """Return how far a room is below the highest setpoint that it may have."""
    highest_c = room.settings.comfort_max_c if room.follows_plan else _setpoint_c(room)
    return highest_c - (room.celsius or 0)
