"""Growatt's MIN inverters, through its cloud. Forced modes are left out: no entity shows the time table they need."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Restore, Set
from ...values import ratchet, shown
from ..profile import Profile, number, sensor

GROWATT = Profile(
    key="growatt_server",
    maker="Growatt MIN",
    kind="battery",
    integration="growatt_server",
    roles={
        "level": sensor("tlx_statement_of_charge", absent_at=0),  # A MIN with no battery has all the same entities.
        "reserve": number("battery_discharge_soc_limit_on_grid"),
    },
    intents={
        "self_use": [Restore("reserve")],
        "hold": [Set("reserve", ratchet(shown("level"), max))],
        "release": [Restore("reserve")],
    },
    within="device",
    pace=Pace(gap=timedelta(minutes=15), lag=timedelta(minutes=5)),  # Too many calls lock the account.
    note="Log in with an API token, and turn off its time segments. It is held by its minimum level.",
)
