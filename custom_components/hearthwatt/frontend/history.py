"""What the page asks for beside the plan: a past day, and the savings."""

from datetime import date, timedelta
from typing import Any

from homeassistant.components import websocket_api
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN
from ..devices.base.reasons import reason_parts
from ..savings import SAVINGS, Savings
from ..savings.baseline import QUARTER
from ..savings.diary import DAYS_KEPT
from .websocket import readable_homes

HOME_ID: dict[Any, Any] = {probatio.Required(ATTR_CONFIG_ENTRY_ID): str}


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands."""
    websocket_api.async_register_command(hass, _get_day)
    websocket_api.async_register_command(hass, _get_savings)


def savings_asked_for(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> Savings | None:
    """Return the savings of the home that is asked about, or answer that the user has no such home."""
    if (entry_id := message[ATTR_CONFIG_ENTRY_ID]) in readable_homes(hass, connection.user):
        return hass.data[SAVINGS][entry_id]
    connection.send_error(message["id"], websocket_api.ERR_NOT_FOUND, "No such home is loaded")
    return None


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/get_day", probatio.Optional("date"): cv.date, **HOME_ID}
)
@websocket_api.async_response
async def _get_day(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    if (savings := savings_asked_for(hass, connection, message)) is None:
        return
    today = dt_util.now().date()
    first = today - timedelta(days=DAYS_KEPT)
    wanted: date = min(max(message.get("date", today), first), today)
    day, devices = await savings.diary.async_read(wanted), savings.home.devices
    start, end = (dt_util.start_of_local_day(wanted + timedelta(days=days)) for days in (0, 1))
    quarters = [str(number) for number in range(int(start.timestamp() // QUARTER), int(end.timestamp() // QUARTER))]
    reply = {
        "date": wanted.isoformat(),
        "first": first.isoformat(),
        "last": today.isoformat(),
        "start": start.isoformat(),
        "currency": savings.home.currency,
        "prices": [day.prices.get(key) for key in quarters],
        "devices": [
            {"id": key, "name": device.title, "kind": device.kind, "kwh": list(map(day.kwh.get(key, {}).get, quarters))}
            for key, device in devices.items()
        ],
        "entries": [
            vars(each) | {"reason": reason_parts(each.full_reason)} for each in day.entries if each.device in devices
        ],
    }
    connection.send_result(message["id"], reply)


@websocket_api.websocket_command({probatio.Required("type"): f"{DOMAIN}/get_savings", **HOME_ID})
@callback
def _get_savings(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    if (savings := savings_asked_for(hass, connection, message)) is None:
        return
    names = {key: savings.home.devices[key].title for key in savings.metering.devices}
    reply = {"currency": savings.home.currency, "devices": names, "periods": savings.statement()}
    connection.send_result(message["id"], reply)
