"""pail23/stiebel_eltron_isg_component@ada55c5. A register that the pump lacks makes its entity unavailable."""

from .form import Make, number, select, sensor

ROOM, WATER = "comfort_temperature_target_hk1", "comfort_water_temperature_target"
RESTING = ["emergency", "ready", "eco"]  # No comfort temperature counts in these.


def _modes(*comfortable):
    return select(
        [*comfortable, *RESTING, "water_heating"],
        own=comfortable,
        aloof={"stiebel_eltron_isg": [*RESTING, "water_heating"], "stiebel_eltron_isg_tank": RESTING},
    )


WPM = Make(
    integration="stiebel_eltron_isg",
    offered={"stiebel_eltron_isg": lambda it: it[ROOM], "stiebel_eltron_isg_tank": lambda it: it[WATER]},
    parts={
        "outdoor_temperature": sensor(5, "°C"),
        "actual_temperature_water": sensor(45, "°C"),
        "operation_mode": _modes("comfort", "program"),
        ROOM: number(5, 30, 0.1, "°C", own=[21, 20.3]),
        WATER: number(10, 60, 0.1, "°C", own=[50, 47.3]),
    },
)
LWZ = WPM.but(
    {
        "operation_mode": _modes("comfort", "automatic"),
        ROOM: number(10, 30, 0.1, "°C", own=[21, 20.3]),
        WATER: number(10, 55, 0.1, "°C", own=[50, 47.3]),
    }
)
