"""FoxESS hybrid inverters. The integration itself renews a forced mode, whose power is the inverter's."""

from ...steps import Restore, Set
from ...values import inverter_power, measured
from ..profile import Profile, number, select, sensor

CHARGE, DISCHARGE = (number(uid=f"foxess_modbus_*force_{way}_power") for way in ("charge", "discharge"))
SOLAR = sensor(uid="foxess_modbus_*pv_power_now", optional=True)
IMPORT, EXPORT = (inverter_power(mode, sun=measured("solar"), one_way=True) for mode in ("charge", "discharge"))

FOXESS = Profile(
    key="foxess_modbus",
    maker="FoxESS",
    kind="battery",
    integration="foxess_modbus",
    source="nathanmarlor/foxess_modbus@90046fe",
    roles={
        "level": sensor(uid="foxess_modbus_*battery_soc*"),  # The H3 Pro and Smart number their batteries.
        "power": sensor(uid="foxess_modbus_*invbatpower"),
        "mode": select(uid="foxess_modbus_*work_mode"),
        "charge_power": CHARGE,
        "discharge_power": DISCHARGE,
        "solar": SOLAR,
    },
    intents={
        "self_use": [Set("mode", "Self Use")],
        "hold": [Set("mode", "Back-up")],
        "charge": [Set("charge_power", IMPORT), Set("mode", "Force Charge")],
        "discharge": [Set("discharge_power", EXPORT), Set("mode", "Force Discharge")],
        "release": [Restore("mode", "Self Use"), Restore("charge_power"), Restore("discharge_power")],
    },
    figures={"charge_kw": CHARGE, "discharge_kw": DISCHARGE},
    settings={"power_inverted": True},
    meters={
        "grid": sensor(uid="foxess_modbus_*grid_ct", inverted=True),
        "solar": SOLAR,
    },
    note="If Home Assistant fails in a forced mode, the inverter falls to Back-up or Feed-in First.",
)
