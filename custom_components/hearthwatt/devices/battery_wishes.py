"""Puts what the user has asked of a battery in the planner's terms."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from ..engine import Battery
from ..engine.assets.orders import Fixed, Target
from ..engine.rolling.modes import Mode, Order
from ..engine.timegrid import TimeGrid
from .base import Memory, Outlook, Request
from .base.holds import held_windows

SLACK_SHARE = 0.01  # The last percent of a reading is not worth a forced charge.


def with_wishes(battery: Battery, memory: Memory, outlook: Outlook, capacity_kwh: float) -> Battery:
    """Fix the slots that are held, and aim for the level that was asked for."""
    grid, inputs, request = outlook.grid, outlook.inputs, memory.request
    surplus = sum((np.array(each.available_kw) for each in inputs.generators), -np.array(inputs.base_load_kw))
    most_in, most_out = (
        np.inf if kw is None else kw for kw in (inputs.grid.import_limit_kw, inputs.grid.export_limit_kw)
    )
    powers = {
        Mode.SELF_USE.value: surplus,
        Mode.CHARGE.value: np.clip(surplus + most_in, 0, battery.charge_kw),
        Mode.DISCHARGE.value: np.clip(surplus - most_out, -battery.discharge_kw, 0),
    }
    if held := held_windows(memory, grid):
        fixed = (
            Fixed(window=slots, power_kw=powers.get(hold.state, 0 * surplus).round(3).tolist()) for hold, slots in held
        )
        battery = replace(battery, fixed=tuple(fixed), min_mode_slots=1)
    if request:
        kwh, level = (
            min((request.target_percent or 100) * capacity_kwh / 100, battery.max_kwh),
            battery.initial_kwh or 0,
        )
        first, end = (
            min(max(slot, 0), grid.slots)
            for slot in (grid.slot_at(request.ready_by) - 1, grid.slot_at(over_at(request)))
        )
        target = Target(window=(first, end), kwh=min(kwh, level) if level >= kwh - SLACK_SHARE * capacity_kwh else kwh)
        battery = replace(battery, targets=(target,))
    return battery


def over_at(request: Request) -> datetime:
    """Return when a request has been served."""
    return request.keep_until or request.ready_by


def kept_percent(request: Request | None, now: datetime) -> float:
    """Return the level that the user wants kept now, or 0."""
    return (request.target_percent or 100) if request and request.ready_by <= now < over_at(request) else 0


def as_held(orders: list[Order], memory: Memory, grid: TimeGrid) -> list[Order]:
    """Put the held slots in the modes that were asked for. Their power is settled when they come."""
    for hold, (first, end) in held_windows(memory, grid):
        orders[first:end] = [(Mode(hold.state) if hold.state in Mode else Mode.HOLD, 0.0)] * (end - first)
    return orders
