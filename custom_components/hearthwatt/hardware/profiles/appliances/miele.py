"""Miele appliances. The start button is available only while the machine can be started."""

from ...steps import Press
from ..profile import Profile, binary_sensor, button, sensor

RUNNING = ["in_use", "pause", "rinse_hold"]


def _profile(model: str, preset: str) -> Profile:
    return Profile(
        key=f"miele_{model.lower().replace(' ', '_')}",
        maker="Miele",
        kind="appliance",
        integration="miele",
        within="device",
        roles={
            "request": binary_sensor("mobile_start", model=model),
            "state": sensor("status", model=model),
            "duration": sensor("remaining_time", model=model, optional=True),
            "finish": sensor("finish", model=model, optional=True),
            "start": button("start", model=model),
        },
        intents={"start": [Press("start")]},
        settings={"type": "programme", "preset": preset, "running_states": RUNNING},
        note="Choose a programme, and turn on MobileStart.",
    )


DISHWASHER = _profile("Dishwasher", "dishwasher")
WASHER = _profile("Washing machine", "washer")
WASHER_DRYER = _profile("Washer dryer", "washer")
DRYER = _profile("Tumble dryer", "dryer")
