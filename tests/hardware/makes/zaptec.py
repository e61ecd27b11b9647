"""custom-components/zaptec@b1a02b3. The available current is the installation's, and holds for all its chargers."""

from dataclasses import replace

from .form import Make, number, sensor, status

PLUGGED = ["connected_charging", "connected_requesting", "connected_finished"]


def _charger(name):
    parts = {
        "charger_operation_mode": status(PLUGGED, ["disconnected", "unknown"]),
        "total_charge_power": sensor(1000, "W"),
        "charger_max_current": number(0, 32, unit="A", own=[16]),
    }
    return {f"{name} {key}": replace(part, key=key, uid=f"{name}_{{}}", device=name) for key, part in parts.items()}


ONE_CHARGER = Make(
    integration="zaptec",
    offered={"zaptec": lambda it: it["available_current"]},
    model="Installation",
    parts={"available_current": number(0, 25, unit="A", own=[25, 12.5], ended=[0]), **_charger("left")},
)
TWO_CHARGERS = ONE_CHARGER.but(_charger("right"), offered={})
