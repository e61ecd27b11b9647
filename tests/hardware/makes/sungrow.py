"""mkaiser/Sungrow-SHx-Inverter-Modbus-Home-Assistant@63beec6, a YAML package with no entry and no device."""

from .form import Make, forced, limited, number, select, sensor

MODE = "sg_ems_mode_selection_raw"
MODES = {0: "Self-consumption mode (default)", 2: "Forced mode", 3: "External EMS", 4: "VPP"}
SIGNS = {"Stop (default)": 0, "Forced charge": 1, "Forced discharge": -1}
DIRECTION, POWER = "uid_battery_forced_charge_discharge", "uid_battery_forced_charge_discharge_power"
CHARGE, DISCHARGE = "uid_battery_max_charge_power", "uid_battery_max_discharge_power"


def does(it):
    if it[MODE] == 2:
        return forced(min(max(SIGNS[it[DIRECTION]] * it[POWER], -it[DISCHARGE]), it[CHARGE]) / 1000)
    return limited(it[CHARGE] / 1000, it[DISCHARGE] / 1000) if it[MODE] == 0 else "by others"


HYBRID = Make(
    integration="modbus",
    offered={"sungrow": does},
    uid="{}",
    translated=False,
    parts={
        "sg_battery_level_nom": sensor(52, "%", platform="template"),
        "sg_battery_level": sensor(50, "%", platform="modbus"),
        "sg_battery_power": sensor(-1000, "W", platform="modbus"),
        "sg_meter_active_power": sensor(2000, "W", platform="modbus"),
        "sg_total_dc_power": sensor(3000, "W", platform="modbus"),
        "uid_battery_capacity_high_precision": sensor(10, "kWh", platform="modbus"),
        MODE: sensor(own=[0, 3, 4], aloof=[8], ended=[2], platform="modbus"),
        "uid_ems_mode": select(
            list(MODES.values()),
            shows=lambda it: MODES.get(it[MODE], MODES[0]),
            takes=lambda it, option: it.update({MODE: next(key for key in MODES if MODES[key] == option)}),
            platform="template",
        ),
        DIRECTION: select(list(SIGNS), own=["Stop (default)"], ended=["Forced charge"], platform="template"),
        POWER: number(0, 7000, 100, "W", own=[0, 1250], platform="template"),
        # The range's end is the owner's own entry in the package, so the inverter may hold more.
        CHARGE: number(10, 7000, 100, "W", own=[7000, 4560], odd=[10_600, 10], platform="template"),
        DISCHARGE: number(10, 7000, 100, "W", own=[7000, 4560], odd=[10_600, 10], platform="template"),
    },
)
