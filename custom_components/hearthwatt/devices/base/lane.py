"""What the page and the calendar show of a device: its plan, with the decision in force laid over it."""

from dataclasses import dataclass
from datetime import datetime

from ...engine.rolling.claims import Action, Rank
from .device import AnyDevice
from .schedule import Powers, Schedule, Span

_BECAUSE = {
    Rank.FROST: "protected",
    Rank.BY_HAND: "by_hand",
    Rank.MINIMUM: "urgent",
    Rank.WISH: "asked",
    Rank.PAUSE: "asked",
}


@dataclass(frozen=True)
class Lane:
    """A device's power in each slot, and the periods in which it runs."""

    power_kw: Powers
    spans: list[Span]


def lane_of(device: AnyDevice, schedule: Schedule, now: datetime) -> Lane:
    """Return the lane. The plan knows the claims that last, so only the present slot or run can differ from it."""
    decision, shedding = device.shown, device.driven_by.shedding
    if shedding is None or decision.action is not Action.DRIVE or decision.rank is Rank.PLAN:
        return Lane(device.power_kw, device.spans)
    run_ends = decision.reason.time if decision.reason.key == "running" else None
    slot, power_kw = schedule.slot(now), device.power_kw.copy()
    with device.isolated():
        kw = shedding.kw_at(decision.value)
        if decision.overrules(Rank.PLAN) or (kw > 0) != (power_kw[slot] > 0):
            power_kw[slot] = kw
        rest_of_run = power_kw[slot : schedule.grid.slot_at(run_ends or now)]
        rest_of_run[rest_of_run == 0] = kw
    if not device.has_runs:  # Its periods are those of a mode or of heat, which its power does not show.
        return Lane(power_kw, device.spans)
    spans = schedule.spans(power_kw)
    if run_ends and spans and abs(spans[0][1] - run_ends) < schedule.grid.step:  # The plan knows only whole slots.
        spans[0] = spans[0][0], run_ends
    return Lane(power_kw, spans)


def because(device: AnyDevice, schedule: Schedule, moment: datetime) -> str:
    """Name why a device runs at a moment."""
    slot, decision = schedule.slot(moment), device.shown
    if slot == 0 and device.is_active and (why := decision.reason.because or _BECAUSE.get(decision.rank)):
        return why
    pinned = (
        pin for pin in device.driven_by.arbiter.pins(schedule.grid) if pin.first <= slot < pin.end and pin.value > 0
    )
    if pin := next(pinned, None):
        return _BECAUSE.get(pin.claim.rank, "asked")
    return "asked" if any(start <= moment < end for start, end in device.asked_spans) else "cheapest"
