"""The one control that steers a heat pump, as offsets from what it first showed."""

import math

from ...engine.rolling.pump import OffsetRange
from ...engine.rolling.windows import MINUTE
from ...hardware.pump import KNOB, REACH, Scale, scale_of
from ...hardware.readings import as_number, state_of
from ..base import Device
from .settings import PumpMemory, PumpSettings

CALLS_SHARE = 0.45  # Of a cloud's quota. The rest is for retries, overrides and handing back.

type _Pump = Device[PumpSettings, PumpMemory]


def scale_now(pump: _Pump) -> Scale | None:
    """Read the control."""
    return scale_of(pump.hass, state_of(pump.hass, pump.settings.knob_entity))


def offsets_of(pump: _Pump) -> OffsetRange:
    """Return the owner's value, the offsets that may be set, and how often."""
    settings, scale, zero, calls = pump.settings, scale_now(pump), pump.memory.zero or 0, pump.pace.calls_a_day
    reach = settings.reach or REACH[settings.steering] / settings.k_per_step
    budgeted = 60 * math.ceil(24 / calls / CALLS_SHARE) if calls else 0
    minutes = max(settings.change_minutes, pump.pace.gap / MINUTE, budgeted)
    if scale is None:
        return OffsetRange(lowest=0 if settings.steering == "sg_ready" else -reach, highest=reach, minutes=minutes)
    saved = 0 if settings.steering == "sg_ready" else as_number(pump.memory.saved.get(KNOB))
    values = scale.lowest, scale.value if saved is None else saved, scale.highest
    lowest, own, highest = ((each - zero) / scale.per_c for each in values)
    step = scale.step / scale.per_c
    reach = max(reach, step)
    flow_k = step * settings.first_guess(settings.steering, settings.k_per_step).model.k_per_step
    return OffsetRange(
        lowest=max(lowest, own - reach),
        highest=min(highest, own + reach),
        own=own,
        step=step,
        minutes=minutes,
        coarse=flow_k > 1.2 and settings.steering != "sg_ready",  # A contact's low side is the owner's own curve.
    )
