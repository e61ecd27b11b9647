"""Fills a battery once in so many days, as its cells are balanced and its level is set right only when it is full."""

from datetime import datetime, timedelta
import math

from ...engine import Battery
from ...engine.assets.orders import Target
from ...engine.rolling.modes import Mode, Order
from ...engine.rolling.windows import DAY
from ..base import Device, Outlook
from .settings import SLACK_PERCENT, BatteryMemory, BatterySettings

FULL_PERCENT = 100 - SLACK_PERCENT
NEARLY_FULL_PERCENT = 90
FAR_OFF_PERCENT = 70
NEAR = timedelta(hours=3)
SURE_SHARE = 0.8  # Of its power, as most batteries slow down towards the end.


class Filling:
    """The plan has it full at the cheapest time of the last day. From then on it is charged until it has been full."""

    def __init__(self, battery: Device[BatterySettings, BatteryMemory]) -> None:
        self._battery = battery
        self._run = battery.memory.filling

    @property
    def is_booked(self) -> bool:
        """Whether it is on its way to being full, and so may pass its highest level."""
        return bool(self._battery.settings.fill_days) and self._run.at is not None

    def is_near(self, now: datetime) -> bool:
        """Tell whether what it buys now is for its cells."""
        return self.is_booked and now >= (self._run.at or now) - NEAR

    def observe(self, now: datetime, percent: float | None) -> None:
        """Credit a full battery, whatever has filled it. One that never shows 100 % is not filled every day."""
        if percent is None:
            self._run.lose_sight(stuck=False)
        elif self._run.note(now, now, is_reached=percent >= FULL_PERCENT):
            self._battery.changed(replan=True)
        elif self._run.gives_up(now):
            if percent >= NEARLY_FULL_PERCENT:
                self._run.last = now
            self._battery.changed(replan=True)

    def book(self, outlook: Outlook, missing_kwh: float, *, can_charge: bool) -> None:
        """Choose the time, once it is nearly due."""
        settings = self._battery.settings
        if not (settings.fill_days and can_charge):
            self._run.at = None
            return
        kw = _sure_kw(settings.charge_kw, outlook)
        slots = max(math.ceil(60 * missing_kwh / max(kw, 0.1) / outlook.grid.slot_minutes), 1)
        self._run.book(outlook.grid, outlook.prices_for(settings.charge_kw), settings.fill_days * DAY, slots)

    def targets(self, battery: Battery, outlook: Outlook) -> tuple[Target, ...]:
        """Ask for as much as can surely be reached in time, so that a slow battery raises no warning."""
        grid, at = outlook.grid, self._run.at
        if at is None or (end := grid.slot_at(at)) < 1:
            return ()
        hours = (grid.time(end) - grid.now).total_seconds() / 3600
        slowest_kw = min(battery.charge_curve_kw or (battery.charge_kw,))
        reach_kwh = (battery.initial_kwh or 0) + hours * _sure_kw(slowest_kw, outlook) * battery.charge_efficiency
        return (Target(window=(end - 1, end), kwh=min(battery.max_kwh, reach_kwh)),)

    def order(self, now: datetime) -> Order | None:
        """Return the order that finishes it."""
        is_far_off = (self._battery.memory.percent or 0) < FAR_OFF_PERCENT  # As after a pause. It is booked anew.
        is_due = self.is_booked and now >= (self._run.at or now)
        if not is_due or is_far_off:
            return None
        return Mode.CHARGE, self._battery.settings.charge_kw


def _sure_kw(kw: float, outlook: Outlook) -> float:
    if (limit_kw := outlook.inputs.grid.import_limit_kw) is not None:
        kw = min(kw, max(float((outlook.spare_kw + limit_kw).min()), 0))
    return SURE_SHARE * kw
