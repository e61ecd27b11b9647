"""LG appliances, through ThinQ. A machine that waits falls asleep, and must be woken first."""

from ...steps import If, LeaveAlone, Set, Steps
from ..profile import Profile, binary_sensor, select, sensor

START: Steps = [
    LeaveAlone("state", shows=("reserved",)),  # Its own timer is set.
    If("state", Set("operation", "wake_up", blind=True), shows="sleep"),
    If("state", Set("operation", "start", blind=True), unless="sleep"),
]
RUNNING = [
    *("detecting", "detergent_amount", "dispensing", "prewash", "soaking", "running", "rinsing", "rinse_hold"),
    *("softening", "steam_softening", "add_drain", "spinning", "drying", "cooling", "cool_down", "pause"),
    *("display_loadsize", "checking_turbidity"),
]


def _profile(preset: str, operation: str) -> Profile:
    return Profile(
        key=f"lg_thinq_{preset}",
        maker="LG",
        kind="appliance",
        integration="lg_thinq",
        within="device",
        roles={
            "operation": select("operation_mode", uid=f"*_{operation}"),
            "request": binary_sensor("remote_control_enabled"),
            "state": sensor("current_state"),
            "duration": sensor("total", optional=True),
            "finish": sensor("remain", optional=True),
        },
        intents={"start": START},
        settings={"type": "programme", "preset": preset, "running_states": RUNNING},
        note="Choose a programme, and turn on Remote Start.",
    )


DISHWASHER = _profile("dishwasher", "dish_washer_operation_mode")  # First, since the washer's pattern fits it too.
WASHER = _profile("washer", "washer_operation_mode")
DRYER = _profile("dryer", "dryer_operation_mode")
