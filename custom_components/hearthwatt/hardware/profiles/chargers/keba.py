"""KEBA's KeContact. The integration has actions for its one charger, and no controls."""

from datetime import timedelta

from ...pace import Pace
from ...steps import Call, LeaveAlone
from ...values import amount
from ..profile import Profile, binary_sensor, sensor

ENABLE = Call("plugged", "keba.enable")
# With its failsafe on, it falls back to another current unless it gets a command in time. They come once a minute.
RENEW = timedelta(seconds=50)
IF_HASTY = LeaveAlone("failsafe", shows=[str(seconds) for seconds in range(1, 120)], attribute="failsafe_timeout")

KEBA = Profile(
    key="keba",
    maker="KEBA",
    kind="car",
    integration="keba",
    roles={
        "plugged": binary_sensor(uid="*_plug_state"),
        "power": sensor(uid="*_charging_power"),
        "failsafe": binary_sensor(uid="*_failsafe_mode_state", optional=True),
    },
    intents={
        "charge": [IF_HASTY, Call("plugged", "keba.set_current", {"current": amount()}, renew=RENEW), ENABLE],
        "stop": [IF_HASTY, Call("plugged", "keba.disable", renew=RENEW)],
        "release": [Call("plugged", "keba.set_current", {"current": 63}), ENABLE],  # Its own limits still hold.
    },
    pace=Pace(wears=False),
    note="With its failsafe on, it is driven only if failsafe_timeout is 120 seconds or more.",
)
