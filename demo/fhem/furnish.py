"""Runs the stand-in beside the demo, and sets it up through the forms that a user fills in."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from ..client import Client
from ..instance import PASSWORD, USERNAME
from .core import Fhem
from .house import APPLIANCES, ATTIC, RadioHouse
from .server import Server


class StandIn[H](NamedTuple):
    """A running server and the devices behind it."""

    server: Server
    house: H


@asynccontextmanager
async def stand_in(devices: Callable[[Fhem], Any] = RadioHouse) -> AsyncIterator[StandIn[Any]]:
    """Serve the house on a free port, with the demo's login."""
    server = Server(Fhem())
    server.login = f"{USERNAME}:{PASSWORD}"
    house = devices(server.fhem)
    await server.start()
    try:
        yield StandIn(server, house)
    finally:
        await server.stop()
        server.fhem.close()


async def add_bridge(client: Client, server: Server) -> str:
    """Add a bridge with all the devices, and return its entry's id."""
    addresses = [
        f"FS20-{code.replace(' ', '')}".upper() if " " in code else f"HM-{code}"
        for definition in server.fhem.select("TYPE=FS20,TYPE=CUL_HM")
        if len(code := definition.internals["DEF"]) < 8
    ]
    login = {"url": server.url, "username": USERNAME, "password": PASSWORD}
    return await client.add_entry({"next_step_id": "fhem"}, login, {"devices": addresses})


async def add_appliances(client: Client, home_id: str) -> None:
    """Let a home plan and drive the nine appliances."""
    devices = {each.slug: ("appliance", each.answers()) for each in APPLIANCES} | {"attic_room": ("room", ATTIC)}
    for slug, (kind, answers) in devices.items():
        await client.add_subentry(home_id, kind, *answers)
        await client.wait_for(f"switch.{slug}_control")
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")
    await client.call("switch.turn_on", entity_id=[f"switch.{slug}_control" for slug in devices])
