"""Panasonic Aquarea, through a HeishaMon board."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import BY_KNOB
from ...water import BY_SETPOINT
from ..profile import Profile, number, sensor

PUMP = Profile(
    key="heishamon",
    maker="Panasonic Aquarea",
    kind="heat_pump",
    integration="aquarea",
    source="kamaradclimber/heishamon-homeassistant@a34aa75",
    roles={
        "knob": number(uid="*-SET5"),
        "outdoor": sensor(uid="*-TOP14", optional=True),
        "power": sensor(uid="*-heishamon_w_consumption", optional=True),
    },
    intents=BY_KNOB,
    pace=Pace(gap=timedelta(hours=2)),  # Settings may go to EEPROM.
    note="Zone 1's request: an offset, a flow temperature or a room setpoint, by the pump's mode.",
)
TANK = replace(
    PUMP,
    key="heishamon_tank",
    kind="hot_water",
    roles={"setpoint": number(uid="*-SET11"), "temperature": sensor(uid="*-TOP10")},
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=16),
    note="",
)
