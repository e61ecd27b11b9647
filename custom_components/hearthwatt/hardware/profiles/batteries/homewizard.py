"""HomeWizard plug-in batteries. Each is a config entry of its own, and the meter drives them all."""

from ...steps import Restore, Set
from ..profile import Profile, select, sensor

HOMEWIZARD = Profile(
    key="homewizard",
    maker="HomeWizard",
    kind="battery",
    integration="homewizard",
    roles={
        "level": sensor("state_of_charge_pct"),
        "power": sensor("battery_group_power_w"),
        "mode": select("battery_group_mode"),
    },
    intents={
        "self_use": [Set("mode", "zero")],
        "hold": [Set("mode", "standby")],
        "charge": [Set("mode", "to_full")],
        "release": [Restore("mode", "zero")],
    },
    figures={"capacity_kwh": 2.7, "charge_kw": 0.8, "discharge_kw": 0.8},
    within="integration",
    note="Add the meter and each battery to Home Assistant. They charge at full power.",
)
