"""Bosch, Siemens and Neff appliances, through Home Connect. Only its events tell a dishwasher from an oven."""

from ...steps import Call, LeaveAlone
from ...values import DEVICE
from ..profile import Profile, binary_sensor, sensor

START = [
    LeaveAlone("state", shows=("delayedstart",)),  # Its own timer is set.
    Call("request", "home_connect.start_selected_program", {"device_id": DEVICE}),
]


def _profile(preset: str, event: str) -> Profile:
    return Profile(
        key=f"home_connect_{preset}",
        maker="Home Connect",
        kind="appliance",
        integration="home_connect",
        within="device",
        mark=sensor(event),
        roles={
            "request": binary_sensor("remote_start"),
            "state": sensor("operation_state"),
            "finish": sensor("program_finish_time", optional=True),
        },
        intents={"start": START},
        settings={"type": "programme", "preset": preset, "running_states": ["run", "pause", "actionrequired"]},
        note="Choose a programme, and turn on remote start.",
    )


DISHWASHER = _profile("dishwasher", "salt_nearly_empty")
WASHER = _profile("washer", "poor_i_dos_1_fill_level")
DRYER = _profile("dryer", "drying_process_finished")
