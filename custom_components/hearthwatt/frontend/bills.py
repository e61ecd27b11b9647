"""A building's monthly statement, for the page and as a CSV file. A user gets the bills of the homes they may read."""

from collections.abc import Mapping
from decimal import Decimal
from http import HTTPStatus
from typing import Any

from aiohttp import web
from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components import websocket_api
from homeassistant.components.http import KEY_HASS_USER
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_CURRENCY
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.setup import async_when_setup
import probatio

from ..building import Building, Ledger, building_of
from ..building.bills import Bill, Bills, whole_of
from ..const import DOMAIN, LOGGER
from ..issues import common_text, set_issue
from .history import HOME_ID
from .tables import BAD_MONTH, MONTH, Cell, async_csv_response, csv_file, fixed
from .websocket import readable_homes

COLUMNS = ("month", *Bill._fields, "total", "currency")
KEPT_FILE = "statements.csv"


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the command, and the download once there is a web server."""

    async def serve(hass: HomeAssistant, _component: str) -> None:
        hass.http.register_view(StatementDownload)

    websocket_api.async_register_command(hass, _get_statement)
    async_when_setup(hass, "http", serve)


async def _async_shown(
    building: Building, entry_id: str, user: User, month: str
) -> tuple[dict[str, Bill], Bill | None]:
    """Return the bills for a flat's or the building's page, and their sum unless it would give another's away."""
    bills = await building.bills.async_month(month)
    if entry_id != building.config_entry.entry_id:
        readable = {entry_id}
    elif user.permissions.access_all_entities(POLICY_READ):
        readable = set(bills)
    else:
        readable = set(readable_homes(building.hass, user))
    shown = {home: bill for home, bill in bills.items() if home in readable}
    return shown, whole_of(bills.values()) if bills and shown == bills else None


def _months(building: Building, entry_id: str) -> list[str]:
    return building.bills.months(None if entry_id == building.config_entry.entry_id else entry_id)


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/get_statement", probatio.Optional("month"): str, **HOME_ID}
)
@websocket_api.async_response
async def _get_statement(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    entry_id, user = message["config_entry_id"], connection.user
    building = building_of(hass, entry_id)
    if building is None or entry_id not in readable_homes(hass, user):
        connection.send_error(message["id"], websocket_api.ERR_NOT_FOUND, "No such building or flat is loaded")
        return
    await building.bills.async_copy()
    months = _months(building, entry_id)
    month = message["month"] if message.get("month") in months else next(iter(months), None)
    bills, whole = await _async_shown(building, entry_id, user, month) if month else ({}, None)
    reply = {
        "currency": building.currency,
        "months": months,
        "month": month,
        "bills": [{"config_entry_id": home, **_listed(bill)} for home, bill in bills.items()],
        "whole": whole and _listed(whole),
        "download": StatementDownload.url.format(entry_id=entry_id),
    }
    connection.send_result(message["id"], reply)


def _listed(bill: Bill) -> dict[str, Any]:
    return bill._asdict() | {"total": bill.total}


class StatementDownload(HomeAssistantView):
    """It has every month, unless the query names a `month`, as 2027-01."""

    url = f"/api/{DOMAIN}/statement/{{entry_id}}"
    name = f"api:{DOMAIN}:statement"

    async def get(self, request: web.Request, entry_id: str) -> web.Response:
        """Send the file."""
        hass, user = request.app[KEY_HASS], request[KEY_HASS_USER]
        if (building := building_of(hass, entry_id)) is None:
            return self.json_message("No such building or flat is loaded", HTTPStatus.NOT_FOUND)
        if entry_id not in readable_homes(hass, user):
            raise Unauthorized(config_entry_id=entry_id, permission=POLICY_READ)
        wanted = request.query.get("month")
        if wanted is not None and not MONTH.fullmatch(wanted):
            return self.json_message(BAD_MONTH, HTTPStatus.BAD_REQUEST)
        await building.bills.async_copy()
        rows: list[list[Cell]] = [list(COLUMNS)]
        for month in reversed(_months(building, entry_id)):
            if wanted in (None, month):
                rows += _rows(hass, month, *await _async_shown(building, entry_id, user, month), building.currency)
        return await async_csv_response(request, f"statement-{wanted}" if wanted else "statement", rows)


def _rows(
    hass: HomeAssistant, month: str, bills: Mapping[str, Bill], whole: Bill | None, currency: str
) -> list[list[Cell]]:
    def row(bill: Bill) -> list[Cell]:
        energy = bill.grid_import_kwh, bill.grid_export_kwh, bill.bought_kwh, bill.sold_kwh
        money = bill.grid_cost, bill.trade_cost, bill.fuel_cost, bill.peak_cost, bill.total
        return [
            month,
            bill.name,
            *(fixed(kwh, 3) for kwh in energy),
            *(Decimal(cents).scaleb(-2) for cents in money),
            currency,
        ]

    sums = [whole._replace(name=common_text(hass, "account_total"))] if whole else []
    return [row(bill) for bill in (*bills.values(), *sums)]


async def async_keep_ledger(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Leave a deleted building's ledger where it is, put its statements beside it, and tell the user."""
    ledger = Ledger(hass, entry)
    bills = Bills(hass, entry, ledger)
    await ledger.async_load()
    await bills.async_load()
    set_issue(hass, entry.entry_id, "ledger_damaged", entry.title, None)
    if ledger.total.accounts or ledger.total.damaged:
        set_issue(hass, entry.entry_id, "ledger_kept", entry.title, {"folder": ledger.folder.name}, lasting=True)
        rows: list[list[Cell]] = [list(COLUMNS)]
        currency = entry.data.get(CONF_CURRENCY, hass.config.currency)
        for month in reversed(bills.months()):
            parties = await bills.async_month(month)
            rows += _rows(hass, month, parties, whole_of(parties.values()), currency)
        try:
            await hass.async_add_executor_job((ledger.folder / KEPT_FILE).write_bytes, csv_file(rows, None))
        except OSError as error:
            LOGGER.error("The statements of %s cannot be written: %s", entry.title, error)
            return
    await bills.async_remove()
