"""The steps for a bare switch."""

from .controls import RELEASE, Intents
from .steps import Set, Timed

SWITCH_ON, SWITCH_OFF = "switch_on", "switch_off"
TIMED_REST = "timed_rest"  # Off for the amount in minutes.
BY_SWITCH: Intents = {
    SWITCH_ON: [Set("switch", True)],
    SWITCH_OFF: [Set("switch", False)],
    TIMED_REST: [Timed("switch", False)],
}


def switch_intents(*, stops_by_itself: bool, on_when_released: bool) -> Intents:
    """Return the steps. One that `stops_by_itself` runs on the actuator's timer, in case Home Assistant dies."""
    timed = {SWITCH_ON: [Timed("switch", True)]} if stops_by_itself else {}
    return {**BY_SWITCH, **timed, RELEASE: [Set("switch", on_when_released)]}
