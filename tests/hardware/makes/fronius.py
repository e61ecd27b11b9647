"""Home Assistant's `fronius`, and callifo/fronius_modbus@78b77f9. Both write SunSpec's two limits, in percent."""

from .form import Make, forced, hidden, limited, number, select, sensor, switch

FULL_W = 5000
CHARGE, DISCHARGE = "battery_charge_power_limit", "battery_discharge_power_limit"


def _under(charge_percent, discharge_percent):
    """A limit below zero forces the other direction."""
    charge_kw, discharge_kw = (percent * FULL_W / 100_000 for percent in (charge_percent, discharge_percent))
    if discharge_kw < 0:
        return forced(-discharge_kw)
    return forced(charge_kw) if charge_kw < 0 else limited(charge_kw, discharge_kw)


def _limits(it):
    return [it[name] if it[f"{name}_enabled"] else 100 for name in (CHARGE, DISCHARGE)]


def _checked(name):
    def takes(it, value):
        assert sum(_limits(it | {name: value})) >= 0, "the limits contradict each other"
        it[name] = value

    return takes


def _built_in_does(it):
    charge, discharge = _limits(it)
    return _under(charge, discharge if it["battery_grid_charging"] else max(discharge, 0))


BUILT_IN = Make(
    integration="fronius",
    offered={"fronius": _built_in_does},
    uid="1234567-modbus-{}",
    parts={
        "power_photovoltaics": sensor(3000, "W"),
        "power_grid": sensor(2000, "W", disabled=True),
        "power_battery": sensor(-1000, "W", disabled=True),
        "state_of_charge": sensor(50, "%", device="BYD"),
        "capacity_maximum": sensor(10_000, "Wh", device="BYD"),
        "battery_power_limit_reference": sensor(FULL_W, "W", device="GEN24"),
        **{
            name: number(-100, 100, unit="%", own=[100, 10, 62.5], takes=_checked(name), device="GEN24")
            for name in (CHARGE, DISCHARGE)
        },
        **{
            name: switch(own=[False, True], takes=_checked(name), device="GEN24")
            for name in (f"{CHARGE}_enabled", f"{DISCHARGE}_enabled")
        },
        "battery_grid_charging": switch(own=[False, True], device="GEN24"),
    },
)

# For each of the custom integration's modes, the two limits that choosing it writes, and the numbers that it has.
MODES = {
    "Auto": (100, 100, []),
    "PV Charge Limit": (100, 100, ["charge_limit"]),
    "Discharge Limit": (100, 100, ["discharge_limit"]),
    "PV Charge and Discharge Limit": (100, 100, ["charge_limit", "discharge_limit"]),
    "Charge from Grid": (100, 0, ["grid_charge_power"]),
    "Discharge to Grid": (0, 100, ["grid_discharge_power"]),
    "Block Discharging": (100, 0, ["charge_limit"]),
    "Block Charging": (0, 100, ["discharge_limit"]),
}


def _setting(it, **changes):
    mode, charge, discharge = it["setting"]
    return tuple(({"mode": mode, "charge": charge, "discharge": discharge} | changes).values())


def _watts(name, limit, sign):
    return number(
        0,
        FULL_W,
        10,
        "W",
        shows=lambda it: max(sign * it["setting"][1 if limit == "charge" else 2], 0) * FULL_W / 100,
        takes=lambda it, watts: it.update(setting=_setting(it, **{limit: sign * watts * 100 / FULL_W})),
        available=lambda it: name in MODES[it["setting"][0]][2],
    )


CUSTOM = Make(
    integration="fronius_modbus",
    offered={"fronius_modbus": lambda it: _under(*it["setting"][1:])},
    uid="fm_fronius_{}",
    translated=False,
    parts={
        "pv_power": sensor(3000, "W"),
        "storage_power": sensor(-1000, "W"),
        "m1_power": sensor(2000, "W", device="Smart Meter"),
        "soc": sensor(50, "%", device="BYD"),
        "WHRtg": sensor(10_000, "Wh", device="BYD"),
        "MaxChaRte": sensor(FULL_W, "W", device="BYD"),
        "MaxDisChaRte": sensor(FULL_W, "W", device="BYD"),
        "setting": hidden(
            own=[
                ("Auto", 100, 100),
                ("PV Charge Limit", 60, 100),
                ("Discharge Limit", 100, 30),
                ("PV Charge and Discharge Limit", 60, 30),
                ("Block Charging", 0, 50),
            ],
            ended=[("Charge from Grid", 100, -40), ("Block Discharging", 100, 0)],
        ),
        "ext_control_mode": select(
            list(MODES),
            shows=lambda it: it["setting"][0],
            takes=lambda it, mode: it.update(setting=(mode, *MODES[mode][:2])),
        ),
        "charge_limit": _watts("charge_limit", "charge", 1),
        "discharge_limit": _watts("discharge_limit", "discharge", 1),
        "grid_charge_power": _watts("grid_charge_power", "discharge", -1),
        "grid_discharge_power": _watts("grid_discharge_power", "charge", -1),
    },
)
