"""A home's backtest for the page: its state as it changes, and its files."""

from http import HTTPStatus
from typing import Any

from aiohttp import hdrs, web
from homeassistant.auth.models import User
from homeassistant.components import websocket_api
from homeassistant.components.http import KEY_HASS_USER
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.setup import async_when_setup
import probatio

from ..backtest.job import CHANGED, DOWNLOAD_URL, Backtests
from ..const import DOMAIN
from ..home import HomeCoordinator, loaded_homes, may_read
from ..inputs.dated import contracts_of
from ..inputs.prices import ENTITY
from ..inputs.prices.energy_charts import ZONES
from ..inputs.tariff import fetched_sources
from ..issues import refusal


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the command, and the download once there is a web server."""

    async def serve(hass: HomeAssistant, _component: str) -> None:
        hass.http.register_view(Download)

    websocket_api.async_register_command(hass, _subscribe)
    async_when_setup(hass, "http", serve)


def _home(hass: HomeAssistant, entry_id: str, user: User) -> HomeCoordinator | None:
    home = next((home for home in loaded_homes(hass) if home.config_entry.entry_id == entry_id), None)
    if home and not may_read(user, home):
        raise Unauthorized(config_entry_id=entry_id)
    return home


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/subscribe_backtest", probatio.Required(ATTR_CONFIG_ENTRY_ID): str}
)
@websocket_api.async_response
async def _subscribe(hass: HomeAssistant, connection: websocket_api.ActiveConnection, message: dict[str, Any]) -> None:
    if not (home := _home(hass, message[ATTR_CONFIG_ENTRY_ID], connection.user)):
        raise refusal("no_home")
    backtest = await Backtests.of(hass).async_get(home.config_entry)
    contracts = contracts_of(hass, home.settings).values()
    by_entity = any(source["type"] == ENTITY for each in contracts for source in fetched_sources(each).values())

    @callback
    def send(entry_id: str) -> None:
        if entry_id == message[ATTR_CONFIG_ENTRY_ID]:
            connection.send_event(message["id"], backtest.state() | {"zones": ZONES if by_entity else ()})

    connection.subscriptions[message["id"]] = async_dispatcher_connect(hass, CHANGED, send)
    connection.send_result(message["id"])
    send(message[ATTR_CONFIG_ENTRY_ID])


class Download(HomeAssistantView):
    """The last backtest's files, for a user who may read the home."""

    url = DOWNLOAD_URL
    name = f"api:{DOMAIN}:backtest"

    async def get(self, request: web.Request, entry_id: str) -> web.StreamResponse:
        """Send the archive."""
        hass = request.app[KEY_HASS]
        if not (home := _home(hass, entry_id, request[KEY_HASS_USER])):
            return web.Response(status=HTTPStatus.NOT_FOUND)
        backtest = await Backtests.of(hass).async_get(home.config_entry)
        headers = {
            hdrs.CONTENT_DISPOSITION: f'attachment; filename="{DOMAIN}-year.zip"',
            hdrs.CACHE_CONTROL: "no-store",
        }
        return web.FileResponse(backtest.archive, headers=headers)
