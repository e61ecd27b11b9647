"""A car's part in the plan, and the power that the plan and the sun give it now."""

from collections.abc import Sequence
from datetime import datetime, timedelta
import math

import numpy as np

from ...engine import Charger
from ...engine.rolling.charging import charge_window
from ...engine.rolling.claims import first_free_slot
from ...engine.rolling.surplus import Surplus
from ..base import ON_KW, Device, Outlook, Schedule
from .charger import Wallbox
from .current import Wanted
from .settings import CarMemory, CarSettings
from .stay import ENOUGH_KWH, Stay

HOUR = timedelta(hours=1)
BUYING_KW = 0.1


class CarPlan:
    """It is fed the sun's surplus where that is cheaper than what the plan has for it."""

    def __init__(self, car: Device[CarSettings, CarMemory], stay: Stay, charger: Wallbox) -> None:
        self._car = car
        self._stay = stay
        self._charger = charger
        self.surplus = Surplus()
        self.percents: Sequence[float] = ()

    def assets(self, outlook: Outlook, deadline: datetime) -> list[Charger]:
        """Ask for what is missing, a margin before the deadline where that fits."""
        car, grid, ratings = self._car, outlook.grid, self._charger.ratings
        energy = self._stay.needed_kwh - ENOUGH_KWH / 2  # The seconds that a replan takes must not cost a slot more.
        at_once = min(self._stay.urgent_kwh(grid.now), energy)
        pins = car.arbiter.pins(grid, 0, ratings.max_kw)
        if pins and pins[0].first == 0 and pins[0].value > 0:
            hours = (min(pins[0].claim.until or grid.end, grid.time(pins.pop(0).end)) - grid.now) / HOUR
            at_once = max(at_once, min(ratings.max_kw * hours, energy))
        home_from = self._stay.home_from(grid.now, energy / ratings.max_kw * HOUR)
        not_before = max(first_free_slot(pins), 0 if at_once else grid.window(home_from, grid.end)[0])
        window = charge_window(grid, energy / ratings.max_kw, deadline, car.settings.margin_minutes, not_before)
        pinned = []
        for pin in (pin for pin in pins if pin.value > 0):
            slots = max(min(pin.end, grid.slot_at(deadline)) - pin.first, 0)
            kwh = min(ratings.max_kw * slots * (grid.step / HOUR), energy - at_once)
            energy -= kwh
            name = car.asset_name(f"from {grid.time(pin.first):%d %H:%M}")
            pinned.append(Charger(name=name, window=pin.window, energy_kwh=kwh, at_once_kwh=kwh, max_kw=ratings.max_kw))
        free = Charger(
            name=car.name,
            window=window,
            closed=tuple(pin.window for pin in pins),
            energy_kwh=energy,
            min_kw=ratings.min_kw,
            max_kw=ratings.max_kw,
            at_once_kwh=at_once,
            priority=car.settings.priority,
            previous_kw=outlook.previous_kw(car.name),
        )
        return [free, *pinned]

    def adopt(self, schedule: Schedule) -> None:
        """Work out the level, for a car that is plugged in and reports one."""
        memory = self._car.memory
        self.percents = []
        if memory.plugged and memory.percent is not None:
            added_kwh = self._stay.unreported_kwh + np.cumsum(self._car.power_kw * schedule.hours)
            self.percents = (memory.percent + added_kwh * self._stay.percent_per_kwh).clip(0, 100).round(1).tolist()

    def wanted(self, schedule: Schedule, now: datetime) -> Wanted:
        """Return the planned power, or the surplus where that is more."""
        ratings, charger, slot = self._charger.ratings, self._charger, schedule.slot(now)
        planned_kw = self._car.planned_kw(now)
        buys = planned_kw > ON_KW and schedule.grid_kw[slot] > BUYING_KW
        # Bought power is not worth a change to one phase, unless a limit or a peak asks for that.
        least_kw = ratings.min_amps * charger.kw_per_amp if buys else 0
        planned = Wanted(max(planned_kw, least_kw), planned_kw + max(float(schedule.room_kw[slot]), 0))
        if not self._follows_sun(schedule, now):
            return planned
        home = self._car.home
        try_kw = max(charger.draw_kw + charger.kw_per_amp, planned_kw, ratings.min_kw)
        spare_kw = home.spare_kw() + charger.draw_kw
        spare_kw = self.surplus.with_hidden(now, spare_kw, charger.draw_kw, home.hidden_kw(now), try_kw)
        sun = Wanted(min(max(spare_kw, ratings.min_kw), ratings.max_kw), down=True)
        if buys:
            return sun if spare_kw > planned.kw + ratings.kw_per_amp() else planned
        return sun if self.surplus.follow(now, spare_kw, ratings.min_kw) else planned

    def _follows_sun(self, schedule: Schedule, now: datetime) -> bool:
        """Tell whether surplus, at what it would sell for, beats the dearest energy that the plan has for the car."""
        car, stay, max_kw = self._car, self._stay, self._charger.ratings.max_kw
        is_home = stay.home_from(now, stay.needed_kwh / max_kw * HOUR) <= now
        if not (car.settings.follow_surplus and is_home) or car.home.grid_kw is None or stay.urgent_kwh(now):
            return False
        charging = car.power_kw > ON_KW
        bought = charging & (schedule.grid_kw > -BUYING_KW)
        dearest = max([*schedule.buy[bought], *schedule.sell[charging]], default=-math.inf)
        # With little time left, the plan's power is needed whatever the sun does.
        hours = ((car.memory.deadline or now) - now) / HOUR - car.settings.margin_minutes / 60
        has_time = stay.needed_kwh < (hours - 0.25) * max_kw
        return has_time and bool(schedule.sell[schedule.slot(now)] <= dearest)
