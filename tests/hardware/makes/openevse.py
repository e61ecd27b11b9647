"""Home Assistant's `openevse`. The number writes the override's current, and shows the stored one."""

from .form import Make, binary_sensor, hidden, number, select, sensor


def _override(it, state):
    it["override_state"] = state
    if state == "auto":
        it["override_amps"] = None


def does(it):
    amps = it["override_amps"] or it["charge_rate"]
    return {"active": amps, "disabled": 0}.get(it["override_state"], "by its own settings")


CHARGER = Make(
    integration="openevse",
    offered={"openevse": does},
    parts={
        "vehicle": binary_sensor(),
        "current_power": sensor(1000, "W"),
        "override_state": select(
            ["auto", "active", "disabled"], own=["auto"], ended=["active", "disabled"], takes=_override
        ),
        "charge_rate": number(6, 32, unit="A", own=[32, 10], takes=lambda it, amps: it.update(override_amps=amps)),
        "override_amps": hidden(own=[None]),
    },
)
