"""Bosch, Siemens and Neff appliances, through Home Connect."""

from ...steps import Call
from ...values import DEVICE
from ..profile import Profile, binary_sensor, sensor

HOME_CONNECT = Profile(
    key="home_connect",
    maker="Home Connect",
    kind="appliance",
    integration="home_connect",
    roles={
        "request": binary_sensor("remote_start"),
        "state": sensor("operation_state"),
        "finish": sensor("program_finish_time", optional=True),
    },
    intents={"start": [Call("request", "home_connect.start_selected_program", {"device_id": DEVICE})]},
    settings={"type": "programme", "running_states": ["run", "pause", "actionrequired"]},
)
