"""GoodWe hybrid inverters. The custom integration has the EMS modes; the built-in one has no forced mode."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...steps import If, Keep, LeaveAlone, Restore, Set
from ...values import POWER, ratchet, shown
from ..profile import Profile, number, select, sensor

READINGS = {"level": sensor(uid="goodwe-battery_soc-*"), "power": sensor(uid="goodwe-pbattery1-*")}
IF_OFF_GRID = LeaveAlone("mode", shows=("off_grid",))
FORCED = ("battery_standby", "charge_battery", "discharge_battery")
# A forced mode ends even if nothing was saved.
OWN_MODE = If("mode", Keep("mode")), Restore("mode", if_unreadable="auto", placeholders=FORCED)

CUSTOM = Profile(
    key="goodwe_ems",
    maker="GoodWe",
    kind="battery",
    integration="goodwe",
    source="mletenay/home-assistant-goodwe-inverter@40e2998",
    roles={**READINGS, "mode": select("ems_mode"), "setpoint": number("ems_power_limit")},
    intents={
        "self_use": [IF_OFF_GRID, Set("mode", "auto"), Restore("setpoint")],
        "hold": [IF_OFF_GRID, Set("mode", "battery_standby")],
        "charge": [IF_OFF_GRID, Set("mode", "charge_battery"), Set("setpoint", POWER)],
        "discharge": [IF_OFF_GRID, Set("mode", "discharge_battery"), Set("setpoint", POWER)],
        "release": [IF_OFF_GRID, *OWN_MODE, Restore("setpoint")],
    },
    settings={"power_inverted": True},
    meters={"grid": sensor(uid="goodwe-active_power-*", inverted=True), "solar": sensor(uid="goodwe-ppv-*")},
)

BUILT_IN = replace(
    CUSTOM,
    key="goodwe",
    source=None,
    roles={**READINGS, "depth": number("battery_discharge_depth")},
    intents={
        "self_use": [Restore("depth")],
        "hold": [Set("depth", ratchet(shown("level", lambda percent: 100 - percent), min))],
        "release": [Restore("depth")],
    },
    pace=Pace(gap=timedelta(minutes=5)),
    note="It is held by its depth of discharge. The custom integration adds forced charging and discharging.",
)
