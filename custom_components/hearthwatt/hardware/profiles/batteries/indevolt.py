"""Indevolt batteries."""

from ...steps import Call, Press, Restore, Set
from ...values import DEVICE, WATTS
from ..profile import Profile, button, select, sensor

REAL_TIME = Set("mode", "real_time_control")
RUN = {"device_id": DEVICE, "power": WATTS}

INDEVOLT = Profile(
    key="indevolt",
    maker="Indevolt",
    kind="battery",
    integration="indevolt",
    roles={
        "level": sensor("battery_soc"),
        "power": sensor("battery_power"),
        "mode": select("energy_mode"),
        "stop": button("stop"),
    },
    intents={
        "self_use": [Set("mode", "self_consumed_prioritized")],
        "hold": [REAL_TIME, Press("stop")],
        "charge": [REAL_TIME, Call("mode", "indevolt.charge", RUN | {"target_soc": 100})],
        "discharge": [REAL_TIME, Call("mode", "indevolt.discharge", RUN | {"target_soc": 5})],
        "release": [Restore("mode", "self_consumed_prioritized")],
    },
    figures={"capacity_kwh": sensor("rated_capacity")},
    settings={"power_inverted": True},
)
