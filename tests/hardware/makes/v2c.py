"""Home Assistant's `v2c`. The current's range is the same for all, whatever the charger's own highest current."""

from .form import Make, binary_sensor, number, sensor, switch

TRYDAN = Make(
    integration="v2c",
    offered={"v2c": lambda it: 0 if it["paused"] else it["intensity"]},
    parts={
        "connected": binary_sensor(),
        "charge_power": sensor(1000, "W"),
        "intensity": number(6, 32, unit="A", own=[16, 13]),
        "max_intensity": number(6, 32, unit="A", own=[16]),
        "paused": switch(own=[False], ended=[True]),
    },
)
