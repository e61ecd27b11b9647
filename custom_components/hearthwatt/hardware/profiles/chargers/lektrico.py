"""Lektrico chargers. The phases are left alone: their switch shows off for several modes, and puts back only one."""

from ...steps import LeaveAlone, Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor

WAITING = ("need_auth", "paused_by_scheduler")
IF_WAITING = LeaveAlone("plugged", shows=WAITING)

LEKTRICO = Profile(
    key="lektrico",
    maker="Lektrico",
    kind="car",
    integration="lektrico",
    tested="simulator",
    roles={
        "plugged": sensor("state"),
        "power": sensor(uid="#_power"),
        "current": number("dynamic_limit"),
    },
    intents={
        "charge": [IF_WAITING, Set("current", AMOUNT)],
        "stop": [IF_WAITING, Set("current", 0)],
        "release": [Restore("current", MOST)],
    },
    figures={"max_amps": sensor("installation_current")},
    settings={"plugged_states": ["connected", "charging", "paused", *WAITING]},
    note="Turn off its own schedule.",
)
