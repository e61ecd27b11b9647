"""Kostal Plenticore inverters. The integration has no forced mode."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import ratchet, shown
from ..profile import Profile, number, sensor

KOSTAL = Profile(
    key="kostal_plenticore",
    maker="Kostal",
    kind="battery",
    integration="kostal_plenticore",
    roles={
        "level": sensor(uid="*_devices:local:battery_#", device_class="battery"),
        "power": sensor(uid="*_devices:local:battery_#", device_class="power"),
        "reserve": number(uid="*_Battery:MinSoc"),
    },
    intents={
        "self_use": [Restore("reserve")],
        "hold": [Set("reserve", ratchet(shown("level"), max), step=1)],
        "release": [Restore("reserve")],
    },
    settings={"power_inverted": True},
    pace=Pace(gap=timedelta(minutes=5)),
    note="It is held by its minimum level.",
)
