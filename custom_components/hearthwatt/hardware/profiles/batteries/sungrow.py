"""Sungrow SH inverters. The entities come from a YAML package, so only their unique ids tell them."""

from datetime import timedelta

from ...pace import Pace
from ...steps import LeaveAlone, Restore, Set
from ...values import POWER
from ..profile import Profile, number, select, sensor

OWN_MODE = "Self-consumption mode (default)"
STOP, FORCED, LIMIT = Set("direction", "Stop (default)"), Set("mode", "Forced mode"), Restore("charge_limit")
# The select shows self-consumption for any mode that it has no name for.
IF_OTHER_MODE = LeaveAlone("mode_number", unless=("0", "2", "3", "4"))

SUNGROW = Profile(
    key="sungrow",
    maker="Sungrow",
    kind="battery",
    integration="modbus",
    also_in=("template",),
    source="mkaiser/Sungrow-SHx-Inverter-Modbus-Home-Assistant@63beec6",
    roles={  # With several inverters, each unique id ends in the inverter's number.
        "mode": select(uid="uid_ems_mode*"),
        "mode_number": sensor(uid="sg_ems_mode_selection_raw*", optional=True),
        "level": sensor(uid="sg_battery_level*"),
        "power": sensor(uid="sg_battery_power*"),
        "direction": select(uid="uid_battery_forced_charge_discharge*"),
        "setpoint": number(uid="uid_battery_forced_charge_discharge_power*"),
        "charge_limit": number(uid="uid_battery_max_charge_power*"),
    },
    intents={
        "self_use": [IF_OTHER_MODE, STOP, Set("mode", OWN_MODE), LIMIT],
        "hold": [IF_OTHER_MODE, STOP, FORCED],
        "charge": [IF_OTHER_MODE, LIMIT, Set("setpoint", POWER), Set("direction", "Forced charge"), FORCED],
        "discharge": [IF_OTHER_MODE, Set("setpoint", POWER), Set("direction", "Forced discharge"), FORCED],
        "limit_charge": [IF_OTHER_MODE, STOP, Set("mode", OWN_MODE), Set("charge_limit", POWER)],
        "release": [IF_OTHER_MODE, STOP, Restore("mode", OWN_MODE), LIMIT, Restore("setpoint")],
    },
    figures={
        "capacity_kwh": sensor(uid="uid_battery_capacity_high_precision*"),
        "charge_kw": number(uid="uid_battery_max_charge_power*"),
        "discharge_kw": number(uid="uid_battery_max_discharge_power*"),
    },
    settings={"power_inverted": True},
    meters={"grid": sensor(uid="sg_meter_active_power*"), "solar": sensor(uid="sg_total_dc_power*")},
    pace=Pace(lag=timedelta(minutes=1)),
)
