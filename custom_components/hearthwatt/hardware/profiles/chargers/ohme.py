"""Ohme chargers, which take a mode but no current."""

from datetime import timedelta

from ...pace import Pace
from ...steps import LeaveAlone, Restore, Set
from ..profile import Profile, select, sensor

NO_MODE = ("pending_approval", "finished")  # Its select is then unavailable.
IF_NO_MODE = LeaveAlone("plugged", shows=NO_MODE)

OHME = Profile(
    key="ohme",
    maker="Ohme",
    kind="car",
    integration="ohme",
    roles={"plugged": sensor("status"), "power": sensor(uid="*_power"), "mode": select("charge_mode")},
    intents={
        "charge": [IF_NO_MODE, Set("mode", "max_charge")],
        "stop": [IF_NO_MODE, Set("mode", "paused")],
        "release": [Restore("mode", "smart_charge")],
    },
    settings={"plugged_states": ["plugged_in", "charging", "paused", *NO_MODE]},
    pace=Pace(lag=timedelta(minutes=1)),
    note="Not on a tariff whose supplier schedules the charger.",
)
