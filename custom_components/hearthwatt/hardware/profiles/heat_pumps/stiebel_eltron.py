"""Stiebel Eltron, through an Internet Service Gateway."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import BY_KNOB
from ...water import BY_SETPOINT
from ..profile import Profile, number, sensor

PUMP = Profile(
    key="stiebel_eltron_isg",
    maker="Stiebel Eltron",
    kind="heat_pump",
    integration="stiebel_eltron_isg",
    source="pail23/stiebel_eltron_isg_component@ada55c5",
    roles={"knob": number("comfort_temperature_target_hk1"), "outdoor": sensor("outdoor_temperature", optional=True)},
    intents=BY_KNOB,
    settings={"steering": "room_setpoint"},
    pace=Pace(gap=timedelta(hours=3)),  # Setpoints go to EEPROM.
    note="Comfort temperature of circuit 1, so the pump must be in comfort mode.",
)
TANK = replace(
    PUMP,
    key="stiebel_eltron_isg_tank",
    kind="hot_water",
    roles={"setpoint": number("comfort_water_temperature_target"), "temperature": sensor("actual_temperature_water")},
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=12),
    note="Comfort temperature of the water.",
)
