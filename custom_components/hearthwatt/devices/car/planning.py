"""A car's part in the plan."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from ...engine import Charger
from ...engine.rolling.charging import charge_window
from ...engine.rolling.claims import first_free_slot
from ..base import Device, Outlook, Schedule
from .charger import Wallbox
from .settings import CarMemory, CarSettings
from .stay import ENOUGH_KWH, Stay

HOUR = timedelta(hours=1)


class CarPlan:
    """It asks for what is missing, around the times that claims have pinned."""

    def __init__(self, car: Device[CarSettings, CarMemory], stay: Stay, charger: Wallbox) -> None:
        self._car = car
        self._stay = stay
        self._charger = charger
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
