"""Panasonic Aquarea, through a HeishaMon board."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import by_heating_knob
from ...steps import LeaveAlone
from ...water import by_setpoint
from ..profile import Profile, number, select, sensor, switch

MODES = {"running": switch(uid="*-SET1", optional=True), "mode": select(uid="*-SET9", optional=True)}
IF_OFF = LeaveAlone("running", shows=("off",))
IF_NO_HEATING = LeaveAlone("mode", shows=("DHW only", "Cool only", "Cool+DHW", "Auto(Cool)", "Auto(Cool)+DHW"))
IF_NO_WATER = LeaveAlone("mode", shows=("Heat only", "Cool only", "Auto(Heat)", "Auto(Cool)"))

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
        **MODES,
    },
    intents=by_heating_knob(IF_OFF, IF_NO_HEATING),
    pace=Pace(gap=timedelta(hours=2)),  # Settings may go to EEPROM.
    note="Zone 1's request: an offset, a flow temperature or a room setpoint, by the pump's mode.",
)
TANK = replace(
    PUMP,
    key="heishamon_tank",
    kind="hot_water",
    roles={"setpoint": number(uid="*-SET11"), "temperature": sensor(uid="*-TOP10"), **MODES},
    intents=by_setpoint(IF_OFF, IF_NO_WATER),
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=16),
    note="",
)
