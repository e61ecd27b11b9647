"""Nibe, through the built-in integration. The F and the S series number their registers differently."""

from dataclasses import replace
from datetime import timedelta

from ...controls import RELEASE
from ...pace import Pace
from ...pump import BY_KNOB, KNOB, by_knob
from ...steps import Call, LeaveAlone
from ...values import ENTITY
from ...water import HEAT, REST
from ..profile import Find, Profile, number, sensor

PACE = Pace(gap=timedelta(minutes=10), lag=timedelta(minutes=1))

F_SERIES = Profile(
    key="nibe_f",
    maker="Nibe F series",
    kind="heat_pump",
    integration="nibe_heatpump",
    roles={"knob": number(uid="*-47011"), "outdoor": sensor(uid="*-40004")},
    intents=BY_KNOB,
    settings={"steering": "offset", "k_per_step": 2.5},
    pace=PACE,
    note="Curve offset of climate system 1.",
)
S_SERIES = replace(
    F_SERIES,
    key="nibe_s",
    maker="Nibe S series",
    roles={"knob": number(uid="*-40031"), "outdoor": sensor(uid="*-30002")},
)
# For the VVM S320 and S325, the library has no offset. Their room setpoint counts only in the mode `heat`.
_SYSTEM = Find("climate", uid="*-s1")
S_BY_ROOM = replace(
    S_SERIES,
    key="nibe_s_room",
    roles={"knob": _SYSTEM, "outdoor": S_SERIES.roles["outdoor"]},
    unless=S_SERIES.roles["knob"],
    only_while=(_SYSTEM, "heat"),
    intents=by_knob(LeaveAlone(KNOB, unless=("heat",))),
    settings={"steering": "room_setpoint"},
    note="Room setpoint, for the VVM S320 and S325, which show no offset. Their room sensor must be in use.",
)


def _mode(mode: str) -> list[Call]:
    return [Call("mode", "water_heater.set_operation_mode", {"entity_id": ENTITY, "operation_mode": mode}, mode)]


TANK = Profile(
    key="nibe_tank",
    maker="Nibe",
    kind="hot_water",
    integration="nibe_heatpump",
    roles={"temperature": Find("water_heater", uid="*-hw1"), "mode": Find("water_heater", uid="*-hw1")},
    intents={HEAT: _mode("high_demand"), REST: _mode("heat_pump"), RELEASE: _mode("heat_pump")},
    settings={"by_heat_pump": True},
    pace=PACE,
    note="F series only: a one-time boost. Set the pump's own hot-water mode low, as it still heats by that.",
)
