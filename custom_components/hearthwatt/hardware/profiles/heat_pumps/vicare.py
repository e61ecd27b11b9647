"""Viessmann, through the built-in ViCare integration."""

from datetime import timedelta

from ...pace import Pace
from ...pump import BY_KNOB
from ..profile import Profile, binary_sensor, number, sensor

PUMP = Profile(
    key="vicare",
    maker="Viessmann",
    kind="heat_pump",
    integration="vicare",
    roles={"knob": number("heating_curve_shift"), "outdoor": sensor("outside_temperature", optional=True)},
    mark=binary_sensor("compressor"),  # A gas boiler has a curve too.
    intents=BY_KNOB,
    settings={"steering": "offset"},
    # Of 1450 calls a day, polling takes 1440, and one too many blocks the account for a day.
    pace=Pace(calls_a_day=10, lag=timedelta(minutes=2)),
    note="Curve shift, changed every six hours. No calls are left for the hot water.",
)
