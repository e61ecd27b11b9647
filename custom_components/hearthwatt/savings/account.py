"""A home's account: the lines of each quarter-hour. Every figure of cost or saving that is shown is read from it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import probatio

from ..engine.simulate.lines import NOTHING, Line, Lines, added, less, money_of, without_bill
from ..storage import EntryStore, read_as
from .baseline import QUARTER
from .record import Record, Sheet, line_from, sums_of, text_of

EARLIER = ""  # The period before days were kept.


def day_of(quarter: int) -> date:
    """Return the local date of a quarter-hour."""
    return dt_util.as_local(dt_util.utc_from_timestamp(quarter * QUARTER)).date()


@dataclass(kw_only=True)
class _Index:
    """The file of sums. They go by period, and then by device."""

    days: dict[str, dict[str, str]] = field(default_factory=dict)
    carried: dict[str, dict[str, str]] = field(default_factory=dict)
    heirs: dict[str, str] = field(default_factory=dict)


class Account:
    """Today's sheet is a part of the record. A finished one is written once, to a file of its own."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, record: Record) -> None:
        self._hass, self._entry, self._record = hass, entry, record
        self._index = EntryStore(hass, entry, "account")
        self._days: dict[str, Lines] = {}
        self._carried: dict[str, Lines] = {}  # Money from before the account, by day, by month or as `EARLIER`.
        self._heirs: dict[str, str] = {}
        self.total: Lines = {}

    async def async_load(self, *, has_bill: bool) -> None:
        """Read the sums. Where there are none, begin with the record's."""
        has_index = await self._async_read_index()
        self._days |= {day: sums_of(sheet) for day, sheet in self._record.sheets.items()}
        if not has_index:
            self._carry_over(has_bill=has_bill)
            await self._async_save_index()
        self._add_up()

    async def _async_read_index(self) -> bool:
        stored = await self._index.async_read()
        try:
            index = await self._hass.async_add_executor_job(read_as, _Index, stored)
            days = await self._hass.async_add_executor_job(_parsed, index.days)
            self._carried = _parsed(index.carried)
        except probatio.Invalid, ValueError:
            await self._index.async_set_aside(stored)
            return False
        self._days, self._heirs = days, index.heirs
        return bool(stored)

    def _carry_over(self, *, has_bill: bool) -> None:
        record = self._record
        for periods in (record.days, record.open_days):
            for period, totals in periods.items():
                self._carried[period] = added([self._carried.get(period, {}), money_of(totals)])
        dated = added([*self._carried.values(), *self._days.values()])
        money = {key: Line(cost=line.cost, saving=line.saving) for key, line in dated.items()}
        undated = less(money_of(record.booked), money)
        # Sums that were rounded apart differ by some millionths.
        if any(abs(amount) > 1000 for line in undated.values() for amount in line):
            self._carried[EARLIER] = undated
        if not has_bill:
            self._carried = {period: without_bill(lines) for period, lines in self._carried.items()}

    def _add_up(self) -> None:
        self.total = self._inherited(added([*self._carried.values(), *self._days.values()]))

    async def async_pass_on(self, gone: str, heir: str) -> None:
        """Count a deleted device's lines as those of the one that has its hardware now."""
        self._heirs = {key: heir if each == gone else each for key, each in self._heirs.items()} | {gone: heir}
        self._add_up()
        await self._async_save_index()

    def _inherited(self, lines: Lines) -> Lines:
        if self._heirs.keys().isdisjoint(lines):
            return lines
        return added({self._heirs.get(key, key): line} for key, line in lines.items())

    def periods(self) -> dict[str, Lines]:
        """Return each day's sums, the oldest first. What was carried over may be a month's, or `EARLIER`."""
        periods = self._days | {
            period: added([lines, self._days.get(period, {})]) for period, lines in self._carried.items()
        }
        return {period: self._inherited(periods[period]) for period in sorted(periods)}

    async def async_quarters(self, day: str) -> dict[int, Lines]:
        """Return a day's quarter-hours, in order."""
        quarters: dict[int, Lines] = defaultdict(dict)
        for key, texts in (await self._async_sheet(day)).items():
            for number, text in texts.items():
                quarters[int(number)][key] = line_from(text)
        return {number: self._inherited(quarters[number]) for number in sorted(quarters)}

    async def _async_sheet(self, day: str) -> Sheet:
        if day in self._record.sheets or day not in self._days:
            return self._record.sheets.get(day, {})
        store = self._file(day)
        stored = await store.async_read()
        try:
            await self._hass.async_add_executor_job(sums_of, stored)
        except AttributeError, ValueError:
            await store.async_set_aside(stored)
            await store.async_remove()
            return {}
        return stored

    async def async_open(self, quarters: Iterable[int]) -> None:
        """Take up the sheets on which some quarter-hours are about to be booked."""
        for day in {day_of(number).isoformat() for number in quarters}:
            self._record.sheets[day] = await self._async_sheet(day)

    def booked(self, quarter: int) -> Lines:
        """Return what an open sheet has for a quarter-hour. Only a clock that is set back brings one twice."""
        sheet = self._record.sheets[day_of(quarter).isoformat()]
        return self._inherited(
            {key: line_from(texts[str(quarter)]) for key, texts in sheet.items() if str(quarter) in texts}
        )

    def book(self, quarter: int, lines: Lines) -> None:
        """Add lines to a quarter-hour on an open sheet."""
        day = day_of(quarter).isoformat()
        for key, line in lines.items():
            texts = self._record.sheets[day].setdefault(key, {})
            before = line_from(texts[str(quarter)]) if str(quarter) in texts else NOTHING
            texts[str(quarter)] = text_of(before.plus(line))
        self._days[day] = added([self._days.get(day, {}), lines])
        self.total = added([self.total, lines])

    async def async_file(self, today: date) -> None:
        """Move the other days' sheets out of the record."""
        if not (finished := [day for day in self._record.sheets if day != today.isoformat()]):
            return
        for day in finished:
            await self._file(day).async_save(self._record.sheets[day])
        await self._async_save_index()
        for day in finished:
            del self._record.sheets[day]

    async def _async_save_index(self) -> None:
        days = await self._hass.async_add_executor_job(_written, dict(self._days))
        await self._index.async_save(vars(_Index(days=days, carried=_written(self._carried), heirs=self._heirs)))

    async def async_remove(self) -> None:
        """Delete the files."""
        await self._async_read_index()
        for day in self._days:
            await self._file(day).async_remove()
        await self._index.async_remove()
        with suppress(OSError):  # It is not there, or holds a file that was set aside.
            await self._hass.async_add_executor_job(Path(self._file("any").path).parent.rmdir)

    def _file(self, day: str) -> EntryStore:
        return EntryStore(self._hass, self._entry, f"quarters/{day}")


def _parsed(periods: Mapping[str, Mapping[str, str]]) -> dict[str, Lines]:
    return {period: {key: line_from(text) for key, text in texts.items()} for period, texts in periods.items()}


def _written(periods: Mapping[str, Lines]) -> dict[str, dict[str, str]]:
    return {period: {key: text_of(line) for key, line in lines.items()} for period, lines in periods.items()}
