"""An NRGkick charging cable, for `nrgkick`."""

from aiohttp import web

from ..client import Json
from .base import Charger

INFO = {
    "general": {"serial_number": "NRG0001", "device_name": "NRGkick", "rated_current": 32},
    "connector": {"max_current": 16, "phase_count": 3},
}
STANDBY, CONNECTED, CHARGING = 1, 2, 3


class NrgKick(Charger):
    """Its settings are the parameters of a GET request."""

    integration = "nrgkick"

    def __init__(self) -> None:
        super().__init__()
        self.control: dict[str, float] = {"current_set": 16, "charge_pause": 0, "energy_limit": 0, "phase_count": 3}

    @property
    def offered_amps(self) -> float:
        """The current that is set, unless it pauses."""
        return self.control["current_set"] * (not self.control["charge_pause"])

    async def answer(self, request: web.Request) -> web.Response:
        """Answer the JSON API."""
        if request.path == "/control":
            self.control |= {key: float(value) for key, value in request.query.items()}
            self.phases = int(self.control["phase_count"])
        status = CHARGING if self.watts else CONNECTED if self.plugged_in else STANDBY
        values = {"general": {"status": status}, "powerflow": {"total_active_power": self.watts}}
        replies: Json = {"/info": INFO, "/control": self.control, "/values": values}
        return web.json_response(replies[request.path])
