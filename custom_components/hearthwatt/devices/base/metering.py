"""What a meter shows of a device that is switched on and off."""

from datetime import timedelta

from ...engine.rolling.windows import DAY
from ...hardware.proof import Effect, Instruction, Observation
from ...hardware.readings import Meter

STANDBY_KW = 0.025


def draws_power(meter: Meter, rated_kw: float) -> bool:
    """Tell whether a meter shows clearly more than standby."""
    return abs(meter.kw or 0) > max(STANDBY_KW, min(rated_kw / 4, 1))


def expect_no_power(meter: Meter, rated_kw: float, *, cut_off: bool) -> None:
    """Doubt a meter that goes on showing the same power, while nothing can be drawn."""
    meter.monitor.must_move(cut_off and draws_power(meter, rated_kw), by="cut off")


def observe_switched(
    meter: Meter, instruction: Instruction, rated_kw: float, patience: timedelta | None
) -> Observation | None:
    """Judge "on" and "off" by the meter. With no `patience`, the device need not draw while it is on."""
    if meter.kw is None:
        return None
    if instruction.name != "off":
        drawing = abs(meter.kw) > STANDBY_KW
        if not (patience or drawing):
            return None
        return Observation.of(meter.entity_id, as_told=drawing, patience=patience or DAY)
    if not draws_power(meter, rated_kw):
        return Observation.of(meter.entity_id, as_told=True)
    if meter.monitor.changed_at < instruction.since:
        return None  # A meter that has not moved since is more likely stuck than a relay is.
    has_begun = instruction.kw is not None and abs(meter.kw) > 4 * abs(instruction.kw) + rated_kw / 2
    return Observation(Effect.OPPOSITE if has_begun else Effect.NONE, meter.entity_id)


def wanted_meter(meter: Meter, instruction: Instruction | None) -> str | None:
    """Name the meter while the device is told to run. Some plugs' meters have no value while they are off."""
    return meter.entity_id if instruction and instruction.name != "off" else None
