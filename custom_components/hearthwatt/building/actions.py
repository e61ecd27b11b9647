"""The action that returns the ledger."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, ServiceCall, ServiceResponse, SupportsResponse, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import probatio

from ..const import DOMAIN
from ..home import async_check_reader, loaded_homes, may_read
from ..issues import refusal
from .coordinator import Building

FIGURES = ("bought_kwh", "sold_kwh", "grid_import_kwh", "grid_export_kwh", "gain")


def _moment(value: Any) -> datetime:
    """Read a date and time; one without an offset is local."""
    moment = cv.datetime(value)
    if not 1970 <= moment.year < 9999:
        raise probatio.Invalid("the year must be from 1970 to 9998")
    return dt_util.as_utc(moment)


GET_LEDGER = probatio.Schema(
    {
        probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string,
        probatio.Optional("start"): _moment,
        probatio.Optional("end"): _moment,
    }
)


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the action."""
    hass.services.async_register(DOMAIN, "get_ledger", _get_ledger, GET_LEDGER, SupportsResponse.ONLY)


async def _get_ledger(call: ServiceCall) -> ServiceResponse:
    wanted, start, end = (call.data.get(key) for key in (ATTR_CONFIG_ENTRY_ID, "start", "end"))
    buildings = [
        home
        for home in loaded_homes(call.hass)
        if isinstance(home, Building) and wanted in (None, home.config_entry.entry_id)
    ]
    if len(buildings) != 1:
        raise refusal("which_building" if buildings else "no_building")
    await async_check_reader(call, buildings[0])
    if start and end and end <= start:
        raise refusal("ledger_period")
    statement = await buildings[0].ledger.async_statement(start, end)
    balances = statement.balances()
    homes: list[Any] = [
        {"config_entry_id": home, "name": account.name}
        | {key: round(getattr(account, key), 4) for key in FIGURES}
        | {"balance": balances[home]}
        for home, account in statement.accounts.items()
    ]
    readable = await _async_readable(call, statement.accounts)
    for row in homes:
        if row["config_entry_id"] not in readable:
            row.update(grid_import_kwh=None, grid_export_kwh=None)
    return {
        "start": start and start.isoformat(),
        "end": end and end.isoformat(),
        "currency": buildings[0].currency,
        "homes": homes,
        "damaged_records": len(statement.damaged),
    }


async def _async_readable(call: ServiceCall, entry_ids: Iterable[str]) -> set[str]:
    """Name the homes whose meters the caller may see. A building's own entities show only what its flats trade."""
    user = await call.hass.auth.async_get_user(call.context.user_id) if call.context.user_id else None
    if user is None or user.permissions.access_all_entities(POLICY_READ):
        return set(entry_ids)
    return {home.config_entry.entry_id for home in loaded_homes(call.hass) if may_read(user, home)}
