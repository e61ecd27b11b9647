"""Zinvolt plug-in batteries, through their cloud. Their power sensor is left out: it includes their own panels."""

from datetime import timedelta

from ...pace import Pace
from ...steps import If, LeaveAlone, Restore, Set
from ...values import ratchet, shown
from ..profile import Profile, number, select, sensor

IF_CUSTOM = LeaveAlone("mode", shows=("unknown",))  # The select has no option for a custom mode.
SELF_USE = IF_CUSTOM, Set("mode", "self_use")

ZINVOLT = Profile(
    key="zinvolt",
    maker="Zinvolt",
    kind="battery",
    integration="zinvolt",
    roles={
        "level": sensor(uid="*.state_of_charge"),
        "mode": select("battery_mode"),
        "reserve": number("lower_threshold"),
    },
    intents={
        "self_use": [*SELF_USE, Restore("reserve")],
        "hold": [*SELF_USE, Set("reserve", ratchet(shown("level"), max))],
        "charge": [IF_CUSTOM, Set("mode", "fast_charge"), Restore("reserve")],
        "discharge": [IF_CUSTOM, Set("mode", "fast_discharge"), Restore("reserve")],
        "release": [If("mode", Restore("mode"), unless=""), Restore("reserve")],  # A custom mode stays.
    },
    within="device",
    pace=Pace(gap=timedelta(minutes=5), lag=timedelta(minutes=1)),
    note="It is held by its minimum level. It is left alone in a custom mode.",
)
