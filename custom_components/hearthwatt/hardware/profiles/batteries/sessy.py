"""Sessy batteries."""

from ...steps import Restore, Set
from ...values import POWER, power
from ..profile import Profile, number, select, sensor

API = Set("mode", "api")

SESSY = Profile(
    key="sessy",
    maker="Sessy",
    kind="battery",
    integration="sessy",
    source="PimDoos/ha-sessy@9d094cf",
    roles={
        "level": sensor(uid="sessy-*-sensor-stateofcharge"),
        "power": sensor(uid="sessy-*-sensor-power"),
        "mode": select("battery_strategy"),
        "setpoint": number(uid="sessy-*-sensor-powersetpoint"),
    },
    intents={
        "self_use": [Set("mode", "nom")],
        "hold": [API, Set("setpoint", 0)],
        "charge": [API, Set("setpoint", power(-1))],
        "discharge": [API, Set("setpoint", POWER)],
        "release": [Restore("mode", "nom")],
    },
    figures={"charge_kw": 2.2, "discharge_kw": 1.7},
    settings={"power_inverted": True},
)
