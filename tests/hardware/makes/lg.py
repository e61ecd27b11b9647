"""Home Assistant's `lg_thinq`. Its source names the states of all products together, and explains none."""

from .form import Make, binary_sensor, select, sensor, status

RUNNING = [
    *("running", "detecting", "display_loadsize", "detergent_amount", "dispensing", "prewash", "soaking", "rinsing"),
    *("checking_turbidity", "rinse_hold", "softening", "steam_softening", "add_drain", "spinning", "drying"),
    *("cooling", "cool_down", "pause"),
]
IDLE = ["initial", "power_off", "sleep", "reserved", "end", "wrinkle_care", "error"]
NEXT = {("sleep", "wake_up"): "initial", ("initial", "start"): "running"}


def _operate(it, command):
    it["current_state"] = NEXT.get((it["current_state"], command), it["current_state"])


def _machine(key, offered):
    return Make(
        integration="lg_thinq",
        offered=dict.fromkeys(offered, lambda it: it["current_state"] == "running"),
        parts={
            "current_state": status(RUNNING, IDLE, "initial"),
            "remote_control_enabled": binary_sensor(),
            "total": sensor(90, "min"),
            "remain": sensor(),
            key: select(["start", "stop", "power_off", "wake_up"], takes=_operate, translation_key="operation_mode"),
        },
    )


DISHWASHER = _machine("dish_washer_operation_mode", ["lg_thinq_dishwasher"])
WASHER = _machine("main_washer_operation_mode", ["lg_thinq_washer"])
DRYER = _machine("dryer_operation_mode", ["lg_thinq_dryer"])
STYLER = _machine("styler_operation_mode", [])
