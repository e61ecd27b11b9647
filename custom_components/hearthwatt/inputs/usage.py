"""What the home has used in its billing period, for a tariff that charges by that."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.cap import DailyCap
from ..engine.billing.clock import Calendar
from ..engine.billing.dated import Tariffs
from ..engine.billing.usage import Day, Metered, Usage
from ..engine.forecast.series import HOUR, Steps
from ..hardware.readings import power_kw
from .const import CONF_MONTHLY_ENTITY, CONF_MONTHLY_MINUTES, CONF_MONTHLY_PERIODS


class UsageTracker:
    """Remembers each day, since the recorder's five-minute rows do not last a month."""

    def __init__(
        self, hass: HomeAssistant, tariff: Tariffs, settings: Callable[[], Mapping[str, Any]], stored: Mapping[str, Any]
    ) -> None:
        """Take up what was stored. `settings` gives those of the peak charge in force."""
        self._hass, self._tariff, self._settings = hass, tariff, settings
        days = {name: Day(**day) for name, day in stored.get("days", {}).items()}
        self._month: float = stored.get("month", 0)
        if stored.get("kw") and not days:  # The first release stored only the month's peak.
            days = {_first_of_month(dt_util.utc_from_timestamp(self._month)): Day(peak_kw=stored["kw"])}
        if {"seconds": stored.get("seconds"), "periods": stored.get("periods", [])} != self._rule:
            days = {name: replace(day, peak_kw=0) for name, day in days.items()}
        self._usage = Usage(days=days)
        self._live = Usage(capped_kwh=dict(stored.get("capped_kwh", {})))

    @property
    def _rule(self) -> dict[str, Any]:
        """What a peak is counted by."""
        settings = self._settings()
        seconds = int(settings.get(CONF_MONTHLY_MINUTES, 15)) * 60
        return {"seconds": seconds, "periods": settings.get(CONF_MONTHLY_PERIODS, [])}

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        month = self._usage.between(_first_of_month(dt_util.utc_from_timestamp(self._month)))
        days = {name: asdict(day) for name, day in self._usage.days.items()}
        capped = {"capped_kwh": self._live.capped_kwh} if self._live.capped_kwh else {}
        return (
            self._rule
            | capped
            | {"month": self._month, "kw": max((day.peak_kw for day in month), default=0), "days": days}
        )

    def update(self, net_kw: Steps, surplus_loss: float, calendar: Calendar) -> None:
        """Count the recorded quarter-hours anew. A day only grows, so what the recorder has dropped is kept."""
        self._month = dt_util.start_of_local_day(dt_util.now().date().replace(day=1)).timestamp()
        kwh = net_kw.value * (net_kw.end - net_kw.start) / HOUR
        metered = Metered(net_kw.start, kwh.clip(0), (-kwh).clip(0), np.full(len(kwh), surplus_loss))
        fresh, days = self._tariff.count(Usage(), metered, calendar), dict(self._usage.days)
        for name, day in fresh.days.items():
            kept = days.get(name, Day())
            fuller = max(kept, day, key=lambda each: round(each.import_kwh + each.export_kwh, 6))
            days[name] = replace(fuller, peak_kw=round(max(kept.peak_kw, day.peak_kw), 3))
        self._usage = self._tariff.trimmed(replace(fresh, days=days))

    def count_capped(self, cap: DailyCap, start: float, kwh: float, calendar: Calendar) -> None:
        """Count import as it flows, since the statistics come too late to stop at a cap."""
        metered = Metered(np.array([start]), np.array([kwh]), np.zeros(1), np.zeros(1))
        _, self._live = cap.settle(self._live, metered, calendar)

    @property
    def metered_kw(self) -> float:
        """The meter's own figure for this month's peak, or 0 if there is none, or it dates from last month."""
        state = self._hass.states.get(self._settings().get(CONF_MONTHLY_ENTITY, ""))
        if state is None or _first_of_month(state.last_changed) < _first_of_month(dt_util.utcnow()):
            return 0
        return max(power_kw(self._hass, state.entity_id) or 0, 0)

    @property
    def usage(self) -> Usage:
        """What was used. Where one peak is billed, the meter's own figure replaces those that were counted."""
        recorded, live = self._usage.capped_kwh, self._live.capped_kwh
        capped = {day: max(recorded.get(day, 0), live.get(day, 0)) for day in recorded | live}
        usage = replace(self._usage, capped_kwh=capped)
        peak = self._tariff.on(dt_util.now().date()).peak
        if not (peak and peak.highest == 1 and (kw := self.metered_kw)):
            return usage
        first = _first_of_month(dt_util.utcnow())
        days = {name: replace(day, peak_kw=0) if name >= first else day for name, day in self._usage.days.items()}
        return replace(usage, days=days | {first: replace(days.get(first, Day()), peak_kw=kw)})


def _first_of_month(moment: datetime) -> str:
    return dt_util.as_local(moment).date().replace(day=1).isoformat()
