from homeassistant.helpers import translation
import pytest

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.inputs import async_setup_services

from .common import FLAT, NOW, RunningHome
from .server import Server


@pytest.fixture
async def berlin(hass, freezer, enable_custom_integrations):
    freezer.move_to(NOW)
    await hass.config.async_set_time_zone("Europe/Berlin")
    hass.config.latitude, hass.config.longitude, hass.config.currency = 52.52, 13.405, "EUR"
    await translation.async_load_integrations(hass, {DOMAIN})
    hass.config.top_level_components.add(DOMAIN)
    async_setup_services(hass)


@pytest.fixture
async def start_home(hass, freezer, berlin):
    """Start a home's inputs from its price source, its other settings, and its generators."""
    homes = []

    async def start(source=FLAT, *, buy=None, generators=None, **data):
        homes.append(RunningHome(hass, freezer, {"buy": {"source": source, **(buy or {})}, **data}, generators or {}))
        await homes[-1].start()
        return homes[-1]

    yield start
    for home in homes:
        await home.stop()


@pytest.fixture
def read_prices(hass, berlin):
    async def read(entity_id):
        reply = await hass.services.async_call(
            DOMAIN, "read_prices", {"entity_id": entity_id}, blocking=True, return_response=True
        )
        return reply["prices"]

    return read


@pytest.fixture
async def server(aiohttp_server, socket_enabled, monkeypatch, freezer):
    server = Server()
    server.on_silence = lambda: freezer.tick(30)
    await server.start(aiohttp_server, monkeypatch)
    yield server
    server.closing.set()
