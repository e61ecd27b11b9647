"""A Lektrico charger, for `lektrico`."""

from aiohttp import web

from ..client import Json
from .base import Charger

INSTALLED_AMPS = 16
LEAST_AMPS = 6
SETTINGS = {"headless": True, "install_current": INSTALLED_AMPS, "user_current": 32, "led_max_brightness": 20}


class Lektrico(Charger):
    """It has no switch: a dynamic limit of 0 A pauses it."""

    integration = "lektrico"

    def __init__(self) -> None:
        super().__init__()
        self.control: dict[str, int] = {"dynamic_current": 32, "relay_mode": 3}

    @property
    def offered_amps(self) -> float:
        """The lower of the dynamic limit and the installer's, if a car can use it."""
        amps = min(self.control["dynamic_current"], INSTALLED_AMPS)
        return amps if amps >= LEAST_AMPS else 0

    def _state(self) -> str:
        if not self.plugged_in:
            return "A"
        return "C" if self.watts else "B_PAUSE"

    def _info(self) -> Json:
        return {
            **dict.fromkeys(("charging_time", "session_energy", "total_charged_energy"), 0),
            "extended_charger_state": self._state(),
            "instant_power": self.watts,
            "currents": [self.watts / self.phases / 230] * 3,
            "voltages": [230] * 3,
            "temperature": 25,
            "has_active_errors": False,
            "fw_version": "1.51",
        }

    async def answer(self, request: web.Request) -> web.Response:
        """Answer a reading, which has a path of its own, or a command, which is posted."""
        if request.method == "POST":
            command = await request.json()
            if command["method"].lower() != "dynamic_current.set":
                raise web.HTTPNotFound
            self.control |= command["params"]
            return web.json_response({"id": command["id"], "result": True})
        replies: Json = {
            "device_id.get": {"device_id": "3p22k_500001"},
            "charger_config.get": {"serial_number": 500001, "board_revision": "B"},
            "charger_info.get": self._info(),
            "app_config.get": SETTINGS,
            "dynamic_current.get": self.control,
        }
        return web.json_response(replies[request.url.name.lower()])
