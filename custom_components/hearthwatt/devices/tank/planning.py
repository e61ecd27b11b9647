"""A tank's part in the plan."""

from dataclasses import replace
import math

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Room
from ...engine.rolling.claims import Pin
from ...engine.rolling.tank import Tank
from ...engine.rolling.windows import DAY, DayRule, periods
from ...engine.timegrid import TimeGrid
from ...hardware.water import HEAT
from ..base import Device, Outlook, Powers
from .settings import HYSTERESIS_K, TankMemory, TankSettings

SURE_SHARE = 0.7  # Of the heater's rise, what is left whatever the taps take.

type _Tank = Device[TankSettings, TankMemory]


def budgeted_run_minutes(device: _Tank, tank: Tank, draw_kw: Powers) -> float:
    """Return how long each run must be for the day's calls to last. Longer rests would risk cold water."""
    if (changes := device.pace.changes_a_day(device.controls.most_calls(HEAT))) is None:
        return 0
    daily_k = (24 * float(np.mean(draw_kw)) + tank.loss_kwh_per_day) / tank.kwh_per_k
    run_k = min(daily_k / (changes // 2), (tank.max_c - tank.min_c) / 2)
    return 60 * run_k / tank.k_per_hour


def tank_asset(device: _Tank, tank: Tank, outlook: Outlook, celsius: float, draw_kw: Powers) -> Room:
    """Describe the tank from its measured temperature."""
    settings, memory, grid = device.settings, device.memory, outlook.grid
    pins = device.arbiter.pins(grid)
    pinned_now = next((pin for pin in pins if pin.first == 0), None)
    targets = _targets(device, tank, outlook, celsius)
    if pinned_now and pinned_now.value > 0:
        targets = _climb(tank, pinned_now, grid, celsius) | targets
    resting_slots = pinned_now.end if pinned_now and pinned_now.value <= 0 else 0
    away = device.home.household.away_slots(grid)
    room = tank.as_room(device.name, grid, celsius, draw_kw, targets, resting_slots, away)
    if rests := [pin for pin in pins if pin.first and pin.value <= 0]:
        heats = [all(not pin.first <= slot < pin.end for pin in rests) for slot in range(grid.slots)]
        room = replace(room, gain_c_per_kw=np.multiply(room.gain_c_per_kw, heats).tolist())
    room = replace(room, priority=settings.priority, previous_kw=outlook.previous_kw(device.name))
    if resting_slots:
        return replace(room, min_off_slots=resting_slots, off_for_slots=0)
    run_minutes = max(budgeted_run_minutes(device, tank, draw_kw), settings.min_on_minutes if tank.cop > 1 else 0)
    if room.levels_kw and run_minutes:
        slots = max(round((grid.start - (memory.since or grid.start - DAY)) / grid.step), 0)
        is_running = device.is_driven and memory.heating and celsius < settings.max_c - HYSTERESIS_K
        least = max(math.ceil(run_minutes / grid.slot_minutes), 1)
        return replace(room, min_on_slots=least, on_for_slots=slots if is_running else None)
    return room


def _climb(tank: Tank, pin: Pin, grid: TimeGrid, celsius: float) -> dict[int, float]:
    """Return the temperatures that a heater which is kept on will surely reach."""
    step_k = tank.k_per_hour * grid.slot_minutes / 60
    first_share = grid.first_slot_minutes / grid.slot_minutes
    top_c = tank.max_c - step_k - HYSTERESIS_K
    return {slot: min(celsius + SURE_SHARE * step_k * (slot + first_share), top_c) for slot in range(pin.end)}


def _targets(device: _Tank, tank: Tank, outlook: Outlook, celsius: float) -> dict[int, float]:
    """Return the temperatures that are due at the end of some slots."""
    settings, grid, household = device.settings, outlook.grid, device.home.household
    zone, holidays = dt_util.get_default_time_zone(), device.home.holidays
    rules = [DayRule(ready_by=settings.ready_by), *settings.more_times]
    times = [period.end for rule in rules for period in periods([rule], zone, grid.now, 4, holidays)]
    times = [each for each in times if not household.absence_at(each)]
    times += [each.until for each in household.absences(grid.now)]
    due = [(moment, settings.hot_c) for moment in times]
    if settings.hygiene_days:
        _book_hygiene(device, tank, outlook, celsius)
        if at := device.memory.hygiene.at:
            due.append((at, settings.hygiene_c))
    by_slot = ((grid.slot_at(moment) - 1, wanted) for moment, wanted in sorted(due, key=lambda each: each[1]))
    return {slot: wanted for slot, wanted in by_slot if 0 <= slot < grid.slots}


def _book_hygiene(device: _Tank, tank: Tank, outlook: Outlook, celsius: float) -> None:
    settings, grid = device.settings, outlook.grid
    prices = outlook.prices_for(settings.power_kw)
    hours = (settings.hygiene_c - min(settings.min_c, celsius)) / tank.k_per_hour
    heating_slots = max(math.ceil(hours * 60 / grid.slot_minutes), 1)
    device.memory.hygiene.book(grid, prices, settings.hygiene_days * DAY, heating_slots)
