"""Home Assistant's `home_connect`. Each type of appliance has the sensors of its own events."""

from .form import Make, binary_sensor, sensor, status

IDLE = ["inactive", "ready", "delayedstart", "finished", "error", "aborting"]


def start_selected_program(it, device_id):
    it["operation_state"] = "run"


def _runs(it):
    return it["operation_state"] == "run"


OVEN = Make(
    integration="home_connect",
    offered={},
    uid="SIEMENS-HCS02DWH1-6BE58C-{}",
    parts={
        "remote_start": binary_sensor(),
        "operation_state": status(["run", "pause", "actionrequired"], IDLE, "ready"),
        "program_finish_time": sensor(available=_runs),
    },
    actions=[start_selected_program],
)
DISHWASHER = OVEN.but({"salt_nearly_empty": sensor(disabled=True)}, offered={"home_connect_dishwasher": _runs})
WASHER = OVEN.but({"poor_i_dos_1_fill_level": sensor(disabled=True)}, offered={"home_connect_washer": _runs})
DRYER = OVEN.but({"drying_process_finished": sensor(disabled=True)}, offered={"home_connect_dryer": _runs})
