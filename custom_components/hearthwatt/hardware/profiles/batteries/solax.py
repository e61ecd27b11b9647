"""SolaX hybrid inverters of the fourth and fifth generation. A press sends the values, and repeats them for a while."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Press, Restore, Set
from ...values import POWER, power
from ..profile import Profile, button, number, select, sensor

MODE, SETPOINT = select(uid="*_remotecontrol_power_control"), number(uid="*_remotecontrol_active_power")
SEND = Set("repeat", 3600), Press("trigger", renew=timedelta(minutes=30))
OFF = [Set("mode", "Disabled"), Restore("repeat", if_unreadable=0), Press("trigger")]

SOLAX = Profile(
    key="solax_modbus",
    maker="SolaX",
    kind="battery",
    integration="solax_modbus",
    source="wills106/homeassistant-solax-modbus@27875b3",
    roles={
        "level": sensor(uid="*_battery_capacity", device_class="battery"),
        "power": sensor(uid="*_battery_power_charge"),
        "mode": MODE,
        "setpoint": SETPOINT,
        "repeat": number(uid="*_remotecontrol_autorepeat_duration"),
        "trigger": button(uid="*_remotecontrol_trigger"),
    },
    intents={
        "self_use": OFF,
        "hold": [Set("mode", "Enabled No Discharge"), *SEND],
        "charge": [Set("mode", "Enabled Battery Control"), Set("setpoint", POWER), *SEND],
        "discharge": [Set("mode", "Enabled Battery Control"), Set("setpoint", power(-1)), *SEND],
        "release": OFF,
    },
    figures={"capacity_kwh": sensor(uid="*_bms_battery_capacity")},
    meters={"grid": sensor(uid="*_measured_power", inverted=True), "solar": sensor(uid="*_pv_power_total")},
    pace=Pace(wears=False),
    refuses={MODE: "no_effect", SETPOINT: "no_effect"},
    note="Generations 4 and 5. Of inverters in parallel, add only the master.",
)
