"""A home's account as a CSV file."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from http import HTTPStatus

from aiohttp import web
from homeassistant.auth.permissions.const import POLICY_READ
from homeassistant.components.http import KEY_HASS_USER
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..engine.simulate.journal import CHARGES, TRADE
from ..engine.simulate.lines import MILLION, Line, Lines, added, less
from ..home import may_read
from ..issues import common_text
from ..savings import SAVINGS, Savings
from ..savings.account import EARLIER
from ..savings.baseline import QUARTER
from ..savings.statement import REMOVED, REST, Balances
from .tables import BAD_MONTH, MONTH, Cell, async_csv_response, fixed

COLUMNS = ("date", "time", "device", *(f"{key}_kwh" for key in Line._fields[:-2]), "cost", "saving", "currency")


class AccountDownload(HomeAssistantView):
    """It lists each day. If the query names a `month`, as 2027-01, it lists that month's quarter-hours."""

    url = f"/api/{DOMAIN}/account/{{entry_id}}"
    name = f"api:{DOMAIN}:account"

    async def get(self, request: web.Request, entry_id: str) -> web.Response:
        """Send the file."""
        savings = request.app[KEY_HASS].data.get(SAVINGS, {}).get(entry_id)
        if savings is None:
            return self.json_message("No such home is loaded", HTTPStatus.NOT_FOUND)
        if not may_read(request[KEY_HASS_USER], savings.home):
            raise Unauthorized(config_entry_id=entry_id, permission=POLICY_READ)
        month = request.query.get("month")
        if month is not None and not MONTH.fullmatch(month):
            return self.json_message(BAD_MONTH, HTTPStatus.BAD_REQUEST)
        rows = await async_table(savings, month)
        return await async_csv_response(request, f"account-{month}" if month else "account", rows)


async def async_table(savings: Savings, month: str | None) -> Iterator[list[Cell]]:
    """Read the account, and return the file's rows, which are made as they are asked for."""
    home = savings.home
    async with savings.booking:  # So that a day's quarter-hours are those of its sum.
        periods = savings.account.periods()
        quarters = {day: await savings.account.async_quarters(day) for day in periods if day[:7] == month}
    names = {key: device.title for key, device in home.devices.items()}
    names |= {key: common_text(home.hass, f"account_{key}") for key in (CHARGES, TRADE, REST)}
    names[REMOVED] = common_text(home.hass, "account_removed")
    earlier = common_text(home.hass, "account_earlier")
    balances = Balances(list(home.devices))

    def table() -> Iterator[list[Cell]]:
        yield list(COLUMNS)
        for period, sums in periods.items():
            for time, lines in _times(sums, quarters.get(period, {})):
                rows = balances.rows(lines)
                if month in (None, period[:7]):
                    when: list[Cell] = [earlier if period == EARLIER else period, time]
                    yield from ([*when, names[key], *_cells(row), home.currency] for key, row in rows.items())

    return table()


def _times(sums: Lines, quarters: Mapping[int, Lines]) -> Iterator[tuple[str | None, Lines]]:
    """List a day's quarter-hours, after what it has beyond them. The offset tells a repeated hour apart."""
    yield None, less(sums, added(quarters.values())) if quarters else sums
    for number, lines in quarters.items():
        yield f"{dt_util.as_local(dt_util.utc_from_timestamp(number * QUARTER)):%H:%M%:z}", lines


def _cells(row: Line) -> list[Cell]:
    return [*(fixed(amount / MILLION, 4) for amount in row[:-2]), *(Decimal(cents).scaleb(-2) for cents in row[-2:])]
