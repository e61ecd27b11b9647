"""Which of the radiator valves are open for the heat pump's sake."""

from datetime import datetime

from ...engine.rolling.valves import opened_valves, water_flows
from ..base import Device
from ..room import RoomDevice
from .settings import PumpMemory, PumpSettings


def top_c(room: RoomDevice, now: datetime) -> float:
    """Return how warm a room may get: as far above the band in force as its comfort band is wide."""
    settings = room.settings
    return settings.edge(room.period(now), 1) + settings.comfort_max_c - settings.comfort_min_c


class Valves:
    """Only rooms that follow their plan count. The one whose temperature steers the pump is always open."""

    def __init__(self, pump: Device[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self.opened: set[str] = set()
        self.flowing = True

    def observe(self, now: datetime, *, storing: bool, least: int) -> None:
        """Choose them."""
        pump, spare_k, leading = self._pump, {}, set()
        for room in pump.home.devices.values():
            if isinstance(room, RoomDevice) and room.settings.heat_source == "heat_pump" and room.follows_plan:
                spare_k[room.id] = top_c(room, now) - (room.celsius or 0)
                leading |= {room.id} if pump.settings.temperature_entity in room.vital_sensors() else set()
        others = {key: each for key, each in spare_k.items() if key not in leading}
        opened = leading | opened_valves(others, self.opened, least - len(leading), storing=storing)
        if pump.fault or not pump.settings.control:  # The owner's curve may rely on the valves to keep rooms cool.
            opened = opened_valves(spare_k, self.opened, least, storing=False) if pump.settings.control else set()
        self.flowing = water_flows(spare_k, least)
        if opened != self.opened:
            self.opened = opened
            pump.changed()
