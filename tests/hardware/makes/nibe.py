"""Home Assistant's `nibe_heatpump`, with the registers of its library. Their entities are all disabled at first."""

from .form import TARGET, Make, climate, hidden, number, sensor, water_heater

OPERATION_MODE = RANGE = 2  # Of a water heater, and of a climate entity.


def _tank(modes):
    def takes(it, mode):
        assert mode in modes
        it["hw1"] = mode

    return water_heater(
        5,
        35,
        mode=lambda it: it["hw1"],
        supported_features=OPERATION_MODE,
        operation_list=modes,
        own=["heat_pump"],
        ended=modes[:1],
        shows=lambda it: None,
        takes=takes,
    )


def _offset():
    return number(-10, 10, own=[0, -3], odd=[10, -10], disabled=True)


F_SERIES = Make(
    integration="nibe_heatpump",
    offered={"nibe_f": lambda it: it["47011"], "nibe_tank": lambda it: it["hw1"] == "high_demand"},
    uid="01JENTRY-{}",
    translated=False,
    parts={
        "40004": sensor(5, "°C", disabled=True),
        "40031": sensor(21, "°C", disabled=True),
        "47011": _offset(),
        "hw1": _tank(["high_demand", "heat_pump"]),
    },
)
VVM_S320 = F_SERIES.but(
    {
        "30002": sensor(5, "°C", disabled=True),
        "hw1": _tank([]),
        "mode": hidden(own=["heat"], aloof={"nibe_s_room": ["auto", "heat_cool"]}),  # In `auto` it has no room sensor.
        "s1": climate(
            5,
            35,
            0.5,
            lambda it: it["mode"],
            TARGET | RANGE,
            own=[21, 19.5],
            shows=lambda it: it["s1"] if it["mode"] == "heat" else None,
            target_temperature_low=lambda it: it["s1"] if it["mode"] == "heat_cool" else None,
            target_temperature_high=lambda it: 25 if it["mode"] == "heat_cool" else None,
        ),
    },
    without=F_SERIES.parts,
    offered={"nibe_s_room": lambda it: it["s1"]},
)
WITHOUT_A_ROOM_SENSOR = VVM_S320.but({"mode": hidden("auto")}, offered={})
S_SERIES = VVM_S320.but({"40031": _offset()}, offered={"nibe_s": lambda it: it["40031"]})
