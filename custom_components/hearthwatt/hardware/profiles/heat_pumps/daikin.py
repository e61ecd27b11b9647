"""Daikin Altherma, through Onecta. It has a climate entity for each setpoint of its control mode."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import KNOB, by_knob, unless_heating
from ...steps import LeaveAlone
from ...water import BY_SETPOINT
from ..profile import Find, Profile, sensor

_OFFSET, _FLOW = Find("climate", uid="*_leavingWaterOffset"), Find("climate", uid="*_leavingWaterTemperature")
_OUTDOOR = sensor(uid="*_outdoorTemperature", optional=True)
_IF_AUTOMATIC = LeaveAlone(KNOB, shows=("heat_cool",))  # It then has a third setpoint, and may be cooling.
# Of 200 calls a day, polling takes 108: every 10 minutes by day and every 30 by night. The tank gets the rest.
_PACE = Pace(calls_a_day=54, lag=timedelta(minutes=30))

BY_OFFSET = Profile(
    key="daikin_offset",
    maker="Daikin Altherma",
    kind="heat_pump",
    integration="daikin_onecta",
    source="jwillemsen/daikin_onecta@b11443c",
    roles={"knob": _OFFSET, "outdoor": _OUTDOOR},
    intents=by_knob(*unless_heating(KNOB), _IF_AUTOMATIC),
    settings={"steering": "offset"},
    pace=_PACE,
    refuses={_OFFSET: "not_a_room", _FLOW: "not_a_room"},
    note="Leaving water offset, on a weather-dependent curve. Only in the mode Heat.",
)
BY_FLOW = replace(
    BY_OFFSET,
    key="daikin_flow",
    roles={"knob": _FLOW, "outdoor": _OUTDOOR},
    unless=_OFFSET,
    settings={"steering": "flow_setpoint"},
    note="Leaving water temperature, where that is fixed. Only in the mode Heat.",
)
TANK = replace(
    BY_OFFSET,
    key="daikin_tank",
    kind="hot_water",
    roles={"setpoint": Find("water_heater"), "temperature": Find("water_heater")},
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    pace=replace(_PACE, calls_a_day=30),
    note="Where the tank's setpoint can be set.",
)
