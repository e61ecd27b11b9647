"""Home Assistant's `kostal_plenticore`. The inverter takes any whole percent, and its number shows steps of 5."""

from .form import Make, number, sensor

PLENTICORE = Make(
    integration="kostal_plenticore",
    offered={"kostal_plenticore": lambda it: "hold" if it["reserve"] >= 50 else "self_use"},
    uid="01JENTRY_devices:local:battery_{}",
    translated=False,
    parts={
        "Cycles": sensor(300),
        "SoC": sensor(50, "%", device_class="battery"),
        "P": sensor(-1000, "W", device_class="power"),
        "reserve": number(
            5, 100, 5, "%", own=[5, 12], odd=[80], uid="01JENTRY_devices:local_Battery:MinSoc", disabled=True
        ),
    },
)
