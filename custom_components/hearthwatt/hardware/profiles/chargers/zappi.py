"""myenergi's Zappi, which takes a mode but no current."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ..profile import Profile, select, sensor

ZAPPI = Profile(
    key="myenergi_zappi",
    maker="myenergi Zappi",
    kind="car",
    integration="myenergi",
    source="CJNE/ha-myenergi@e5166ab",
    within="device",
    roles={
        "plugged": sensor(uid="*-plug_status"),
        "power": sensor(uid="*-power-ct_internal_load", optional=True),
        "mode": select(uid="*-charge_mode"),
    },
    intents={
        "charge": [Set("mode", "Fast")],
        "stop": [Set("mode", "Stopped")],
        "release": [Restore("mode", "Fast")],
    },
    settings={"plugged_states": ["EV Connected", "Waiting for EV", "EV ready to charge", "Charging"]},
    pace=Pace(lag=timedelta(minutes=2)),
    note="Its own Eco modes are not used while Hearthwatt drives it.",
)
