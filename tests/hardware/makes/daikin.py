"""jwillemsen/daikin_onecta@b11443c. One entity has the setpoint of the present mode; a tank that is off drops it."""

from .form import TARGET, Make, climate, hidden, sensor, water_heater

ON_OFF, TANK_MODES = 128 | 256, 2 | 8


def _setpoint(it):
    return "cooling" if it["mode"] == "cool" else "heating"


def _water(key, least, most, own, features=TARGET):
    return {
        "heating": hidden(own=own),
        "cooling": hidden(own=[least + 7]),
        key: climate(
            least,
            most,
            1,
            lambda it: it["mode"],
            features | ON_OFF,
            shows=lambda it: it[_setpoint(it)],
            takes=lambda it, value: it.update({_setpoint(it): value}),
        ),
    }


def _set_tank(it, celsius):
    if it["tank_mode"] != "off":
        it["tank"] = int(celsius)


_BARE = Make(
    integration="daikin_onecta",
    offered={},
    uid="1ece521b_{}",
    translated=False,
    parts={
        "climateControl_sensoryData_outdoorTemperature": sensor(5, "°C"),
        "mode": hidden(own=["heat"], aloof=dict.fromkeys(["daikin_offset", "daikin_flow"], ("cool", "off"))),
        "roomTemperature": climate(12, 30, 0.5, lambda it: it["mode"], own=[21]),
    },
)
BY_OFFSET = _BARE.but(
    {
        **_water("leavingWaterOffset", -10, 10, [0, -2]),
        "tank_mode": hidden(own=["heat_pump", "performance"], aloof={"daikin_tank": ["off"]}),
        "tank": water_heater(
            30, 60, 1, lambda it: it["tank_mode"], TARGET | TANK_MODES, own=[48, 55], takes=_set_tank, uid="1ece521b"
        ),
    },
    offered={"daikin_offset": lambda it: it["heating"], "daikin_tank": lambda it: it["tank"]},
)
BY_FLOW = _BARE.but(
    _water("leavingWaterTemperature", 25, 55, [35, 42]), offered={"daikin_flow": lambda it: it["heating"]}
)
NOT_SETTABLE = _BARE.but(
    {
        **_water("leavingWaterTemperature", 25, 55, [35], features=0),
        "tank": water_heater(30, 60, supported_features=TANK_MODES, uid="1ece521b"),
    }
)
