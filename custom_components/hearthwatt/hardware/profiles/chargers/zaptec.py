"""Zaptec chargers, by their installation's current. Their switch can only resume a pause that it made itself."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor

ZAPTEC = Profile(
    key="zaptec",
    maker="Zaptec",
    kind="car",
    integration="zaptec",
    source="custom-components/zaptec@b1a02b3",
    roles={
        "plugged": sensor("charger_operation_mode"),
        "power": sensor("total_charge_power"),
        "current": number("available_current"),
    },
    intents={
        "charge": [Set("current", AMOUNT)],
        "stop": [Set("current", 0)],
        "release": [Restore("current", MOST)],
    },
    figures={"max_amps": number("charger_max_current")},
    settings={"plugged_states": ["connected_requesting", "connected_charging", "connected_finished"]},
    pace=Pace(gap=timedelta(minutes=15), lag=timedelta(minutes=1)),
    note="Only where the installation has one charger, as its current holds for all. Not in stand-alone mode.",
)
