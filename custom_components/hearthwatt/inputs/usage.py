"""What the home has used in its billing period, for a tariff that charges by that."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine.billing.clock import Calendar
from ..engine.billing.tariff import Tariff
from ..engine.billing.usage import Day, Metered, Usage
from ..engine.forecast.series import HOUR, Steps
from ..hardware.readings import power_kw
from .const import CONF_MONTHLY_ENTITY, CONF_MONTHLY_MINUTES, CONF_MONTHLY_PERIODS


class UsageTracker:
    """Remembers each day, since the recorder's five-minute rows do not last a month."""

    def __init__(
        self, hass: HomeAssistant, tariff: Tariff, settings: Mapping[str, Any], stored: Mapping[str, Any]
    ) -> None:
        self._hass, self._tariff, self._entity_id = hass, tariff, settings.get(CONF_MONTHLY_ENTITY)
        seconds, periods = int(settings.get(CONF_MONTHLY_MINUTES, 15)) * 60, settings.get(CONF_MONTHLY_PERIODS, [])
        self._rule = {"seconds": seconds, "periods": periods}
        days = {name: Day(**day) for name, day in stored.get("days", {}).items()}
        self._month: float = stored.get("month", 0)
        if stored.get("kw") and not days:  # The first release stored only the month's peak.
            days = {_first_of_month(dt_util.utc_from_timestamp(self._month)): Day(peak_kw=stored["kw"])}
        if (stored.get("seconds"), stored.get("periods", [])) != (seconds, periods):
            days = {name: replace(day, peak_kw=0) for name, day in days.items()}
        self._usage = Usage(days=days)

    def stored(self) -> dict[str, Any]:
        """Return what outlasts a restart."""
        month = self._usage.between(_first_of_month(dt_util.utc_from_timestamp(self._month)))
        days = {name: asdict(day) for name, day in self._usage.days.items()}
        return self._rule | {"month": self._month, "kw": max((day.peak_kw for day in month), default=0), "days": days}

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

    @property
    def metered_kw(self) -> float:
        """The meter's own figure for this month's peak, or 0 if there is none, or it dates from last month."""
        state = self._hass.states.get(self._entity_id or "")
        if state is None or _first_of_month(state.last_changed) < _first_of_month(dt_util.utcnow()):
            return 0
        return max(power_kw(self._hass, state.entity_id) or 0, 0)

    @property
    def usage(self) -> Usage:
        """What was used. Where one peak is billed, the meter's own figure replaces those that were counted."""
        if not (self._tariff.peak and self._tariff.peak.highest == 1 and (kw := self.metered_kw)):
            return self._usage
        first = _first_of_month(dt_util.utcnow())
        days = {name: replace(day, peak_kw=0) if name >= first else day for name, day in self._usage.days.items()}
        return replace(self._usage, days=days | {first: replace(days.get(first, Day()), peak_kw=kw)})


def _first_of_month(moment: datetime) -> str:
    return dt_util.as_local(moment).date().replace(day=1).isoformat()
