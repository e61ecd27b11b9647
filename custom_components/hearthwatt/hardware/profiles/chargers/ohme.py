"""Ohme chargers, which take a mode but no current."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ..profile import Profile, select, sensor

OHME = Profile(
    key="ohme",
    maker="Ohme",
    kind="car",
    integration="ohme",
    roles={"plugged": sensor("status"), "power": sensor(uid="*_power"), "mode": select("charge_mode")},
    intents={
        "charge": [Set("mode", "max_charge")],
        "stop": [Set("mode", "paused")],
        "release": [Restore("mode", "smart_charge")],
    },
    settings={"plugged_states": ["pending_approval", "plugged_in", "charging", "paused", "finished"]},
    pace=Pace(lag=timedelta(minutes=1)),
    note="Not on a tariff whose supplier schedules the charger.",
)
