"""sonnenBatterie. Its power numbers always show zero, so the actions are used; they take the power as text."""

from datetime import timedelta

from ...steps import Call, LeaveAlone, Restore, Set, Steps
from ...values import DEVICE, Value
from ..profile import Profile, number, select, sensor

WATTS = Value(lambda ask, _: str(round(ask.amount * 1000)), follows_amount=True)
RENEW = timedelta(minutes=15)
CHARGE, DISCHARGE = number(uid="*_number_charge"), number(uid="*_number_discharge")
# The select lacks some modes, such as automatic optimisation, and so could not put them back.
IF_OTHER_MODE = LeaveAlone("mode", shows=("unknown",))


def _manual(way: str, other: str, watts: object) -> Steps:
    """Clear the other direction first, and only once: both actions write the one setpoint."""
    return [
        IF_OTHER_MODE,
        Set("mode", "manual"),
        Call("mode", f"sonnenbatterie.{other}_battery", {"device_id": DEVICE, "power": "0"}),
        Call("mode", f"sonnenbatterie.{way}_battery", {"device_id": DEVICE, "power": watts}, renew=RENEW),
    ]


SONNEN = Profile(
    key="sonnenbatterie",
    maker="sonnen",
    kind="battery",
    integration="sonnenbatterie",
    source="weltmeyer/ha_sonnenbatterie@0d634b0",
    roles={
        "level": sensor(uid="*_state_charge_user"),
        "power": sensor(uid="*_state_battery_inout"),
        "mode": select(uid="*_select_operating_mode"),
    },
    intents={
        "self_use": [IF_OTHER_MODE, Set("mode", "automatic")],
        "hold": _manual("charge", "discharge", "0"),
        "charge": _manual("charge", "discharge", WATTS),
        "discharge": _manual("discharge", "charge", WATTS),
        "release": [IF_OTHER_MODE, Restore("mode", "automatic")],
    },
    figures={
        "capacity_kwh": sensor(uid="*_state_total_capacity_usable"),
        "charge_kw": CHARGE,
        "discharge_kw": DISCHARGE,
    },
    settings={"power_inverted": True},
    meters={"grid": sensor(uid="*_state_grid_inout", inverted=True), "solar": sensor(uid="*_production_w")},
    option="Write access to the JSON API (on the battery's own web page)",
    note="Not in the mode Automatic optimisation, which the integration could not put back.",
)
