"""Peblar chargers."""

from ...steps import Call, If, Restore, Set, Step, Steps
from ...values import AMOUNT, ENTITY, MOST
from ..profile import Profile, number, sensor, switch

# It is handed back only once, so a start that is still on its way must be sent again with the owner's current.
AGAIN = Call("switch", "homeassistant.turn_on", {"entity_id": ENTITY})


def _on_at(current: Step, *if_off: Step) -> Steps:
    """Switch on at a current. What the entities show may be ten seconds old, and decides what they send.

    The switch sends the last current that was shown. While it shows off, the number is only noted for it.
    """
    on = Set("switch", True)
    return [If("switch", on, current, shows="on"), If("switch", current, *if_off, on, unless="on")]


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
        "charge": _on_at(Set("current", AMOUNT)),
        "stop": [Set("switch", False)],
        "one_phase": [Set("single_phase", True)],
        "three_phases": [Set("single_phase", False)],
        "release": [Restore("single_phase"), *_on_at(Restore("current", MOST), AGAIN)],
    },
    figures={"max_amps": number("charge_current_limit")},
    settings={"plugged_states": ["charging", "suspended"]},
    note="Set its smart charging to Default.",
)
