"""Mitsubishi Ecodan, through the built-in MELCloud integration. It has no offset."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import KNOB, by_knob, unless_heating
from ...steps import LeaveAlone
from ...water import BY_SETPOINT
from ..profile import Find, Profile, number, select, sensor

_PACE = Pace(gap=timedelta(minutes=15), lag=timedelta(minutes=15))
_ZONE = Find("climate", uid="*-1")
_MODE = select("operation_mode", uid="*-1-operation_mode")
_OUTDOOR = sensor("outside_temperature", optional=True)

BY_ROOM = Profile(
    key="melcloud_room",
    maker="Mitsubishi Ecodan",
    kind="heat_pump",
    integration="melcloud",
    roles={"knob": _ZONE, "outdoor": _OUTDOOR, "mode": _MODE},
    only_while=(_MODE, "room"),
    intents=by_knob(*unless_heating(KNOB), LeaveAlone("mode", shows=("flow", "curve"))),
    settings={"steering": "room_setpoint"},
    pace=_PACE,
    note="Zone 1 in the mode Room. In the mode Curve it cannot be steered.",
)
BY_FLOW = replace(
    BY_ROOM,
    key="melcloud_flow",
    roles={
        "knob": number("flow_temperature", uid="*-1-flow_temperature"),
        "outdoor": _OUTDOOR,
        "mode": _MODE,
        "zone": _ZONE,
    },
    intents=by_knob(*unless_heating("zone"), LeaveAlone("mode", shows=("room", "curve"))),
    only_while=(_MODE, "flow"),
    settings={"steering": "flow_setpoint"},
    note="Zone 1 in the mode Flow.",
)
TANK = replace(
    BY_ROOM,
    key="melcloud_tank",
    kind="hot_water",
    roles={"setpoint": Find("water_heater"), "temperature": Find("water_heater")},
    only_while=None,
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    note="",
)
