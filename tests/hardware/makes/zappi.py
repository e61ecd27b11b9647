"""CJNE/ha-myenergi@e5166ab."""

from .form import Make, select, sensor, status

PLUGGED = ["EV Connected", "Waiting for EV", "EV ready to charge", "Charging"]

ZAPPI = Make(
    integration="myenergi",
    offered={"myenergi_zappi": lambda it: {"Fast": True, "Stopped": 0}.get(it["charge_mode"], "by the sun")},
    uid="01JENTRY-16000000-{}",
    translated=False,
    parts={
        "plug_status": status(PLUGGED, ["EV Disconnected", "Fault"]),
        "power-ct_internal_load": sensor(1000, "W"),
        "charge_mode": select(["Fast", "Eco", "Eco+", "Stopped"], own=["Eco+", "Eco", "Fast"], ended=["Stopped"]),
        "eddi": sensor(700, "W", uid="01JENTRY-10000000-power-ct_internal_load", device="Eddi"),
    },
)
