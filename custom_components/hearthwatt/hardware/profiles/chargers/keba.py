"""KEBA's KeContact. The integration has actions for its one charger, and no controls."""

from ...pace import Pace
from ...steps import Call
from ...values import amount
from ..profile import Profile, binary_sensor, sensor

ENABLE = Call("plugged", "keba.enable")

KEBA = Profile(
    key="keba",
    maker="KEBA",
    kind="car",
    integration="keba",
    roles={"plugged": binary_sensor(uid="*_plug_state"), "power": sensor(uid="*_charging_power")},
    intents={
        "charge": [Call("plugged", "keba.set_current", {"current": amount()}), ENABLE],
        "stop": [Call("plugged", "keba.disable")],
        "release": [Call("plugged", "keba.set_current", {"current": 63}), ENABLE],  # Its own limits still hold.
    },
    pace=Pace(wears=False),
)
