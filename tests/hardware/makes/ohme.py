"""Home Assistant's `ohme`. Its select is unavailable while the charger has no mode."""

from .form import Make, select, sensor, status

HOME_PRO = Make(
    integration="ohme",
    offered={"ohme": lambda it: {"max_charge": True, "paused": 0}.get(it["charge_mode"], "by its schedule")},
    parts={
        "status": status(["charging", "finished", "paused", "pending_approval", "plugged_in"], ["unplugged"]),
        "power": sensor(1, "kW"),
        "charge_mode": select(
            ["smart_charge", "max_charge", "paused"],
            own=["smart_charge"],
            aloof=[None],
            ended=["max_charge", "paused"],
            available=lambda it: it["charge_mode"] is not None,
        ),
    },
)
