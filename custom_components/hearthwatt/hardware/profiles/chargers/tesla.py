"""Tesla cars. They obey at any charger, so nothing is sent unless they are at home."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...steps import If, LeaveAlone, Restore, Set
from ...values import AMOUNT, MOST
from ..profile import Profile, number, sensor, switch
from ..vehicles import TESLEMETRY as VEHICLE

# The switch drops by itself when the car is full, and when its charger holds it back.
START = If("plugged", Set("switch", True), unless=("complete", "no_power"))
IF_HELD_BACK = LeaveAlone("plugged", shows=("no_power",))
ROLES = {  # Not its power, which would count as the home's load at any charger.
    "plugged": VEHICLE.roles["cable"],
    "present": VEHICLE.roles["place"],
    "level": VEHICLE.roles["level"],
    "current": number("charge_state_charge_current_request"),
    "switch": switch("charge_state_charging_state"),
}

TESLEMETRY = Profile(
    key="teslemetry_car",
    maker="Tesla",
    kind="car",
    integration="teslemetry",
    within="device",
    roles=ROLES,
    intents={
        "charge": [IF_HELD_BACK, If("present", Set("current", AMOUNT), START, shows="home")],
        "stop": [IF_HELD_BACK, If("present", Set("switch", False), shows="home")],
        "release": [If("present", Restore("current", MOST), START, shows="home")],
    },
    settings={"plugged_states": list(VEHICLE.cable_states)},
    pace=Pace(gap=timedelta(minutes=5), lag=timedelta(minutes=1), wears=False),
    note="Only while the car's location is home. The charge limit in the car caps the target.",
)
TESSIE = replace(
    TESLEMETRY,
    key="tessie_car",
    integration="tessie",
    roles=ROLES | {"level": sensor("charge_state_usable_battery_level")},
)
FLEET = replace(
    TESLEMETRY,
    key="tesla_fleet_car",
    integration="tesla_fleet",
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=50, lag=timedelta(minutes=10), wears=False),
    note=f"{TESLEMETRY.note} Tesla bills calls beyond a monthly allowance.",
)
