"""Home Assistant's `ohme`. Its select is unavailable while the charger has no mode."""

from .form import Make, select, sensor, status

NO_MODE = ["pending_approval", "finished"]

HOME_PRO = Make(
    integration="ohme",
    offered={"ohme": lambda it: {"max_charge": True, "paused": 0}.get(it["charge_mode"], "by its schedule")},
    parts={
        "status": status(
            ["charging", "paused", "plugged_in", *NO_MODE], ["unplugged"], own=["charging"], aloof=NO_MODE
        ),
        "power": sensor(1, "kW"),
        "charge_mode": select(
            ["smart_charge", "max_charge", "paused"],
            own=["smart_charge"],
            ended=["max_charge", "paused"],
            available=lambda it: it["status"] not in [*NO_MODE, "unplugged"],
        ),
    },
)
