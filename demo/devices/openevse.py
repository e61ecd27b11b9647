"""An OpenEVSE charger, for `openevse`."""

from aiohttp import web

from ..client import Json
from .base import Charger

CONFIG: Json = {"wifi_serial": "AABBCC000001", "version": "5.1.5", "firmware": "8.2.3"}
CONFIG |= {"min_current_hard": 6, "max_current_hard": 16, "max_current_soft": 16}
WAITING, CHARGING, SLEEPING = 1, 3, 254


class OpenEvse(Charger):
    """An override takes the place of its own settings, which go on showing as they were."""

    integration = "openevse"

    def __init__(self) -> None:
        super().__init__()
        self.override: Json = {}
        self._version = 0
        self._listeners: set[web.WebSocketResponse] = set()

    @property
    def offered_amps(self) -> float:
        """The override's current, or else its own."""
        amps = float(self.override.get("charge_current") or CONFIG["max_current_soft"])
        return amps * (self.override.get("state") != "disabled")

    def _status(self) -> Json:
        state = CHARGING if self.watts else WAITING if self.offered_amps else SLEEPING
        flows = {
            "pilot": self.offered_amps,
            "voltage": 230,
            "amp": self.watts / self.phases / 0.23,
            "power": self.watts,
        }
        override = {"manual_override": bool(self.override), "override_version": self._version}
        return {"state": state, "vehicle": int(self.plugged_in), **flows, **override}

    async def answer(self, request: web.Request) -> web.StreamResponse:
        """Answer the API, and push each change over its websockets."""
        if request.path == "/ws":
            return await self._stream(request)
        if request.path == "/override" and request.method != "GET":
            self.override = await request.json() if request.method == "POST" else {}
            self._version += 1
            for listener in list(self._listeners):
                await listener.send_json(self._status())
            return web.json_response({"msg": "Created" if self.override else "Deleted"})
        replies = {"/config": CONFIG, "/status": self._status(), "/override": self.override}
        return web.json_response(replies.get(request.path, {}), status=200 if request.path in replies else 404)

    async def _stream(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        self._listeners.add(socket)
        async for _ in socket:
            await socket.send_json({"pong": 1})
        self._listeners.remove(socket)
        return socket
