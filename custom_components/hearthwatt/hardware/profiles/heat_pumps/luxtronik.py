"""Alpha Innotec, Novelan and others with a Luxtronik 2 controller."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import by_heating_knob, unless_heating
from ...steps import LeaveAlone
from ...water import by_setpoint
from ..profile import Find, Profile, number, sensor

PUMP = Profile(
    key="luxtronik",
    maker="Luxtronik",
    kind="heat_pump",
    integration="luxtronik2",
    source="BenPru/luxtronik@1995560",
    roles={
        "knob": number("heating_target_correction"),
        "outdoor": sensor("outdoor_temperature", optional=True),
        "mode": Find("climate", "heating_controller", optional=True),
    },
    intents=by_heating_knob(*unless_heating("mode")),
    settings={"steering": "offset"},
    pace=Pace(gap=timedelta(hours=2), lag=timedelta(minutes=1)),  # Its parameters are stored.
    note="Heating target correction.",
)
TANK = replace(
    PUMP,
    key="luxtronik_tank",
    kind="hot_water",
    roles={
        "setpoint": number("dhw_target_temperature"),
        "temperature": sensor("dhw_temperature"),
        "mode": Find("water_heater", optional=True),
    },
    intents=by_setpoint(LeaveAlone("mode", shows=("off",))),
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=16, lag=timedelta(minutes=1)),
    note="",
)
