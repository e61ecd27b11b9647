"""Samsung appliances, through SmartThings."""

from ...steps import Press, Set, Step
from ..profile import Find, Profile, binary_sensor, button, select, sensor

RUN = Set("machine", "run", blind=True)  # Sent once: the select goes back to "stop" when the programme ends.


def _profile(preset: str, control: Find, start: Step) -> Profile:
    return Profile(
        key=f"smartthings_{preset}",
        maker="Samsung",
        kind="appliance",
        integration="smartthings",
        within="device",
        roles={
            "state": sensor(f"{preset}_machine_state"),
            "request": binary_sensor("remote_control"),
            "finish": sensor("completion_time", optional=True),
            start.roles[0]: control,
        },
        intents={"start": [start]},
        settings={"type": "programme", "preset": preset, "running_states": ["run", "pause"]},
        note="Choose a programme, and turn on Smart Control.",
    )


DISHWASHER = _profile("dishwasher", button("start"), Press("start"))
WASHER = _profile("washer", select("operating_state"), RUN)
DRYER = _profile("dryer", select("operating_state"), RUN)
