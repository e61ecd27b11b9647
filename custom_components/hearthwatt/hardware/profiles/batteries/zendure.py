"""Zendure batteries, all together through the integration's manager."""

from ...steps import Restore, Set
from ...values import POWER, power
from ..profile import Profile, number, select, sensor

MANUAL = Set("mode", "manual")

ZENDURE = Profile(
    key="zendure_ha",
    maker="Zendure",
    kind="battery",
    integration="zendure_ha",
    source="Zendure/Zendure-HA@e71b0b8",
    roles={"level": sensor("global_soc"), "mode": select("operation"), "setpoint": number("manual_power")},
    intents={
        "self_use": [Set("mode", "smart")],
        "hold": [Set("setpoint", 0), MANUAL],
        "charge": [Set("setpoint", power(-1)), MANUAL],
        "discharge": [Set("setpoint", POWER), MANUAL],
        "release": [Restore("mode", "smart"), Restore("setpoint")],
    },
    figures={"capacity_kwh": sensor("total_kwh")},
    note="Self-use is a loop inside Home Assistant, which needs the integration's grid sensor.",
)
