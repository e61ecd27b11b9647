"""Nibe's F series and SMO 20, through the myUplink cloud. Other makes number their parameters differently."""

from dataclasses import replace
from datetime import timedelta

from ...controls import RELEASE
from ...pace import Pace
from ...pump import BY_KNOB
from ...steps import Set
from ...water import HEAT, REST
from ..profile import Profile, number, sensor, switch

PUMP = Profile(
    key="myuplink",
    maker="Nibe F series",
    kind="heat_pump",
    integration="myuplink",
    roles={"knob": number(uid="*-47011"), "outdoor": sensor(uid="*-40004", optional=True)},
    intents=BY_KNOB,
    settings={"steering": "offset", "k_per_step": 2.5},
    within="device",
    pace=Pace(gap=timedelta(minutes=10), lag=timedelta(minutes=2)),
    note="Curve offset of climate system 1. Changing it may need a myUplink subscription.",
)
NO_BOOST = [Set("luxury", False)]
TANK = replace(
    PUMP,
    key="myuplink_tank",
    maker="Nibe",
    kind="hot_water",
    roles={"luxury": switch(uid="*-50004"), "temperature": sensor(uid="*-40013")},
    # The pump ends a boost by itself, which is no change by hand.
    intents={HEAT: [Set("luxury", True, blind=True, renew=timedelta(hours=1))], REST: NO_BOOST, RELEASE: NO_BOOST},
    settings={"by_heat_pump": True},
    note="Temporary lux, on the F series. Set the pump's own hot-water mode low, as it still heats by that.",
)
