"""What steers a heat pump: a number, a climate entity's target, or an SG-Ready contact."""

from dataclasses import dataclass

from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant, State

from ..engine.rolling.pump import Steering
from .controls import RELEASE, Intents
from .readings import THERMOSTATS, as_number, shows_fahrenheit
from .steps import Restore, Set, setting_of
from .values import OFFSET, Value

STEER = "steer"
KNOB = "knob"
LOWEST_SETPOINT_C = 12
BY_KNOB: Intents = {STEER: [Set(KNOB, OFFSET)], RELEASE: [Restore(KNOB)]}
# Only SG-Ready's recommendation is used, which takes one contact and cannot block the pump.
BY_CONTACT: Intents = {
    STEER: [Set(KNOB, Value(lambda ask, _: ask.amount > 0, follows_amount=True))],
    RELEASE: [Set(KNOB, False)],
}
# How far Hearthwatt may go from the owner's value, in °C or in the pump's own steps.
REACH: dict[Steering, float] = {"offset": 8, "room_setpoint": 2.5, "flow_setpoint": 8, "sg_ready": 1}


@dataclass(frozen=True)
class Scale:
    """What a knob shows, and the values that it takes. `per_c` is 1.8 where it shows °F."""

    value: float
    lowest: float
    highest: float
    step: float
    per_c: float


def scale_of(hass: HomeAssistant, state: State | None) -> Scale | None:
    """Read a knob. Steps finer than a half would only bring more writes."""
    if state is None:
        return None
    if state.domain not in (*THERMOSTATS, "number", "input_number"):
        return Scale(float(state.state == STATE_ON), 0, 1, 1, 1)
    if (value := as_number(setting_of(state))) is None:
        return None
    keys = ("min_temp", "max_temp", "target_temp_step") if state.domain in THERMOSTATS else ("min", "max", "step")
    lowest, highest, step = (as_number(state.attributes.get(key)) for key in keys)
    per_c, step = 1.8 if shows_fahrenheit(hass, state.entity_id) else 1, step or 1
    lowest, highest = -1e3 if lowest is None else lowest, 1e3 if highest is None else highest
    return Scale(value, min(lowest, value), max(highest, value), per_c * step * max(round(0.5 / step), 1), per_c)


def steering_of(scale: Scale) -> Steering:
    """Guess what a knob sets: an offset can go below zero, and a flow temperature is hotter than a room."""
    lowest, value = ((each - 32) / 1.8 if scale.per_c > 1 else each for each in (scale.lowest, scale.value))
    return "offset" if lowest < 0 or value < LOWEST_SETPOINT_C else "flow_setpoint" if value > 25 else "room_setpoint"
