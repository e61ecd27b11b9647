"""Home Assistant's `miele`. A device's model is its type, and the button is available only before a programme."""

from .form import Make, binary_sensor, button, sensor, status

IDLE = ["off", "on", "programmed", "waiting_to_start", "program_ended", "program_interrupted", "failure", "idle"]


def _runs(it):
    return it["status"] == "in_use"


OVEN = Make(
    integration="miele",
    offered={},
    uid="000123456789-state_{}",
    model="Oven",
    parts={
        "mobile_start": binary_sensor(),
        "status": status(["in_use", "pause", "rinse_hold"], IDLE, "programmed"),
        "remaining_time": sensor(90, "min"),
        "finish_timestamp": sensor(translation_key="finish"),
        "start": button(lambda it: it.update(status="in_use"), available=lambda it: not _runs(it), disabled=True),
    },
)
DISHWASHER = OVEN.but(model="Dishwasher", offered={"miele_dishwasher": _runs})
WASHER = OVEN.but(model="Washing machine", offered={"miele_washing_machine": _runs})
WASHER_DRYER = OVEN.but(model="Washer dryer", offered={"miele_washer_dryer": _runs})
DRYER = OVEN.but(model="Tumble dryer", offered={"miele_tumble_dryer": _runs})
