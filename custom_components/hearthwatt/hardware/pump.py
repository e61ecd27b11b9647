"""What steers a heat pump: a number, a climate entity's target, or an SG-Ready contact."""

from dataclasses import dataclass

from homeassistant.const import STATE_ON
from homeassistant.core import HomeAssistant, State

from ..engine.rolling.pump import Steering
from .controls import RELEASE, Intents
from .readings import FAHRENHEIT_PER_K, FREEZING_F, THERMOSTATS, as_number, shows_fahrenheit
from .steps import NUMBERS, LeaveAlone, Restore, Set, Step, exact_setting
from .values import OFFSET, Value

STEER = "steer"
KNOB = "knob"
LOWEST_SETPOINT_C = 12
HIGHEST_ROOM_C = 25
FINEST_STEP = 0.5  # Finer steps would only bring more writes.
NOT_HEATING = ("off", "cool", "dry", "fan_only")
UNBOUNDED = 1e3  # For a control that shows no range.


def unless_heating(role: str) -> list[Step]:
    """Leave a pump alone while a climate entity shows that it does not heat. Its setpoint is then another one."""
    return [
        LeaveAlone(role, shows=NOT_HEATING),
        LeaveAlone(role, shows=("cooling",), attribute="hvac_action"),
    ]


def by_knob(*own_modes: Step) -> Intents:
    """Add to the owner's value, but not in the pump's own modes."""
    return {STEER: [*own_modes, Set(KNOB, OFFSET)], RELEASE: [*own_modes, Restore(KNOB)]}


def by_heating_knob(*own_modes: Step) -> Intents:
    """Do the same with a knob that is the heating's in every mode, and so can always be put back."""
    return {**by_knob(*own_modes), RELEASE: [Restore(KNOB)]}


BY_KNOB = by_knob(*unless_heating(KNOB))
# Only SG-Ready's recommendation is used, which takes one contact and cannot block the pump.
BY_CONTACT: Intents = {
    STEER: [Set(KNOB, Value(lambda ask, _: ask.amount > 0, follows_amount=True))],
    RELEASE: [Set(KNOB, False)],
}
# How far Hearthwatt may go from the owner's value, in °C or in the pump's own steps.
REACH: dict[Steering, float] = {"offset": 8, "room_setpoint": 2.5, "flow_setpoint": 8, "sg_ready": 1}


@dataclass(frozen=True)
class Scale:
    """What a pump's control shows, and the values that it takes. `per_c` is 1.8 where it shows °F."""

    value: float
    lowest: float
    highest: float
    step: float
    per_c: float


def scale_of(hass: HomeAssistant, state: State | None) -> Scale | None:
    """Read a pump's control."""
    if state is None:
        return None
    if state.domain in THERMOSTATS:
        keys = ("min_temp", "max_temp", "target_temp_step")
    elif state.domain in NUMBERS:
        keys = ("min", "max", "step")
    else:
        position = 1.0 if state.state == STATE_ON else 0.0
        return Scale(position, lowest=0, highest=1, step=1, per_c=1)
    if (value := as_number(exact_setting(state, or_low_end=True))) is None:
        return None
    lowest, highest, step = (as_number(state.attributes.get(key)) for key in keys)
    if lowest is None:
        lowest = -UNBOUNDED
    if highest is None:
        highest = UNBOUNDED
    if not step:
        step = 1
    steps_at_once = max(round(FINEST_STEP / step), 1)
    per_c = FAHRENHEIT_PER_K if shows_fahrenheit(hass, state.entity_id) else 1
    return Scale(value, lowest, highest, per_c * step * steps_at_once, per_c)


def steering_of(scale: Scale) -> Steering:
    """Guess what a control sets: an offset can go below zero, and a flow temperature is hotter than a room."""
    value_c = _celsius(scale, scale.value)
    if _celsius(scale, scale.lowest) < 0 or value_c < LOWEST_SETPOINT_C:
        return "offset"
    if value_c > HIGHEST_ROOM_C:
        return "flow_setpoint"
    return "room_setpoint"


def _celsius(scale: Scale, shown: float) -> float:
    if scale.per_c > 1:
        return (shown - FREEZING_F) / FAHRENHEIT_PER_K
    return shown
