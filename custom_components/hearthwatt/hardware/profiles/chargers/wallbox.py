"""Wallbox chargers, through their cloud."""

from datetime import timedelta

from ...pace import Pace
from ...steps import If, LeaveAlone, Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor, switch

QUEUES = [f"Waiting in queue by {what}" for what in ("Power Sharing", "Power Boost", "Eco-Smart")]
IF_QUEUED = LeaveAlone("plugged", shows=QUEUES)  # Its switch is made from the status, and is then off.

WALLBOX = Profile(
    key="wallbox",
    maker="Wallbox",
    kind="car",
    integration="wallbox",
    roles={
        "plugged": sensor("status_description"),
        "power": sensor("charging_power"),
        "current": number("maximum_charging_current"),
        "switch": switch("pause_resume"),
    },
    intents={
        "charge": [IF_QUEUED, Set("current", AMOUNT), Set("switch", True)],
        "stop": [IF_QUEUED, Set("switch", False)],
        "release": [Restore("current", MOST), If("plugged", Set("switch", True), unless=QUEUES)],
    },
    figures={"max_amps": number("maximum_charging_current")},
    settings={
        "plugged_states": [
            *("Charging", "Paused", "Scheduled", "Waiting", "Waiting for car demand", "Locked, car connected"),
            *QUEUES,
        ]
    },
    pace=Pace(gap=timedelta(minutes=5), lag=timedelta(minutes=2)),  # Its cloud refuses frequent requests.
    note="Unlock it, and turn off Eco-Smart and its schedules.",
)
