from types import SimpleNamespace

import aiohttp
from homeassistant.const import (
    CONF_DEVICES,
    CONF_PASSWORD,
    CONF_URL,
    CONF_USERNAME,
    CONF_VERIFY_SSL,
    EVENT_STATE_CHANGED,
)
from homeassistant.core import callback
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import CONF_KIND, DOMAIN, EntryKind
from custom_components.hearthwatt.fhem.client import FhemClient
from custom_components.hearthwatt.fhem.model import find_devices
from demo.fhem import Fhem, Fs20Switch, Plug, Relay, Server, Stick, Thermometer, Valve, WallThermostat

from .clock import Clock


@pytest.fixture
def clock(hass, freezer):
    hass.loop.set_debug(False)  # It would take each jump of the clock for a blocked loop.
    return Clock(hass, freezer)


@pytest.fixture
async def server(socket_enabled):
    server = Server(Fhem())
    server.login = "demo:demopass"
    await server.start()
    yield server
    await server.stop()
    server.fhem.close()


@pytest.fixture
async def radio(clock, server):
    """One device of each kind, all heard from once."""
    fhem = server.fhem
    slow, homematic = Stick(fhem, "CUL_FS"), Stick(fhem, "CUL_HM0")
    radio = SimpleNamespace(
        slow=slow,
        homematic=homematic,
        pump=Fs20Switch(fhem, slow, "pump", "1234 01"),
        plug=Plug(fhem, homematic, "plug", "4A0001"),
        relay=Relay(fhem, homematic, "relay", "4A0004"),
        valve=Valve(fhem, homematic, "valve", "4B0001"),
        wall=WallThermostat(fhem, homematic, "wall", "4C0001"),
        garden=Thermometer(fhem, homematic, "garden", "4D0001"),
    )
    fhem.update(radio.pump.device, {"state": "off"})
    radio.plug.tell()
    radio.relay.tell()
    for device in (radio.plug, radio.valve, radio.wall, radio.garden):
        device.report()
    return radio


@pytest.fixture
async def client(server):
    async with aiohttp.ClientSession() as session:
        yield FhemClient(session, server.url, "demo", "demopass")


@pytest.fixture
async def set_up(hass, enable_custom_integrations, clock, server, client):
    """Set up a bridge with all the devices that the server has by then."""
    entries = []

    async def set_up():
        data = {
            CONF_KIND: EntryKind.FHEM,
            CONF_URL: server.url,
            CONF_USERNAME: "demo",
            CONF_PASSWORD: "demopass",
            CONF_VERIFY_SSL: True,
            CONF_DEVICES: list(find_devices(await client.read())),
        }
        entries.append(entry := MockConfigEntry(domain=DOMAIN, title="FHEM", data=data))
        entry.add_to_hass(hass)
        assert await hass.config_entries.async_setup(entry.entry_id)
        await clock.settle()
        return entry

    yield set_up
    for entry in entries:
        if hass.config_entries.async_get_entry(entry.entry_id):
            await clock.finish(hass.config_entries.async_unload(entry.entry_id))


@pytest.fixture
async def bridge(radio, set_up):
    return await set_up()


@pytest.fixture
def call(hass):
    async def call(action, entity_id, **data):
        await hass.services.async_call(*action.split("."), {"entity_id": entity_id, **data}, blocking=True)

    return call


@pytest.fixture
def shown(hass):
    """An entity's state and the status of its last command."""

    def shown(entity_id):
        state = hass.states.get(entity_id)
        return state.state, state.attributes.get("command_status")

    return shown


@pytest.fixture
def changes(hass):
    """Every state that entities take from now on, by entity."""
    seen = {}

    @callback
    def note(event):
        seen.setdefault(event.data["entity_id"], []).append(event.data["new_state"])

    hass.bus.async_listen(EVENT_STATE_CHANGED, note)
    return seen
