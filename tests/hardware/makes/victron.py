"""Home Assistant's `victron_gx`, whose overrides are unknown until they are set, and sfstar/hass-victron@3d3ec1e."""

from .form import Make, forced, number, sensor, switch

CHARGE, DISCHARGE = "hub4_max_charge_power", "hub4_max_discharge_power"
RESERVE = "settings_ess_batterylife_minimumsoc"


def _overridden(it):
    if it["hub4_force_charge"]:
        return forced((it[CHARGE] or -1) / 1000)
    return "hold" if it[DISCHARGE] in (0, 1) else "self_use"


def _override():
    return number(-1, 1e6, unit="W", own=[-1, 3500.5], ended=[None], device="ESS")


GX = Make(
    integration="victron_gx",
    offered={"victron_gx": _overridden},
    parts={
        "system_dc_battery_soc": sensor(50, "%"),
        "system_dc_battery_power": sensor(1000, "W"),
        "hub4_force_charge": switch(own=[False], ended=[True], device="ESS"),
        CHARGE: _override(),
        DISCHARGE: _override(),
    },
)
WITHOUT_ESS = GX.but(without=["hub4_force_charge", CHARGE, DISCHARGE], offered={})

MODBUS = Make(
    integration="victron",
    offered={"victron": lambda it: "hold" if it[RESERVE] >= 50 else "self_use"},
    uid="100_{}",
    translated=False,
    parts={
        "system_battery_soc": sensor(50, "%"),
        "system_battery_power": sensor(1000, "W"),
        RESERVE: number(0, 100, 5, "%", own=[10, 12], odd=[80]),
    },
)
ALSO_AS_UNIT_0 = MODBUS.but(
    {
        "level": sensor(50, "%", uid="0_system_battery_soc", device="Unit 0"),
        "power": sensor(1000, "W", uid="0_system_battery_power", device="Unit 0"),
        "reserve": number(
            0,
            100,
            5,
            "%",
            shows=lambda it: it[RESERVE],
            takes=lambda it, percent: it.update({RESERVE: percent}),
            uid=f"0_{RESERVE}",
            device="Unit 0",
        ),
    }
)
