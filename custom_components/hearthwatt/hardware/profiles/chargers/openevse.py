"""OpenEVSE chargers, by an override, which leaves their own settings alone."""

from ...pace import Pace
from ...steps import Set
from ...values import AMOUNT
from ..profile import Profile, binary_sensor, number, select, sensor

OPENEVSE = Profile(
    key="openevse",
    maker="OpenEVSE",
    kind="car",
    integration="openevse",
    tested="simulator",
    roles={
        "plugged": binary_sensor("vehicle"),
        "power": sensor("current_power"),
        "mode": select("override_state"),
        "rate": number("charge_rate"),  # It writes the override's current, but shows the stored one.
    },
    intents={
        "charge": [Set("rate", AMOUNT, blind=True), Set("mode", "active")],
        "stop": [Set("mode", "disabled")],
        "release": [Set("mode", "auto")],
    },
    figures={"max_amps": number("charge_rate")},
    pace=Pace(wears=False),
    note="From firmware 4.2.2.",
)
