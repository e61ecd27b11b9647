"""A month's statement: what each flat, and the building itself, has to pay."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import probatio

from ..engine.simulate.journal import CHARGES, HOME
from ..engine.simulate.lines import Lines
from ..savings import SAVINGS
from ..savings.statement import cents_of
from ..storage import EntryStore, read_as
from .ledger import Account, Ledger, apportioned


class Bill(NamedTuple):
    """One party's month. Money is in cents, and what it pays is positive."""

    name: str
    grid_import_kwh: float = 0
    grid_export_kwh: float = 0
    bought_kwh: float = 0
    sold_kwh: float = 0
    grid_cost: int = 0
    trade_cost: int = 0
    fuel_cost: int = 0
    peak_cost: int = 0

    @property
    def total(self) -> int:
        """All that it pays."""
        return self.grid_cost + self.trade_cost + self.fuel_cost + self.peak_cost


def whole_of(bills: Iterable[Bill]) -> Bill:
    """Add bills up."""
    columns = zip(Bill("")[1:], *(bill[1:] for bill in bills), strict=True)
    return Bill._make(["", *(round(sum(column), 3) for column in columns)])


@dataclass(kw_only=True)
class _Copies:
    """By entry id and month, the cents of a flat's electricity, and of the building's peak and standing charges."""

    cents: dict[str, dict[str, int]] = field(default_factory=dict)


class Bills:
    """It keeps a copy of what it needs from the homes' accounts, so that a statement outlasts a flat."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, ledger: Ledger) -> None:
        self._hass, self._own, self._ledger = hass, entry.entry_id, ledger
        self._store = EntryStore(hass, entry, "bills")
        self._copies = _Copies()
        self._copied: dict[str, tuple[Lines, int]] = {}  # Each account's total, and its days in the ledger.

    async def async_load(self) -> None:
        """Read the copies."""
        stored = await self._store.async_read()
        try:
            self._copies = read_as(_Copies, stored)
        except probatio.Invalid:
            await self._store.async_set_aside(stored)
            await self._store.async_remove()

    async def async_copy(self) -> None:
        """Take what is new in the accounts of the homes that are loaded."""
        before = dict(self._copies.cents)
        for home, party in self._ledger.total.accounts.items():
            savings = self._hass.data.get(SAVINGS, {}).get(home)
            if savings and self._copied.get(home) != (state := (savings.account.total, len(party.days))):
                self._copied[home] = state
                cents = cents_of(savings.account.periods(), CHARGES if home == self._own else HOME)
                self._copies.cents[home] = _by_month(cents, party)
        if self._copies.cents != before:
            await self._store.async_save(vars(self._copies))

    async def async_remove(self) -> None:
        """Delete the copies."""
        await self._store.async_remove()

    def months(self, home: str | None = None) -> list[str]:
        """List the local months that the ledger has of a party, or of any, the newest first."""
        parties = [party for key, party in self._ledger.total.accounts.items() if home in (None, key)]
        return sorted({day[:7] for party in parties for day in party.days}, reverse=True)

    async def async_month(self, month: str) -> dict[str, Bill]:
        """Return each party's bill by its entry's id, the building's last."""
        first = date.fromisoformat(f"{month}-01")
        after = (first + timedelta(days=31)).replace(day=1)
        start, end = (dt_util.as_utc(dt_util.start_of_local_day(day)) for day in (first, after))
        statement = await self._ledger.async_statement(start, end)
        parties, balances = statement.accounts, statement.balances()
        copied = {home: self._copies.cents.get(home, {}).get(month) for home in parties}
        fuel_cents = {home: 100 * party.fuel_cost for home, party in parties.items()}
        fuel = apportioned(fuel_cents, round(sum(fuel_cents.values())))
        peak = _by_import(parties, copied.pop(self._own, None) or 0)
        bills = {}
        for home in sorted(parties, key=lambda home: home == self._own):
            party, trade = parties[home], -round(100 * balances[home])
            grid = round(100 * party.grid_cost)
            if (electricity := copied.get(home)) is not None:
                grid = electricity - round(100 * party.unposted_gain) - trade
            energy = party.grid_import_kwh, party.grid_export_kwh, party.bought_kwh, party.sold_kwh
            bills[home] = Bill._make(
                [party.name, *(round(kwh, 3) for kwh in energy), grid, trade, fuel[home], peak[home]]
            )
        return bills


def _by_month(cents: Mapping[str, int], party: Account) -> dict[str, int]:
    """Add up the periods in which a home was in the building."""
    periods = party.days | {day[:7] for day in party.days}
    months: dict[str, int] = {}
    for period, amount in cents.items():
        if period in periods:
            months[period[:7]] = months.get(period[:7], 0) + amount
    return months


def _by_import(parties: Mapping[str, Account], cents: int) -> dict[str, int]:
    """Share cents by what each took through its meter, as the plan expects. If none took any, all pay the same."""
    taken = {home: party.grid_import_kwh + party.bought_kwh + 1e-9 for home, party in parties.items()}
    return apportioned({home: cents * kwh / sum(taken.values()) for home, kwh in taken.items()}, cents)
