"""Stiebel Eltron, through an Internet Service Gateway."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import by_heating_knob
from ...steps import LeaveAlone
from ...water import by_setpoint
from ..profile import Profile, number, select, sensor

MODE = select("operation_mode", optional=True)
NO_COMFORT = ("emergency", "ready", "eco", "manual")  # These go by other setpoints.

PUMP = Profile(
    key="stiebel_eltron_isg",
    maker="Stiebel Eltron",
    kind="heat_pump",
    integration="stiebel_eltron_isg",
    source="pail23/stiebel_eltron_isg_component@ada55c5",
    roles={
        "knob": number("comfort_temperature_target_hk1"),
        "outdoor": sensor("outdoor_temperature", optional=True),
        "mode": MODE,
    },
    intents=by_heating_knob(LeaveAlone("mode", shows=(*NO_COMFORT, "water_heating"))),
    settings={"steering": "room_setpoint"},
    pace=Pace(gap=timedelta(hours=3)),  # Setpoints go to EEPROM.
    note="Comfort temperature of circuit 1, so the pump must be in comfort mode.",
)
TANK = replace(
    PUMP,
    key="stiebel_eltron_isg_tank",
    kind="hot_water",
    roles={
        "setpoint": number("comfort_water_temperature_target"),
        "temperature": sensor("actual_temperature_water"),
        "mode": MODE,
    },
    intents=by_setpoint(LeaveAlone("mode", shows=NO_COMFORT)),
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=12),
    note="Comfort temperature of the water.",
)
