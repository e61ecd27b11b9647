"""Alpha Innotec, Novelan and others with a Luxtronik 2 controller."""

from dataclasses import replace
from datetime import timedelta

from ...pace import Pace
from ...pump import BY_KNOB
from ...water import BY_SETPOINT
from ..profile import Profile, number, sensor

PUMP = Profile(
    key="luxtronik",
    maker="Luxtronik",
    kind="heat_pump",
    integration="luxtronik2",
    source="BenPru/luxtronik@1995560",
    roles={
        "knob": number("heating_target_correction"),
        "outdoor": sensor("outdoor_temperature", optional=True),
    },
    intents=BY_KNOB,
    settings={"steering": "offset"},
    pace=Pace(gap=timedelta(hours=2), lag=timedelta(minutes=1)),  # Its parameters are stored.
    note="Heating target correction.",
)
TANK = replace(
    PUMP,
    key="luxtronik_tank",
    kind="hot_water",
    roles={"setpoint": number("dhw_target_temperature"), "temperature": sensor("dhw_temperature")},
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=16, lag=timedelta(minutes=1)),
    note="",
)
