"""A Fronius GEN24 with a battery, for `fronius`: readings come from its Solar API, and commands go over Modbus."""

from datetime import UTC, datetime

from aiohttp import web

from ..client import Json
from .base import HOST, Inverter
from .modbus import Registers

MODELS = {1: 65, 103: 50, 121: 30, 123: 24, 124: 24}  # SunSpec's, with their lengths.
CONTROLS, STORAGE = 40153, 40179  # Where the last two begin.
LIMITS_ON, RESERVE, DISCHARGE_LIMIT, CHARGE_LIMIT, GRID_CHARGING = (STORAGE + each for each in (5, 7, 12, 13, 17))
SETTINGS = range(LIMITS_ON, GRID_CHARGING + 1)
HOLDING = 6  # Its state, which nothing here reads.


class Fronius(Inverter):
    """Each limit is in hundredths of a percent, and below zero it forces the opposite."""

    integration = "fronius"

    async def listen(self) -> None:
        """Fill in the SunSpec models, and serve both interfaces."""
        registers = self.registers = Registers(self.advance, range(CONTROLS + 2, STORAGE + 26))
        registers.blank(40000, STORAGE + 28)
        registers.put(40000, "4s", b"SunS")
        address = 40002
        for model, length in (*MODELS.items(), (0xFFFF, 0)):
            registers.put(address, "2H", model, length)
            address += 2 + length
        registers.put(40004, "32s32s16s16s32s", b"Fronius", b"Symo GEN24 10.0", b"", b"1.36", b"30000001")
        for scale in (CONTROLS + 23, STORAGE + 21, STORAGE + 22, STORAGE + 25):
            registers.put(scale, "h", -2)
        registers.update({CONTROLS + 5: 10_000, STORAGE + 2: self.most_w, STORAGE + 11: HOLDING, RESERVE: 500})
        registers.update({CHARGE_LIMIT: 10_000, DISCHARGE_LIMIT: 10_000})
        self._modbus_port = await registers.listen(self)
        await super().listen()

    def answers(self) -> list[Json]:
        """Name both ports."""
        return [{"host": f"http://{HOST}:{self.port}", "modbus_port": self._modbus_port}]

    def wanted_w(self, surplus_w: float) -> float:
        """Follow the surplus, between the limits that are switched on."""
        most, least = (
            sign * self.most_w * (self.registers.signed(limit) / 10_000 if self.registers[LIMITS_ON] & bit else 1)
            for sign, limit, bit in ((1, CHARGE_LIMIT, 1), (-1, DISCHARGE_LIMIT, 2))
        )
        wanted = min(max(surplus_w, least), most)
        return wanted if self.registers[GRID_CHARGING] else min(wanted, max(surplus_w, 0))

    async def answer(self, request: web.Request) -> web.Response:
        """Answer the Solar API. Its battery power is positive when discharging."""
        if (endpoint := request.url.name.partition(".")[0]) == "GetAPIVersion":
            return web.json_response({"APIVersion": 1, "BaseURL": "/solar_api/v1/", "CompatibilityRange": "1.8"})
        self.advance()
        details = {"Manufacturer": "BYD", "Model": "Battery-Box", "Serial": "P0001"}
        battery = {"Details": details, "StateOfCharge_Relative": self.percent, "Capacity_Maximum": self.capacity_wh}
        flows = {"P_Grid": self.grid_w, "P_Load": -self.load_w(), "P_Akku": -self.battery_w, "P_PV": self.solar_w()}
        replies: Json = {
            "GetInverterInfo": {"1": {"DT": 1, "UniqueID": "30000001", "CustomName": "GEN24"}},
            "GetInverterRealtimeData": {"PAC": {"Unit": "W", "Value": self.solar_w() - self.battery_w}},
            "GetStorageRealtimeData": {"0": {"Controller": battery}},
            "GetPowerFlowRealtimeData": {"Site": {"Mode": "bidirectional", **flows}},
        }
        if endpoint not in replies:
            raise web.HTTPNotFound
        head = {"Status": {"Code": 0}, "Timestamp": datetime.now(UTC).isoformat()}
        return web.json_response({"Head": head, "Body": {"Data": replies[endpoint]}})
