"""Zendure batteries, all together through the integration's manager."""

from ...steps import Restore, Set
from ...values import inverter_power, total
from ..profile import Profile, number, select, sensor

MANUAL = Set("mode", "manual")
SUN = total("solar")  # The setpoint is what all units together give the home.

ZENDURE = Profile(
    key="zendure_ha",
    maker="Zendure",
    kind="battery",
    integration="zendure_ha",
    source="Zendure/Zendure-HA@e71b0b8",
    roles={
        "level": sensor("global_soc"),
        "mode": select("operation"),
        "setpoint": number("manual_power"),
        "solar": sensor("solar_input_power", optional=True),
    },
    intents={
        "self_use": [Set("mode", "smart")],
        "hold": [Set("setpoint", inverter_power("hold", sun=SUN)), MANUAL],
        "charge": [Set("setpoint", inverter_power("charge", sun=SUN)), MANUAL],
        "discharge": [Set("setpoint", inverter_power("discharge", sun=SUN)), MANUAL],
        "release": [Restore("mode", "smart"), Restore("setpoint")],
    },
    figures={"capacity_kwh": sensor("total_kwh")},
    note="Self-use is a loop inside Home Assistant, which needs the integration's grid sensor.",
)
