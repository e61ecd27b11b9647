"""What the homes have traded: a file a month, with a line of JSON a quarter-hour, which is only ever added to."""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
import json
import math
import os
from pathlib import Path
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import STORAGE_DIR
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from ..issues import set_issue

VERSION = 2


class Item(NamedTuple):
    """One home's quarter-hour. Energy that it took is positive."""

    name: str
    net_kwh: float
    traded_kwh: float
    gain: float
    grid_cost: float = 0  # Of what it has not traded, at the building's prices.
    fuel_cost: float = 0


class Record(NamedTuple):
    """A quarter-hour, or the part of one before or after a restart. With no price, nothing was traded."""

    start: datetime
    price: float | None
    items: dict[str, Item]
    is_posted: bool = True  # Whether the flats' own accounts have its trades. They have none of version 1.


@dataclass
class Account:
    """One home's sums. `balance` is what it is owed."""

    name: str = ""
    bought_kwh: float = 0
    sold_kwh: float = 0
    grid_import_kwh: float = 0
    grid_export_kwh: float = 0
    balance: float = 0
    gain: float = 0
    unposted_gain: float = 0
    grid_cost: float = 0
    fuel_cost: float = 0
    days: set[str] = field(default_factory=set)  # The local dates on which it was in the building.


class Statement:
    """The sums over some records."""

    def __init__(self) -> None:
        self.accounts: dict[str, Account] = {}
        self.damaged: list[str] = []  # A file's name for each line that cannot be read.

    def add(self, record: Record) -> None:
        """Add a record."""
        day = dt_util.as_local(record.start).date().isoformat()
        for home, item in record.items.items():
            account = self.accounts.setdefault(home, Account())
            account.name = item.name
            account.bought_kwh += max(item.traded_kwh, 0)
            account.sold_kwh += max(-item.traded_kwh, 0)
            account.grid_import_kwh += max(item.net_kwh - item.traded_kwh, 0)
            account.grid_export_kwh += max(item.traded_kwh - item.net_kwh, 0)
            account.balance -= item.traded_kwh * (record.price or 0)
            account.gain += item.gain
            account.unposted_gain += 0 if record.is_posted else item.gain
            account.grid_cost += item.grid_cost
            account.fuel_cost += item.fuel_cost
            account.days.add(day)

    def balances(self) -> dict[str, float]:
        """Return the balances in whole cents that add up to zero."""
        cents = apportioned({home: 100 * account.balance for home, account in self.accounts.items()}, 0)
        return {home: value / 100 for home, value in cents.items()}


def apportioned(exact: Mapping[str, float], whole: int) -> dict[str, int]:
    """Round shares so that they add up to their whole. The largest remainders are rounded up."""
    rounded = {home: math.floor(value) for home, value in exact.items()}
    for home in sorted(rounded, key=lambda home: rounded[home] - exact[home])[: max(whole - sum(rounded.values()), 0)]:
        rounded[home] += 1
    return rounded


class Ledger:
    """`total` holds the sums of all time."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass, self._entry = hass, entry
        self.folder = Path(hass.config.path(STORAGE_DIR, f"{DOMAIN}.{entry.entry_id}.ledger"))
        self._unsaved: list[Record] = []
        self._busy = asyncio.Lock()
        self.total = Statement()

    async def async_load(self) -> None:
        """Add up the files, and report any that is damaged. It stays as it is."""
        self.total = await self.async_statement()
        damaged = {"file": f"{self.folder.name}/{self.total.damaged[0]}"} if self.total.damaged else None
        set_issue(self._hass, self._entry.entry_id, "ledger_damaged", self._entry.title, damaged)

    def add(self, record: Record) -> None:
        """Enter a record, to be saved."""
        self._unsaved.append(record)
        self.total.add(record)

    async def async_save(self) -> None:
        """Write the new records. One that cannot be written is tried again with the next."""
        async with self._busy:
            while self._unsaved:
                try:
                    await self._hass.async_add_executor_job(self._append, self._unsaved[0])
                except OSError as error:
                    LOGGER.error("The ledger of %s cannot be written: %s", self._entry.title, error)
                    return
                del self._unsaved[0]

    async def async_statement(self, start: datetime | None = None, end: datetime | None = None) -> Statement:
        """Return the sums over the quarter-hours that begin in a period. Times are in UTC."""

        def add_up(unsaved: list[Record]) -> Statement:
            statement = Statement()
            months = (f"{start:%Y-%m}" if start else "", f"{end:%Y-%m}" if end else "9999")
            paths = [path for path in sorted(self.folder.glob("*.jsonl")) if months[0] <= path.stem <= months[1]]
            for records in (*(_read(path, statement.damaged) for path in paths), unsaved):
                for record in records:
                    if (start is None or start <= record.start) and (end is None or record.start < end):
                        statement.add(record)
            return statement

        async with self._busy:
            return await self._hass.async_add_executor_job(add_up, list(self._unsaved))

    def _append(self, record: Record) -> None:
        """Begin with a line break, so that a line cut short by a power failure cannot spoil this one."""
        line = {"version": VERSION, "start": record.start.isoformat(), "price": record.price, "homes": record.items}
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / f"{record.start:%Y-%m}.jsonl").open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps(line, separators=(",", ":")))
            file.flush()
            os.fsync(file.fileno())


def _read(path: Path, damaged: list[str]) -> Iterator[Record]:
    try:
        lines = path.read_bytes().splitlines()
    except OSError:
        damaged.append(path.name)
        return
    for line in filter(bytes.strip, lines):
        try:
            yield _parse(line)
        except AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError:
            damaged.append(path.name)


def _parse(line: bytes) -> Record:
    data = json.loads(line)
    items = {home: Item(*values) for home, values in data["homes"].items()}
    record = Record(datetime.fromisoformat(data["start"]), data["price"], items, data["version"] != 1)
    finite = math.isfinite((record.price or 0) + sum(sum(item[1:]) for item in items.values()))
    balanced = abs(sum(item.traded_kwh for item in items.values())) < 1e-4
    if data["version"] not in (1, VERSION) or record.start.tzinfo is None or not (finite and balanced):
        raise ValueError("not a record")
    return record
