"""NRGkick charging cables."""

from ...steps import Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor, switch

NRGKICK = Profile(
    key="nrgkick",
    maker="NRGkick",
    kind="car",
    integration="nrgkick",
    tested="simulator",
    roles={
        "plugged": sensor("status"),
        "power": sensor("total_active_power"),
        "current": number("current_set"),
        "switch": switch("charging_enabled"),
    },
    intents={
        "charge": [Set("current", AMOUNT), Set("switch", True)],
        "stop": [Set("switch", False)],
        "release": [Restore("current", MOST), Set("switch", True)],
    },
    figures={"max_amps": number("current_set")},
    settings={"plugged_states": ["connected", "charging", "wakeup"]},
)
