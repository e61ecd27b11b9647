"""The rooms that a heat pump feeds: which valves are open for its sake, and which room needs more heat."""

from datetime import datetime, timedelta
import math

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.horizon import Floats
from ...engine.rolling.comfort import Period
from ...engine.rolling.valves import HEADROOM_K, OPEN_FROM_K, learnt_headroom, lifts_k, opened_valves, water_flows
from ...engine.timegrid import TimeGrid
from ..room import RoomDevice
from ..room.comfort import ComfortDevice
from ..room.fed import FedRoom
from .settings import Choice, PumpMemory, PumpSettings

WORTH_A_WRITE_K = 0.5
TAPPING_ENDS = timedelta(seconds=15)


class Valves:
    """Only rooms that are driven count. The one whose temperature steers the pump is open if it follows its plan."""

    def __init__(self, pump: ComfortDevice[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self._opened: set[str] = set()
        self.storing = False
        self._choice: Choice | None = None
        self._chosen_lift_k = 0.0  # The lift when that was made.
        self._lifted_at = dt_util.utcnow()
        self.asked = 0  # How often a room has called for a new offset.
        self.flowing = True
        self.blinded_by: str | None = None  # The room with the pump's sensor, while it is aired or kept cold.

    def top_c(self, room: RoomDevice, period: Period, *, storing: bool) -> float | None:
        """Return how warm a room may get for the pump's sake. Its own thermostat keeps it from more."""
        low, high = room.settings.band("comfort")
        if room.id in self._opened:
            return high
        if not storing:
            return None
        return room.settings.edge(period, 1) + high - low

    @property
    def _fed(self) -> list[FedRoom]:
        rooms = (each for each in self._pump.home.devices.values() if isinstance(each, FedRoom))
        fed = (each for each in rooms if each.settings.heat_source == "heat_pump")
        return [each for each in fed if not each.fault and each.celsius is not None]

    @property
    def _rooms(self) -> list[FedRoom]:
        return [each for each in self._fed if each.has_control]

    def leads(self, room: RoomDevice) -> bool:
        """Tell whether a room has the pump's indoor sensor."""
        return self._pump.settings.temperature_entity in (room.settings.climate_entity, room.settings.thermometer)

    def look(self, now: datetime) -> None:
        """See whether the pump's sensor still stands for the house, and its offset for the rooms."""
        pump = self._pump
        self._follow_lift(now)
        held = (each for each in self._rooms if self.leads(each) and not each.follows_plan)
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
        leading = {each.id for each in rooms if self.leads(each) and pump.memory.choice} & free
        least = int(pump.settings.open_valves)
        self.flowing = water_flows(spare_k, least)
        to_choose_from = {key: spare_k[key] for key in free - leading}
        open_anyway = [key for key in spare_k.keys() - to_choose_from.keys() if spare_k[key] >= OPEN_FROM_K]
        opened = leading | opened_valves(to_choose_from, self._opened, least - len(open_anyway))
        if opened != self._opened or storing != self.storing:
            self._opened = opened
            self.storing = storing
            pump.changed()

    def headroom_k(self, room: RoomDevice) -> float:
        """Return how much warmer than the house a room gets with its valve wide open."""
        if self.leads(room):
            return 0
        return HEADROOM_K[room.settings.strength] if room.memory.headroom_k is None else room.memory.headroom_k

    def learn(self, now: datetime) -> None:
        """Learn the rooms' headroom, while the pump heats them and nothing else does."""
        pump = self._pump
        if pump.celsius is None or not self._is_steered or pump.period(now) != "comfort":
            return
        hours = min(pump.meter.minutes / 60, 1)
        for room in self._rooms:
            is_alone = not (room.has_second_source or room.kw_beside)
            if room.follows_plan and room.period(now) == "comfort" and is_alone and not self.leads(room):
                guess_k, above_k = HEADROOM_K[room.settings.strength], (room.celsius or 0) - pump.celsius
                room.memory.headroom_k = learnt_headroom(
                    self.headroom_k(room), guess_k, _lack_k(room, now), above_k, hours
                )

    @property
    def _asking(self) -> list[FedRoom]:
        """The rooms that may ask for a warmer house. While the pump's plan is only advice, all may."""
        rooms = self._rooms if self._pump.has_control else self._fed
        return [each for each in rooms if self.leads(each) or not (each.pair and each.pair.unit_is_cheaper)]

    def _follow_lift(self, now: datetime) -> None:
        """Have the offset chosen anew for a room that was raised, once the tapping is over. Each is a write."""
        memory = self._pump.memory
        if memory.choice is not self._choice:
            self._choice, self._chosen_lift_k = memory.choice, memory.lift_k
        is_raised = memory.choice is not None and memory.lift_k >= self._chosen_lift_k + WORTH_A_WRITE_K
        if is_raised and now - self._lifted_at >= TAPPING_ENDS:
            self._chosen_lift_k = memory.lift_k
            self.asked += 1
            self._pump.changed(replan=True)

    def lift(self, grid: TimeGrid) -> Floats:
        """Return how much warmer the house must be in each slot, for the room that needs most. Note that of now."""
        pump, rooms = self._pump, self._asking
        if not rooms:
            pump.memory.lift_k = 0
            return np.zeros(grid.slots)
        needed_c = np.array([each.wanted_c(grid) - self.headroom_k(each) for each in rooms])
        is_comfort = np.array(pump.timetable.periods(grid)) == "comfort"
        lifts = lifts_k(needed_c.max(axis=0), pump.settings.band("comfort"), is_comfort)
        if lifts[0] != pump.memory.lift_k:
            pump.memory.lift_k, self._lifted_at = float(lifts[0]), grid.now
        pump.memory.lifted_for = rooms[int(needed_c[:, 0].argmax())].title
        return lifts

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
