"""What a meter shows of a device that is switched on and off."""

from datetime import timedelta

from homeassistant.util import dt as dt_util

from ...engine.rolling.windows import DAY
from ...hardware.doubt import Why, Witness
from ...hardware.doubt.thresholds import OWN_USE, STEADY_POWER
from ...hardware.proof import Effect, Instruction, Observation
from ...hardware.readings import Meter

STANDBY_KW = 0.025


def draws_power(meter: Meter, rated_kw: float) -> bool:
    """Tell whether a meter shows clearly more than standby."""
    return _is_a_draw(meter.kw or 0, rated_kw)


def _is_a_draw(kw: float, rated_kw: float) -> bool:
    return abs(kw) > max(STANDBY_KW, min(rated_kw / 4, 1))


class CutOffCheck:
    """Doubts a meter that goes on showing the same power, while nothing can be drawn.

    Some plugs keep their last power while they are off, so proof is the same value through a whole further run.
    """

    def __init__(self, meter: Meter) -> None:
        self._meter = meter
        self._witness = Witness(meter.monitor, Why.STILL_DRAWS)
        self._was_powered = False
        self._kw_when_powered: float | None = None

    def check(self, rated_kw: float, *, cut_off: bool) -> None:
        """Judge it. A value that came after the switch had opened is live: another load's, or a relay's that fails."""
        kw = self._meter.shown_kw
        self._witness.add(cut_off and self._was_powered)
        self._was_powered = not cut_off
        if not cut_off:
            self._kw_when_powered = kw
        shows_a_draw = cut_off and _is_a_draw(kw, rated_kw)
        self._witness.suspect_if(shows_a_draw and self._kw_when_powered in (kw, None))
        self._witness.convict_if(shows_a_draw and self._witness.moved >= 2, STEADY_POWER)


def observe_switched(
    meter: Meter, instruction: Instruction, rated_kw: float, patience: timedelta | None
) -> Observation | None:
    """Judge "on" and "off" by the meter. With no `patience`, the device need not draw while it is on."""
    if meter.kw is None:
        return None
    if instruction.name == "off":
        return _observe_off(meter, abs(meter.kw), instruction, rated_kw)
    drawing = abs(meter.kw) > STANDBY_KW
    now = dt_util.utcnow()
    may_be_from_before = meter.kw == instruction.kw and now - instruction.since < meter.monitor.longest_lag(now)
    if not (patience or drawing) or (drawing and may_be_from_before):
        return None
    return Observation.of(meter.entity_id, as_told=drawing, patience=patience or DAY)


def _observe_off(meter: Meter, kw: float, instruction: Instruction, rated_kw: float) -> Observation | None:
    """Other loads may share the meter, so a draw counts only if it lasts from the moment of switching."""
    before_kw = abs(instruction.kw or 0)
    if not _is_a_draw(kw, rated_kw) or kw <= before_kw - rated_kw / 2:
        return Observation.of(meter.entity_id, as_told=True)
    if kw == before_kw:
        return None  # A meter that has not moved since is more likely stuck than a relay is.
    has_begun = instruction.kw is not None and kw > 4 * before_kw + rated_kw / 2
    return Observation(Effect.OPPOSITE if has_begun else Effect.NONE, meter.entity_id, OWN_USE / 2, at_once=True)


def wanted_meter(meter: Meter, instruction: Instruction | None) -> str | None:
    """Name the meter while the device is told to run. Some plugs' meters have no value while they are off."""
    return meter.entity_id if instruction and instruction.name != "off" else None
