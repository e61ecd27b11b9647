"""What the page asks for beside the plan: a past day, and the savings."""

from datetime import date, timedelta
from typing import Any

from homeassistant.components import websocket_api
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.setup import async_when_setup
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN
from ..devices.base.reasons import reason_parts
from ..engine.simulate.lines import NOTHING, Lines, added
from ..savings import SAVINGS, Savings
from ..savings.baseline import QUARTER
from ..savings.diary import DAYS_KEPT, Day, Entry
from ..savings.statement import figures, statement
from .account import AccountDownload
from .websocket import readable_homes

HOME_ID: dict[Any, Any] = {probatio.Required(ATTR_CONFIG_ENTRY_ID): str}


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands, and the download once there is a web server."""

    async def serve(hass: HomeAssistant, _component: str) -> None:
        hass.http.register_view(AccountDownload)

    websocket_api.async_register_command(hass, _get_day)
    websocket_api.async_register_command(hass, _get_savings)
    async_when_setup(hass, "http", serve)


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
    priced = savings.unbooked() | await savings.account.async_quarters(wanted.isoformat())
    rows = (await _async_statement(savings)).get(wanted.isoformat(), {})
    reply = {
        "date": wanted.isoformat(),
        "first": first.isoformat(),
        "last": today.isoformat(),
        "start": start.isoformat(),
        "currency": savings.home.currency,
        "prices": [day.prices.get(key) for key in quarters],
        "devices": [
            {"id": key, "name": device.title, "kind": device.kind, "kwh": _series(day, key, quarters)}
            for key, device in devices.items()
        ],
        "entries": [_listed(each, priced) for each in day.entries if each.device in devices],
        "account": {key: figures(row) for key, row in rows.items()},
    }
    connection.send_result(message["id"], reply)


def _series(day: Day, device: str, quarters: list[str]) -> list[float | None]:
    """List a device's kWh. One that drew nothing all day has none."""
    kwh = day.kwh.get(device, {})
    return [round(kwh.get(key, 0), 4) if kwh and key in day.prices else None for key in quarters]


def _listed(entry: Entry, priced: dict[int, Lines]) -> dict[str, Any]:
    parts = (priced.get(int(key), {}).get(entry.device, NOTHING).cost_of(kwh) for key, kwh in entry.quarters.items())
    shown = {key: getattr(entry, key) for key in ("device", "start", "end", "expected_end", "kwh")}
    return shown | {"reason": reason_parts(entry.full_reason), "worth": round(entry.worth + sum(parts), 6)}


async def _async_statement(savings: Savings, month: str | None = None) -> dict[str, Lines]:
    home = savings.home
    return await home.hass.async_add_executor_job(statement, savings.account.periods(), list(home.devices), month)


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/get_savings", probatio.Optional("month"): str, **HOME_ID}
)
@websocket_api.async_response
async def _get_savings(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    if (savings := savings_asked_for(hass, connection, message)) is None:
        return
    home, periods = savings.home, await _async_statement(savings, message.get("month"))
    months = [period[:7] for period in periods]
    month = message["month"] if message.get("month") in months else max(months, default=None)
    in_month = added(rows for period, rows in periods.items() if period[:7] == month)
    counted = {*savings.metering.devices, *savings.account.total}

    def cents(column: str) -> list[dict[str, Any]]:
        return [
            {"period": period, "cents": {key: amount for key, row in rows.items() if (amount := getattr(row, column))}}
            for period, rows in periods.items()
        ]

    reply = {
        "currency": home.currency,
        "devices": {key: device.title for key, device in home.devices.items() if key in counted},
        "periods": cents("saving"),
        "costs": cents("cost"),
        "month": month,
        "account": {key: figures(row) for key, row in in_month.items()},
        "download": AccountDownload.url.format(entry_id=home.config_entry.entry_id),
    }
    connection.send_result(message["id"], reply)
