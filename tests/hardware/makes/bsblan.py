"""Home Assistant's `bsblan`. Its thermostats show the setpoint in effect, and its numbers each of the two."""

from .form import TARGET, Make, climate, hidden, number, sensor, water_heater

PRESETS = 16
MAC = "00:80:41:19:69:90"


def _not_below(name, reduced):
    def takes(it, value):
        assert it.get(reduced) is None or value >= it[reduced]
        it[name] = value

    return takes


def _setpoints(place, key, least, most, usual, reduced):
    """A circuit's or the tank's two numbers. The controller itself takes them in any order."""
    lower = f"{place}-reduced_temperature"
    upper = f"{place}-{key}"
    takes = _not_below(upper, lower)
    return {
        upper: number(least, most, 0.5, "°C", translation_key=key, device=place, takes=takes, **usual),
        lower: number(least, most, 0.5, "°C", translation_key="reduced_temperature", device=place, **reduced),
    }


def _circuit(place):
    usual = {"own": [21, 19.5], "odd": [28, None]}
    return _setpoints(place, "comfort_temperature", 8, 28, usual, {"own": [16, 17.5], "odd": [19.2, 22]})


COMFORT, NOMINAL = "circuit-1-comfort_temperature", "water-heater-nominal_temperature"
_TANK = {
    "water_mode": hidden(own=["performance", "eco"], aloof={"bsblan_tank": ["off"]}),
    "tank": water_heater(
        10, 65, mode=lambda it: it["water_mode"], shows=lambda it: it[NOMINAL], uid=MAC, device="water-heater"
    ),
    **_setpoints(
        "water-heater", "nominal_temperature", 10, 65, {"own": [50, 55]}, {"own": [40, 10], "odd": [45, 58, None]}
    ),
}
CONTROLLER = Make(
    integration="bsblan",
    offered={"bsblan": lambda it: it[COMFORT], "bsblan_tank": lambda it: it[NOMINAL]},
    uid=f"{MAC}-{{}}",
    parts={
        "outside_temperature": sensor(5, "°C"),
        "mode": hidden(own=["auto", "heat"], aloof={"bsblan": ["off"]}),
        "preset": hidden(own=["comfort"], aloof={"bsblan": ["eco"]}),
        "climate": climate(
            8,
            28,
            mode=lambda it: it["mode"],
            supported_features=TARGET | PRESETS,
            shows=lambda it: it[COMFORT],
            preset_modes=["comfort", "eco"],
            preset_mode=lambda it: it["preset"],
            device="circuit-1",
        ),
        **_circuit("circuit-1"),
        **_circuit("circuit-2"),
        **_TANK,
    },
)
ON_A_PPS_BUS = CONTROLLER.but(
    without=[*_TANK, *_circuit("circuit-2"), "circuit-1-reduced_temperature"],
    offered={"bsblan": lambda it: it[COMFORT]},
)
