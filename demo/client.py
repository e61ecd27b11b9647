"""Talks to a Home Assistant as its frontend does, over HTTP and the websocket."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import aiohttp

type Json = dict[str, Any]


class DemoError(Exception):
    """Something that the person running the demo should be told."""


async def eventually[T](probe: Callable[[], Awaitable[T | None]], what: str, seconds: float = 90) -> T:
    """Ask until the answer is true, and return it."""
    for _ in range(int(seconds * 4)):
        if answer := await probe():
            return answer
        await asyncio.sleep(0.25)
    raise DemoError(f"Waited {seconds:.0f} s for {what}")


class Client:
    """A logged-in user."""

    def __init__(self, session: aiohttp.ClientSession, url: str, token: str) -> None:
        self.session, self.url, self.token = session, url, token

    async def http(self, method: str, path: str, body: Mapping[str, Any] | None = None) -> Any:
        """Make a request and return its JSON."""
        headers = {"Authorization": f"Bearer {self.token}"}
        async with self.session.request(method, self.url + path, json=body, headers=headers) as response:
            if not response.ok:
                raise DemoError(f"{method} {path}: {response.status} {await response.text()}")
            return await response.json()

    async def websocket(self, command: str, **fields: Any) -> Any:
        """Send one websocket command and return its result."""
        async with self.session.ws_connect(f"{self.url}/api/websocket", max_msg_size=0) as socket:
            await socket.receive_json()
            await socket.send_json({"type": "auth", "access_token": self.token})
            await socket.receive_json()
            await socket.send_json({"id": 1, "type": command, **fields})
            answer = await socket.receive_json()
        if not answer["success"]:
            raise DemoError(f"{command}: {answer['error']['message']}")
        return answer["result"]

    async def call(self, action: str, *, response: bool = False, **data: Any) -> Any:
        """Perform an action."""
        domain, service = action.split(".")
        result = await self.websocket(
            "call_service", domain=domain, service=service, service_data=data, return_response=response
        )
        return result.get("response")

    async def states(self) -> dict[str, Json]:
        """Return all states by entity id."""
        return {state["entity_id"]: state for state in await self.http("GET", "/api/states")}

    async def wait_for(self, entity_id: str, *wanted: str, seconds: float = 90) -> Json:
        """Wait until an entity is in one of these states, or with none given, has a value."""

        async def probe() -> Json | None:
            state = (await self.states()).get(entity_id, {"state": "unknown"})
            found = state["state"] in wanted if wanted else state["state"] not in ("unknown", "unavailable")
            return state if found else None

        return await eventually(probe, f"{entity_id} to be {' or '.join(wanted) or 'known'}", seconds)

    async def add_entry(self, *answers: Json, integration: str = "hearthwatt") -> str:
        """Go through an integration's config flow, and return the entry's id."""
        result = await self._flow("/api/config/config_entries/flow", integration, answers)
        return str(result["result"]["entry_id"])

    async def add_subentry(self, entry_id: str, kind: str, *answers: Json) -> None:
        """Go through a device's flow."""
        await self._flow("/api/config/config_entries/subentries/flow", [entry_id, kind], answers)

    async def _flow(self, path: str, handler: object, answers: tuple[Json, ...]) -> Json:
        step: Json = await self.http("POST", path, {"handler": handler})
        for answer in answers:
            # The frontend sends every section, opened or not.
            fields = step.get("data_schema") or []
            sections: Json = {item["name"]: {} for item in fields if item.get("type") == "expandable"}
            step = await self.http("POST", f"{path}/{step['flow_id']}", sections | answer)
            if step.get("errors"):
                raise DemoError(f"The form {step['step_id']} was refused: {step['errors']}")
        if step["type"] != "create_entry":
            raise DemoError(f"The flow for {handler} stopped at {step.get('step_id') or step.get('reason')}")
        return step
