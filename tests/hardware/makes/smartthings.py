"""Home Assistant's `smartthings`. A dishwasher has both the select and a button."""

from .form import Make, binary_sensor, button, select, sensor, status


def _set(it, state):
    it["state"] = state


def _machine(kind, **more):
    return Make(
        integration="smartthings",
        offered={f"smartthings_{kind}": lambda it: it["state"] == "run"},
        uid=f"f984b91d-f250_main_{kind}OperatingState_{{}}",
        parts={
            "state": status(["run", "pause"], ["stop"], "stop", translation_key=f"{kind}_machine_state"),
            "remote_control": binary_sensor(),
            "completion_time": sensor(),
            "operating_state": select(["run", "pause", "stop"], shows=lambda it: it["state"], takes=_set),
            **more,
        },
    )


DISHWASHER = _machine("dishwasher", start=button(lambda it: _set(it, "run")))
WASHER = _machine("washer")
DRYER = _machine("dryer")
