"""Tesla Powerwalls, through any of three clouds. In backup mode one gives nothing, and fills up if it may."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...steps import Keep, Restore, Set
from ..profile import Profile, number, select, sensor, switch

OWN = Restore("reserve"), Restore("grid_charging")

FLEET = Profile(
    key="tesla_fleet_powerwall",
    maker="Tesla",
    kind="battery",
    integration="tesla_fleet",
    roles={
        "level": sensor("percentage_charged"),
        "power": sensor("battery_power"),
        "mode": select("default_real_mode"),
        "reserve": number("backup_reserve_percent"),
        # Despite its key, on means allowed.
        "grid_charging": switch("components_disallow_charge_from_grid_with_solar_installed"),
    },
    intents={
        "self_use": [Set("mode", "self_consumption"), *OWN],
        "hold": [Set("grid_charging", False), Keep("reserve"), Set("mode", "backup")],
        "charge": [Set("grid_charging", True), Set("reserve", 100), Set("mode", "backup")],
        "release": [Restore("mode", "self_consumption"), *OWN],
    },
    settings={"power_inverted": True},
    meters={"grid": sensor("grid_power"), "solar": sensor("solar_power")},
    pace=Pace(lag=timedelta(minutes=5)),
    note="The Powerwall chooses its charging power. Enter the power that you see when it fills its reserve.",
)
TESLEMETRY = replace(FLEET, key="teslemetry_powerwall", integration="teslemetry")
TESSIE = replace(FLEET, key="tessie_powerwall", integration="tessie")
