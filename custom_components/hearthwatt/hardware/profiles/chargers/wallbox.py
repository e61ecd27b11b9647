"""Wallbox chargers, through their cloud."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor, switch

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
        "charge": [Set("current", AMOUNT), Set("switch", True)],
        "stop": [Set("switch", False)],
        "release": [Restore("current", MOST), Set("switch", True)],
    },
    figures={"max_amps": number("maximum_charging_current")},
    settings={
        "plugged_states": [
            *("Charging", "Paused", "Scheduled", "Waiting", "Waiting for car demand", "Locked, car connected"),
            *(f"Waiting in queue by {what}" for what in ("Power Sharing", "Power Boost", "Eco-Smart")),
        ]
    },
    pace=Pace(gap=timedelta(minutes=5), lag=timedelta(minutes=2)),  # Its cloud refuses frequent requests.
    note="Unlock it, and turn off Eco-Smart and its schedules.",
)
