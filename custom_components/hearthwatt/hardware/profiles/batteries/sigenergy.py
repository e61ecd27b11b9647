"""Sigenergy plants. The mode is available only while remote control is on."""

from ...steps import If, Restore, Set
from ...values import POWER
from ..profile import Profile, number, select, sensor, switch

REMOTE, SELF_USE = Set("enable", True), Set("mode", "Maximum Self Consumption")
CHARGE_LIMIT, DISCHARGE_LIMIT = Restore("charge_limit"), Restore("discharge_limit")

SIGENERGY = Profile(
    key="sigen",
    maker="Sigenergy",
    kind="battery",
    integration="sigen",
    source="TypQxQ/Sigenergy-Local-Modbus@51d505c",
    roles={
        "level": sensor(uid="*_plant_ess_soc"),
        "power": sensor(uid="*_plant_ess_power"),
        "enable": switch(uid="*_plant_remote_ems_enable"),
        "mode": select(uid="*_plant_remote_ems_control_mode"),
        "charge_limit": number(uid="*_plant_ess_max_charging_limit"),
        "discharge_limit": number(uid="*_plant_ess_max_discharging_limit"),
    },
    intents={
        "self_use": [REMOTE, SELF_USE, CHARGE_LIMIT, DISCHARGE_LIMIT],
        "hold": [REMOTE, Set("mode", "Standby")],
        "charge": [REMOTE, Set("charge_limit", POWER, optional=True), Set("mode", "Command Charging (PV First)")],
        "discharge": [
            REMOTE,
            Set("discharge_limit", POWER, optional=True),
            Set("mode", "Command Discharging (ESS First)"),
        ],
        "release": [If("enable", SELF_USE, shows="on"), CHARGE_LIMIT, DISCHARGE_LIMIT, Restore("enable", False)],
    },
    figures={
        "capacity_kwh": sensor(uid="*_plant_ess_rated_energy_capacity"),
        "charge_kw": sensor(uid="*_plant_ess_rated_charging_power"),
        "discharge_kw": sensor(uid="*_plant_ess_rated_discharging_power"),
    },
    meters={
        "grid": sensor(uid="*_plant_grid_sensor_active_power"),
        "solar": sensor(uid="*_plant_photovoltaic_power"),
    },
    option="Read-Only Mode (turn it off)",
    locked=lambda data: data.get("plant_connection", {}).get("read_only", True),
    note='While a charging or discharging limit is at "no limit", beyond its range, that mode runs at full power.',
)
