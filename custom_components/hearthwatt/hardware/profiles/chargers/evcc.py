"""A charging point of evcc, and so any charger that evcc drives."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import AMOUNT
from ..profile import Profile, binary_sensor, select, sensor

EVCC = Profile(
    key="evcc_loadpoint",
    maker="evcc",
    kind="car",
    integration="evcc_intg",
    source="marq24/ha-evcc@d6c65c2",
    within="device",
    roles={  # Its level shows 0 % for a car that it does not know.
        "plugged": binary_sensor("connected"),
        "power": sensor("chargepower"),
        "mode": select("mode"),
        "current": select("maxcurrent"),
    },
    intents={
        "charge": [Set("current", AMOUNT), Set("mode", "now")],
        "stop": [Set("mode", "off")],
        "release": [Restore("current"), Restore("mode", "now")],
    },
    figures={"max_amps": select("maxcurrent")},
    pace=Pace(lag=timedelta(minutes=1), wears=False),
    note="Remove evcc's own charging plans. It goes on choosing the phases.",
)
