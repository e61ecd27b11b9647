"""A SolarEdge hybrid inverter with a meter and a battery, for `solaredge_modbus`."""

import struct

from ..client import Json
from .base import HOST, Inverter
from .modbus import Registers

CONTROL_MODE, CHARGE_POLICY, DEFAULT_MODE, COMMAND_MODE = 57348, 57349, 57354, 57357
CHARGE_LIMIT, DISCHARGE_LIMIT = 57358, 57360
SETTINGS = range(CONTROL_MODE, DISCHARGE_LIMIT + 2)
SELF_CONSUMPTION, REMOTE_CONTROL = 1, 4  # Control modes.
FROM_SOLAR, FROM_GRID, TO_GRID, TO_LOAD, BOTH_WAYS = 2, 3, 4, 5, 7  # Command modes.


class SolarEdge(Inverter):
    """It obeys the command mode and the limits only under remote control."""

    integration = "solaredge_modbus"

    async def listen(self) -> None:
        """Fill in the SunSpec models and SolarEdge's own blocks."""
        registers = self.registers = Registers(self._measure, SETTINGS)
        for first, end in ((40000, 40297), (57344, 57364), (57600, 57736)):
            registers.blank(first, end)
        registers.put(40000, "4s2H32s32s16s16s32s", b"SunS", 1, 65, b"SolarEdge", b"SE10K-RWB", b"", b"4.20", b"7E0001")
        registers.put(40069, "2H", 103, 50)
        registers.put(40107, "H", 4)  # Producing.
        registers.put(40121, "2H32s32s16s16s32s", 1, 65, b"SolarEdge", b"Meter", b"Export+Import", b"1", b"M0001")
        registers.put(40188, "2H", 203, 105)
        registers.put(40295, "H", 0xFFFF)  # The end of the models.
        registers.put(57600, "32s32s32s32s", b"SolarEdge", b"Home Battery", b"1", b"B0001")
        registers.update({CONTROL_MODE: SELF_CONSUMPTION, DEFAULT_MODE: BOTH_WAYS, COMMAND_MODE: BOTH_WAYS})
        for address in (57666, 57726):
            self.put_float(address, self.capacity_wh)
        for address in (57668, 57670, CHARGE_LIMIT, DISCHARGE_LIMIT):
            self.put_float(address, self.most_w)
        self.port = await registers.listen(self)

    def answers(self) -> list[Json]:
        """Choose the network, then name the port."""
        return [{"next_step_id": "tcp"}, {"host": HOST, "port": self.port}]

    def put_float(self, address: int, value: float) -> None:
        """Store a float, with the low word first."""
        self.registers[address + 1], self.registers[address] = struct.unpack(">2H", struct.pack(">f", value))

    def float_at(self, address: int) -> float:
        """Read a float."""
        return float(struct.unpack(">f", struct.pack(">2H", self.registers[address + 1], self.registers[address]))[0])

    def wanted_w(self, surplus_w: float) -> float:
        """Follow the command mode. The grid charges it only where the policy allows that."""
        if self.registers[CONTROL_MODE] != REMOTE_CONTROL:
            return surplus_w
        solar_w = max(surplus_w, 0)
        by_mode = {
            FROM_SOLAR: solar_w,
            FROM_GRID: self.most_w if self.registers[CHARGE_POLICY] else solar_w,
            TO_GRID: -self.most_w,
            TO_LOAD: min(surplus_w, 0),
            BOTH_WAYS: surplus_w,
        }
        wanted = by_mode.get(self.registers[COMMAND_MODE], 0)
        return min(max(wanted, -self.float_at(DISCHARGE_LIMIT)), self.float_at(CHARGE_LIMIT))

    def _measure(self) -> None:
        self.advance()
        for address in (40083, 40100):  # The inverter's AC and DC power both include the battery's.
            self.registers.put(address, "h", round(self.solar_w() - self.battery_w))
        self.registers.put(40206, "h", round(-self.grid_w))
        self.put_float(57716, self.battery_w)
        self.put_float(57732, self.percent)
