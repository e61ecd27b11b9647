"""TypQxQ/Sigenergy-Local-Modbus@51d505c. "No limit" is the register's highest value, far above the number's."""

from .form import Make, forced, number, select, sensor, switch

NO_LIMIT = 4_294_967.295
SELF_USE, CHARGING, DISCHARGING = "Maximum Self Consumption", "Command Charging", "Command Discharging"
MODES = [
    *("PCS Remote Control", "Standby", SELF_USE, f"{CHARGING} (Grid First)", f"{CHARGING} (PV First)"),
    *(f"{DISCHARGING} (PV First)", f"{DISCHARGING} (ESS First)", "V2G", "Unknown"),
]


def does(it):
    mode = it["remote_ems_control_mode"] if it["remote_ems_enable"] else "by its own mode"
    if mode.startswith(CHARGING):
        return forced(it["ess_max_charging_limit"])
    if mode.startswith(DISCHARGING):
        return forced(-it["ess_max_discharging_limit"])
    return {"Standby": "hold", SELF_USE: "self_use"}.get(mode, mode)


def _limit():
    return number(0, 100, 0.001, "kW", own=[100, 4.4], odd=[NO_LIMIT], disabled=True)


PLANT = Make(
    integration="sigen",
    offered={"sigen": does},
    uid="01JENTRY_plant_{}",
    translated=False,
    entry_data={"plant_connection": {"read_only": False}},
    parts={
        "ess_soc": sensor(50, "%"),
        "ess_power": sensor(1, "kW"),
        "ess_rated_energy_capacity": sensor(10, "kWh"),
        "ess_rated_charging_power": sensor(5, "kW"),
        "ess_rated_discharging_power": sensor(5, "kW"),
        "grid_sensor_active_power": sensor(2, "kW"),
        "photovoltaic_power": sensor(3, "kW"),
        "remote_ems_enable": switch(own=[False], ended=[True], disabled=True),
        "remote_ems_control_mode": select(
            MODES, value=MODES[0], available=lambda it: it["remote_ems_enable"], disabled=True
        ),
        "ess_max_charging_limit": _limit(),
        "ess_max_discharging_limit": _limit(),
    },
)
READ_ONLY = PLANT.but(entry_data={"plant_connection": {"read_only": True}}, offered={})
