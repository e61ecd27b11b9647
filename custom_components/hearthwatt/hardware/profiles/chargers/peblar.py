"""Peblar chargers."""

from ...steps import Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor, switch

PEBLAR = Profile(
    key="peblar",
    maker="Peblar",
    kind="car",
    integration="peblar",
    tested="simulator",
    roles={
        "plugged": sensor("cp_state"),
        "power": sensor(uid="*_power_total"),
        "current": number("charge_current_limit"),
        "switch": switch("charge"),
        "single_phase": switch("force_single_phase", optional=True),
    },
    intents={
        "charge": [Set("current", AMOUNT), Set("switch", True)],
        "stop": [Set("switch", False)],
        "one_phase": [Set("single_phase", True)],
        "three_phases": [Set("single_phase", False)],
        "release": [Restore("single_phase"), Restore("current", MOST), Set("switch", True)],
    },
    figures={"max_amps": number("charge_current_limit")},
    settings={"plugged_states": ["charging", "suspended"]},
    note="Set its smart charging to Default.",
)
