"""The prices that a tariff gives, to check it by: now, at their extremes, and in each period that was entered."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.billing.clock import Calendar, PricedHours, by_the_clock
from ...engine.forecast.series import Steps, middles, slot_edges, wall_clock
from ...engine.timegrid import TimeGrid
from ...hardware.readings import state_of
from ...inputs import const
from ...inputs.days import async_day_states, async_holidays
from ...inputs.errors import SourceError
from ...inputs.prices import FIXED
from ...inputs.tariff import Side, calendar_of, day_begins, price_side, tariff_of, terms_of
from ...issues import as_code, common_text
from ..form import text_of

YEAR_DAYS = 372  # Each weekday of each month comes in these.


async def async_preview(
    hass: HomeAssistant, data: Mapping[str, Any], known: Mapping[str, Steps], other: str | None
) -> dict[str, str]:
    """Return the placeholders of the page. `prices` is a Markdown table. `other` names a contract not in force."""
    preview = _Preview(hass, data, known, await _async_calendar(hass, data), dt_util.utcnow(), other)
    return {"prices": await hass.async_add_executor_job(preview.table), "currency": data[CONF_CURRENCY]}


async def _async_calendar(hass: HomeAssistant, data: Mapping[str, Any]) -> Calendar:
    """Read the days, as far as their entities can tell them now."""
    days = data.get(const.CONF_DAYS, {})
    holidays = frozenset[date]()
    states: dict[date, str] = {}
    with suppress(SourceError):
        if state := hass.states.get(days.get(const.CONF_HOLIDAY_ENTITY, "")):
            holidays = await async_holidays(hass, state)
    with suppress(SourceError):
        if state := state_of(hass, days.get(const.CONF_STATE_ENTITY)):
            tomorrow = days.get(const.CONF_NEXT_STATE_ENTITY)
            states = await async_day_states(hass, state, tomorrow, day_begins(data) or 0, {})
    return calendar_of(data, holidays, states)


@dataclass(frozen=True)
class _Preview:
    """Each row is priced by the code that prices a plan."""

    hass: HomeAssistant
    data: Mapping[str, Any]
    known: Mapping[str, Steps]
    calendar: Calendar
    now: datetime
    other: str | None

    def table(self) -> str:
        parts = " + ".join(self._text(part) for part in self._parts())
        heading = self._text("you_pay") + (f": {parts}" if len(self._parts()) > 1 else "")
        corner = _cell(self.other) if self.other else self._text("when")
        rows = [f"| {corner} | {heading} | {self._text('you_get')} |", "|:--|--:|--:|"]
        rows.append(self._row(self._text("this_time" if self.other else "now"), self.now, self.calendar))
        rows += self._extremes()
        for periods in self._lists_of_periods():
            rows += self._periods(periods)
        return "\n".join(dict.fromkeys([*rows, *self._by_the_day()]))

    def _by_the_day(self) -> Iterator[str]:
        """Yield the cap and the standing charge."""
        tariff = tariff_of(self.data)
        if tariff.cap:
            yield f"| {self._text('beyond_cap', kwh=_amount(tariff.cap.kwh))} | {self._text('usual_price')} | |"
        if tariff.standing_charge:
            name = self._text("standing_day" if tariff.standing_per_day else "standing_month")
            yield f"| {name} | **{_amount(tariff.standing_charge)}** | |"

    @property
    def _is_typed(self) -> bool:
        return bool(self.data[const.CONF_BUY][CONF_SOURCE][CONF_TYPE] == FIXED)

    def _parts(self) -> list[str]:
        """Name the parts of the buying price. A market price has them all, so that one that was forgotten shows."""
        if not self._is_typed:
            return ["spot", "markup", "fees", "vat"]
        keys = {
            "markup": {const.CONF_MARKUP},
            "fees": {const.CONF_GRID_FEE, const.CONF_GRID_FEE_PERIODS},
            "vat": {const.CONF_VAT},
        }
        return ["price", *(part for part in keys if keys[part] & self.data[const.CONF_BUY].keys())]

    def _extremes(self) -> Iterator[str]:
        """Yield the cheapest and the dearest time of the coming day."""
        grid = TimeGrid.ahead(self.now, hours=24)
        buy = price_side(self.data, const.CONF_BUY, self.known, grid, self.calendar)
        if buy is None or self._is_typed:
            return
        prices = buy.final if buy.estimated.all() else np.where(buy.estimated, np.nan, buy.final)
        for key, slot in (("cheapest", np.nanargmin(prices)), ("dearest", np.nanargmax(prices))):
            moment = max(grid.time(int(slot)), self.now)
            yield self._row(self._text(key, time=f"{dt_util.as_local(moment):%H:%M}"), moment, self.calendar)

    def _lists_of_periods(self) -> list[tuple[PricedHours, ...]]:
        sides = [terms_of(self.data, side) for side in (const.CONF_BUY, const.CONF_SELL)]
        return [periods for terms in sides for periods in (terms.periods, terms.fee_periods) if periods]

    def _periods(self, periods: tuple[PricedHours, ...]) -> Iterator[str]:
        """Yield each period at the next time that it counts, and then a time that none covers."""
        grid = TimeGrid.ahead(self.now, hours=24 * YEAR_DAYS)
        clock = wall_clock(middles(slot_edges(grid)), self.calendar.zone)
        for state in dict.fromkeys([*(each.state for each in periods if each.state), None]):
            calendar = self._on_days_of(state)
            free = np.ones(grid.slots, dtype=np.bool_)
            for period in periods:
                counts = free & period.hold(clock, calendar)
                free &= ~counts
                if period.state == state and counts.any():
                    yield self._row(self._name(period), grid.time(_well_inside(counts)), calendar)
                elif period.state == state:
                    yield f"| {self._name(period)} | {self._text('never')} | |"
        if free.any():
            yield self._row(self._text("other_times"), grid.time(_well_inside(free)), calendar)

    def _on_days_of(self, state: str | None) -> Calendar:
        """Return a calendar in which every day has one state, such as a colour."""
        days = (self.now.date() + timedelta(days=ahead) for ahead in range(-2, YEAR_DAYS + 2))
        return replace(self.calendar, states=dict.fromkeys(days, state or ""))

    def _name(self, period: PricedHours) -> str:
        days = [text_of(self.hass, f"selector.tariff_days.options.{day}")[:3] for day in period.days]
        months = [text_of(self.hass, f"selector.tariff_months.options.{month}")[:3] for month in period.months]
        state = [_cell(period.state)] if period.state else []
        return " ".join([f"{period.start:%H:%M}–{period.end:%H:%M}", *days, *months, *state])

    def _row(self, name: str, moment: datetime, calendar: Calendar) -> str:
        grid = TimeGrid.ahead(moment, hours=0.25)
        buy = price_side(self.data, const.CONF_BUY, self.known, grid, calendar)
        sell = price_side(self.data, const.CONF_SELL, self.known, grid, calendar)
        if const.CONF_NET_METERING in self.data[const.CONF_SELL]:
            sell = buy
        return f"| {name} | {self._sum(buy, grid, calendar)}**{_final(buy)}** | {_final(sell)} |"

    def _sum(self, buy: Side | None, grid: TimeGrid, calendar: Calendar) -> str:
        if buy is None or len(self._parts()) == 1:
            return ""
        stored = self.data[const.CONF_BUY]
        terms = terms_of(self.data, const.CONF_BUY)
        with_vat = 1 + stored.get(const.CONF_VAT, 0) / 100
        energy = buy.source[0] * stored.get(const.CONF_FACTOR, 1)
        amounts = {
            "spot": energy,
            "price": energy,
            "markup": stored.get(const.CONF_MARKUP, 0),
            "fees": by_the_clock(slot_edges(grid), terms.fee, terms.fee_periods, calendar)[0] / with_vat,
            "vat": buy.final[0] - buy.final[0] / with_vat,
        }
        return " + ".join(_amount(amounts[part]) for part in self._parts()) + " = "

    def _text(self, key: str, **placeholders: str) -> str:
        return common_text(self.hass, f"preview_{key}", **placeholders)


def _cell(text: str) -> str:
    """Keep a user's text as text in the table."""
    return f"`{as_code(text).replace('|', '/')}`"


def _well_inside(slots: np.ndarray) -> int:
    """Return the first slot whose neighbours count too, as one at an edge may be partly in another period."""
    inner = slots[1:-1] & slots[:-2] & slots[2:]
    return int(inner.argmax()) + 1 if inner.any() else int(slots.argmax())


def _final(side: Side | None) -> str:
    """Write a price, and mark an estimate."""
    if side is None:
        return "–"
    return f"{'≈ ' if side.estimated[0] else ''}{_amount(side.final[0])}"


def _amount(value: float) -> str:
    return f"{round(value, 4) + 0.0:.10g}"
