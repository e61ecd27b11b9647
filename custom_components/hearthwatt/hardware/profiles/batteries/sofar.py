"""Sofar hybrid inverters. In passive mode the battery's power stays in a window, where charging is positive."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Call, LeaveAlone, Restore, Set, Steps
from ...values import ENTRY, WATTS, amount
from ..profile import Profile, select, sensor

UNLIMITED = 100_000
IF_OFF_GRID = LeaveAlone("mode", shows=("off_grid_mode", "generator_mode"))


def _window(least: object, most: object) -> Steps:
    data = {"config_entry_id": ENTRY, "grid_power": 0, "battery_power_min": least, "battery_power_max": most}
    return [
        IF_OFF_GRID,
        Call("mode", "sofar.set_passive_mode_power", data, renew=timedelta(minutes=15)),
        Set("mode", "passive_mode"),
    ]


SOFAR = Profile(
    key="sofar",
    maker="Sofar",
    kind="battery",
    integration="sofar",
    roles={
        "level": sensor("battery_state_of_charge_total"),
        "power": sensor("battery_power_total"),
        "mode": select("charger_use_mode"),
    },
    intents={
        "self_use": [IF_OFF_GRID, Set("mode", "self_use")],
        "hold": _window(0, UNLIMITED),
        "charge": _window(WATTS, WATTS),
        "discharge": _window(amount(-1000), amount(-1000)),
        "limit_charge": _window(-UNLIMITED, WATTS),
        "release": [IF_OFF_GRID, Restore("mode", "self_use")],
    },
    meters={"grid": sensor("active_power_pcc_total", inverted=True), "solar": sensor("pv_power_total")},
    pace=Pace(lag=timedelta(minutes=1)),
)
