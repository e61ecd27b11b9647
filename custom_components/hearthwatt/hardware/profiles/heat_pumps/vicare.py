"""Viessmann, through the built-in ViCare integration."""

from datetime import timedelta

from ...pace import Pace
from ...pump import by_heating_knob, unless_heating
from ..profile import Find, Profile, binary_sensor, number, sensor

PUMP = Profile(
    key="vicare",
    maker="Viessmann",
    kind="heat_pump",
    integration="vicare",
    roles={
        "knob": number("heating_curve_shift"),
        "outdoor": sensor("outside_temperature", optional=True),
        "mode": Find("climate", "heating", optional=True),
    },
    mark=binary_sensor("compressor"),  # A gas boiler has a curve too.
    one_per_entry=True,  # Each heating circuit has a curve.
    intents=by_heating_knob(*unless_heating("mode")),
    settings={"steering": "offset"},
    # Of 1450 calls a day, polling takes 1440, and one too many blocks the account for a day.
    pace=Pace(calls_a_day=10, lag=timedelta(minutes=2)),
    note="Curve shift of the first circuit, changed every six hours. No calls are left for the hot water.",
)
