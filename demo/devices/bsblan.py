"""A heat pump with a tank behind a BSB-LAN adapter, for `bsblan`."""

from aiohttp import web

from ..client import Json
from .base import HOST, Simulated

ADAPTER = {"name": "BSB-LAN", "version": "5.1.0", "MAC": "02:00:00:00:01:01", "uptime": 1, "bus": "BSB"}
# The controller's parameters.
MODE, COMFORT, REDUCED, LOWEST, HIGHEST = "700", "710", "712", "714", "716"
WATER_MODE, WATER_NOMINAL, WATER_REDUCED, WATER_HIGHEST = "1600", "1610", "1612", "1614"
MODEL, STATUS, OUTDOOR, ROOM, WATER = "6224", "8000", "8700", "8740", "8830"
AUTOMATIC = ON = 1
HEATING_AT_COMFORT = 114
NUMBER, CHOICE, TEXT = 0, 1, 7  # The types of their values.


class BsbLan(Simulated):
    """It has one heating circuit. Its temperatures stand still."""

    integration = "bsblan"

    def __init__(self) -> None:
        super().__init__()
        self.choices = {MODE: AUTOMATIC, WATER_MODE: ON, STATUS: HEATING_AT_COMFORT}
        self.celsius: dict[str, float] = {COMFORT: 21, REDUCED: 17, LOWEST: 8, HIGHEST: 28, OUTDOOR: 3, ROOM: 21}
        self.celsius |= {WATER_NOMINAL: 50, WATER_REDUCED: 40, WATER_HIGHEST: 65, WATER: 47}

    def answers(self) -> list[Json]:
        """Give the port apart from the host."""
        return [{"host": HOST, "port": self.port}]

    def _parameter(self, number: str) -> Json:
        """Describe a parameter. One that the controller lacks shows dashes."""
        entry = {"name": number, "desc": "", "unit": "", "dataType": NUMBER, "value": "---"}
        if number in self.celsius:
            return entry | {"unit": "&deg;C", "value": f"{self.celsius[number]:.1f}"}
        if number in self.choices:
            return entry | {"dataType": CHOICE, "value": str(self.choices[number])}
        if number == MODEL:
            return entry | {"dataType": TEXT, "value": "RVS21.831F/127"}
        return entry

    def _set(self, number: str, value: str) -> Json:
        if number in self.choices:
            self.choices[number] = int(value)
        else:
            self.celsius[number] = float(value)
        return {number: {"status": 1}}

    async def answer(self, request: web.Request) -> web.Response:
        """Answer the JSON API."""
        if request.path == "/JS":
            command = await request.json()
            return web.json_response(self._set(command["Parameter"], command["Value"]))
        if request.path == "/JQ":
            return web.json_response({each: self._parameter(each) for each in request.query["Parameter"].split(",")})
        replies: Json = {"/JI": ADAPTER, "/JV": {"api_version": "2.4"}}
        return web.json_response(replies[request.path])
