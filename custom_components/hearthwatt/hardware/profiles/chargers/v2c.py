"""V2C's Trydan."""

from ...steps import Restore, Set
from ...values import AMOUNT
from ..profile import Profile, binary_sensor, number, sensor, switch

V2C = Profile(
    key="v2c",
    maker="V2C Trydan",
    kind="car",
    integration="v2c",
    roles={
        "plugged": binary_sensor("connected"),
        "power": sensor("charge_power"),
        "current": number("intensity"),
        "paused": switch("paused"),
    },
    intents={
        "charge": [Set("current", AMOUNT), Set("paused", False)],
        "stop": [Set("paused", True)],
        "release": [Restore("current"), Set("paused", False)],  # Its range goes to 32 A, whatever the wiring.
    },
    note="Turn off its timer and its dynamic modulation.",
)
