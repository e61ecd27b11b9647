"""The one control that steers a heat pump, as offsets from what it first showed."""

import math

from ...engine.rolling.pump_offsets import OffsetRange
from ...engine.rolling.windows import MINUTE
from ...hardware.pump import KNOB, REACH, Scale, scale_of
from ...hardware.readings import as_number, state_of
from ..base import Device
from .settings import PumpMemory, PumpSettings

CALLS_SHARE = 0.45  # Of a cloud's quota. The rest is for retries, overrides and handing back.
COARSE_STEP_K = 1.2  # Of the flow.

type _Pump = Device[PumpSettings, PumpMemory]


def scale_now(pump: _Pump) -> Scale | None:
    """Read the control, unless it shows the setpoint of another mode."""
    if pump.controls.own_mode():
        return None
    return scale_of(pump.hass, state_of(pump.hass, pump.settings.knob_entity))


def offsets_of(pump: _Pump) -> OffsetRange:
    """Return the owner's value, the offsets that may be set, and how often."""
    settings = pump.settings
    is_contact = settings.steering == "sg_ready"
    reach = settings.reach or REACH[settings.steering] / settings.k_per_step
    minutes = _minutes_between_changes(pump)
    if (scale := scale_now(pump)) is None:
        return OffsetRange(lowest=0 if is_contact else -reach, highest=reach, minutes=minutes)
    zero = pump.memory.zero or 0

    def as_offset(shown: float) -> float:
        return (shown - zero) / scale.per_c

    own = as_offset(0 if is_contact else _owners_value(pump, scale))
    step = scale.step / scale.per_c
    reach = max(reach, step)
    flow_k = step * settings.first_guess(settings.steering, settings.k_per_step).model.k_per_step
    return OffsetRange(
        lowest=max(as_offset(scale.lowest), own - reach),
        highest=min(as_offset(scale.highest), own + reach),
        own=own,
        step=step,
        minutes=minutes,
        coarse=flow_k > COARSE_STEP_K and not is_contact,  # A contact's low side is the owner's own curve.
    )


def _owners_value(pump: _Pump, scale: Scale) -> float:
    saved = as_number(pump.memory.saved.get(KNOB))
    return scale.value if saved is None else saved


def _minutes_between_changes(pump: _Pump) -> float:
    minutes = max(pump.settings.change_minutes, pump.pace.gap / MINUTE)
    if calls := pump.pace.calls_a_day:
        budgeted_hours = math.ceil(24 / calls / CALLS_SHARE)
        return max(minutes, 60 * budgeted_hours)
    return minutes
