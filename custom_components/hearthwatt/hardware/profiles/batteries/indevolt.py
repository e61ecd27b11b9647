"""Indevolt batteries."""

from ...readings import number as reading
from ...steps import Call, LeaveAlone, Press, Restore, Set
from ...values import DEVICE, WATTS, Ask, Value
from ..profile import Profile, button, number, select, sensor


def _floor(ask: Ask, _role: str) -> int:
    """Return the device's own lowest level. The action refuses a target below that, or below 5 %."""
    return round(max(5, *(reading(ask.hass, ask.entities.get(role)) or 0 for role in ("floor", "fixed_floor"))))


IF_OUTDOORS = LeaveAlone("use", shows=("outdoor_portable",))
REAL_TIME = IF_OUTDOORS, Set("mode", "real_time_control")
RUN = {"device_id": DEVICE, "power": WATTS}

INDEVOLT = Profile(
    key="indevolt",
    maker="Indevolt",
    kind="battery",
    integration="indevolt",
    roles={
        "level": sensor("battery_soc"),
        "power": sensor("battery_power"),
        "mode": select("energy_mode"),
        "use": sensor("energy_mode", optional=True),  # It has a mode in which the select is unavailable.
        "stop": button("stop"),
        "floor": number("discharge_limit", optional=True),
        "fixed_floor": sensor("discharge_limit", optional=True),  # In the first generation.
    },
    intents={
        "self_use": [IF_OUTDOORS, Set("mode", "self_consumed_prioritized")],
        "hold": [*REAL_TIME, Press("stop")],
        "charge": [*REAL_TIME, Call("mode", "indevolt.charge", RUN | {"target_soc": 100})],
        "discharge": [*REAL_TIME, Call("mode", "indevolt.discharge", RUN | {"target_soc": Value(_floor)})],
        "release": [Restore("mode", "self_consumed_prioritized")],
    },
    figures={"capacity_kwh": sensor("rated_capacity")},
    settings={"power_inverted": True},
)
