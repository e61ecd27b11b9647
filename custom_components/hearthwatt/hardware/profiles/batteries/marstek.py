"""Marstek Venus batteries. They forget their work mode under remote control."""

from ...steps import If, Keep, Restore, Set
from ...values import POWER
from ..profile import Profile, number, select, sensor, switch

CHARGE, DISCHARGE = number("set_charge_power"), number("set_discharge_power")
REMOTE = Keep("work_mode"), Set("enable", True)
STOP, LOCAL = If("enable", Set("mode", "standby"), shows="on"), Set("enable", False)

MARSTEK = Profile(
    key="marstek_modbus",
    maker="Marstek",
    kind="battery",
    integration="marstek_modbus",
    source="ViperRNMC/marstek_venus_modbus@c8e79ed",
    roles={
        "level": sensor("battery_soc"),
        "power": sensor("battery_power"),
        "enable": switch("rs485_control_mode"),
        "mode": select("force_mode"),
        "work_mode": select("user_work_mode"),
        "charge_power": CHARGE,
        "discharge_power": DISCHARGE,
    },
    intents={
        "self_use": [STOP, Set("work_mode", "anti_feed"), LOCAL],
        "hold": [*REMOTE, Set("mode", "standby")],
        "charge": [*REMOTE, Set("charge_power", POWER), Set("mode", "charge")],
        "discharge": [*REMOTE, Set("discharge_power", POWER), Set("mode", "discharge")],
        "release": [STOP, Restore("work_mode"), LOCAL],
    },
    figures={"capacity_kwh": sensor("battery_total_energy"), "charge_kw": CHARGE, "discharge_kw": DISCHARGE},
)
