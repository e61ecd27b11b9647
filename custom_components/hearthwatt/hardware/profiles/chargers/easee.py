"""Easee chargers, by their dynamic limit, which is not stored in flash memory and ends when a car is plugged in."""

from datetime import timedelta

from ...pace import Pace
from ...readings import as_number
from ...steps import Call, Keep
from ...values import DEVICE, Ask, Value, amount
from ..profile import Profile, sensor

LIMIT = "easee.set_charger_dynamic_limit"  # It logs errors and raises none, so a sensor must prove it.
LEAST_AMPS, USUAL_AMPS = 6, 32


def _own_limit(ask: Ask, role: str) -> int:
    """Return the limit that was found, unless it was too low to charge with."""
    own = as_number(ask.saved.get(role)) or 0
    return round(own) if own >= LEAST_AMPS else USUAL_AMPS


EASEE = Profile(
    key="easee",
    maker="Easee",
    kind="car",
    integration="easee",
    source="nordicopen/easee_hass@0a95d0d",
    within="device",
    roles={"plugged": sensor("easee_status"), "power": sensor("power"), "limit": sensor("dynamic_charger_limit")},
    intents={
        "charge": [Keep("limit"), Call("limit", LIMIT, {"device_id": DEVICE, "current": amount()}, shows=amount())],
        "stop": [Keep("limit"), Call("limit", LIMIT, {"device_id": DEVICE, "current": 0}, shows=0)],
        "release": [Call("limit", LIMIT, {"device_id": DEVICE, "current": Value(_own_limit)})],
    },
    figures={"max_amps": sensor("max_charger_limit")},
    settings={
        "min_amps": 7,  # At 6 A it waits about five minutes before it starts.
        "plugged_states": [
            *("awaiting_start", "ready_to_charge", "start_charging", "charging", "stop_charging", "completed"),
            *("awaiting_authorization", "authenticating", "de_authorizing", "awaiting_load_balancing"),
            *("awaiting_smart_start", "awaiting_scheduled_start", "paused_due_to_equalizer"),
        ],
    },
    pace=Pace(lag=timedelta(minutes=1), wears=False),
    note="Turn off its own schedule and smart charging.",
)
