"""Books each finished quarter-hour into the account, with what the home's totals have grown by in it.

A run that takes place now changes the baseline of when it could have begun. So the last days are settled anew, and
all that this changes is booked now, with the energy that brought it. What was booked before stays as it is.
"""

from dataclasses import replace
from typing import Any

from ..engine import Battery
from ..engine.simulate.journal import Months, settle
from ..engine.simulate.lines import NOTHING, Lines, added, less, lines_of, money_of, without_bill
from ..home import HomeCoordinator
from .account import Account, day_of
from .charges import ChargeLog
from .metering import OPEN_QUARTERS, Metering
from .record import Record


class Bookkeeper:
    """The only one that writes in the account."""

    def __init__(
        self, home: HomeCoordinator, record: Record, metering: Metering, account: Account, log: ChargeLog
    ) -> None:
        self._home, self._record, self._metering = home, record, metering
        self._account, self._log = account, log

    def due(self, current: int) -> list[int]:
        """List the quarter-hours that are over, and not booked."""
        return sorted(number for number in self._record.unbooked if number != current)

    async def async_book(self, current: int) -> None:
        """Close the old quarter-hours for good, settle the open ones anew, and book those that are due."""
        record, run, due = self._record, self._home.hass.async_add_executor_job, self.due(current)
        await self._account.async_open(due)
        numbers = sorted(map(int, record.quarters))
        old = [number for number in numbers if abs(number - current) > OPEN_QUARTERS]
        over = [number for number in numbers if 0 < abs(number - current) <= OPEN_QUARTERS]
        closing, staying = ([record.quarters[str(number)] for number in each] for each in (old, over))
        loads, batteries = self._devices()
        contract, usages = self._home.inputs.contract, record.usages
        months = Months(contract.tariff, contract.calendar, usages)
        closed, offsets = await run(settle, closing, loads, batteries, record.offsets, months)
        still_open, _ = await run(settle, staying, loads, batteries, offsets, replace(months))

        # Nothing is awaited in this part, so the record is never stored half booked.
        record.closed, record.open, record.offsets = record.closed + closed, still_open, offsets
        record.usages = months.usages if usages else record.usages
        record.days, record.open_days = {}, {}
        if due:
            self._book(due)
        for number in old:
            del record.quarters[str(number)]

        await self._account.async_file(day_of(current))

    def _devices(self) -> tuple[list[str], dict[str, Battery]]:
        """Name the loads and the batteries, with those that were deleted in the last days."""
        record = self._record
        metered = set(self._metering.devices)
        for quarter in record.quarters.values():
            metered.update(quarter.kwh, quarter.plain_kwh, quarter.fuel_saving, quarter.level_kwh)
        batteries = {key: _battery(key, **record.batteries[key]) for key in sorted(metered & set(record.batteries))}
        return sorted(metered - set(batteries)), batteries

    def _book(self, due: list[int]) -> None:
        """Book each at its own prices. The savings, and what the month's rules add, go with the last."""
        record, now = self._record, self._record.closed + self._record.open
        money_left = less(money_of(now), money_of(record.booked))
        for number in due:
            before = self._account.booked(number)
            priced = lines_of(record.quarters[str(number)], record.batteries)
            lines = less(priced, {key: line._replace(saving=0) for key, line in before.items()})
            money_left = less(money_left, _only_money(lines))
            if number == due[-1]:
                lines = added([lines, money_left])
            if not self._metering.has_grid_meter:
                lines = without_bill(lines)
            self._account.book(number, {key: line for key, line in lines.items() if line != NOTHING})
            self._log.take_share(number, lines, priced)
            record.unbooked.remove(number)
        record.booked = now


def _only_money(lines: Lines) -> Lines:
    return {key: NOTHING._replace(cost=line.cost) for key, line in lines.items()}


def _battery(name: str, efficiency: float = 1, **keys: Any) -> Battery:
    return Battery(name=name, charge_efficiency=efficiency, discharge_efficiency=efficiency, **keys)
