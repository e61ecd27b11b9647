"""Vaillant, through myVAILLANT. A quick veto ends by itself, so nothing stays if Home Assistant dies."""

from dataclasses import replace
from datetime import timedelta

from ...controls import RELEASE
from ...pace import Pace
from ...pump import KNOB, STEER, unless_heating
from ...readings import as_number, shows_fahrenheit
from ...steps import Call, LeaveAlone
from ...values import ENTITY, OFFSET, Ask, Value
from ...water import BY_SETPOINT
from ..profile import Find, Profile, sensor


def _celsius(ask: Ask, role: str) -> float | None:
    """Give the owner's value plus the amount. The action takes °C, whatever the entity shows."""
    value = as_number(OFFSET.of(ask, role))
    return round((value - 32) / 1.8 * 2) / 2 if value and shows_fahrenheit(ask.hass, ask.entities[role]) else value


_TEMPERATURE = Value(_celsius, follows_amount=True, from_saved=True)
_VETO = {"entity_id": ENTITY, "temperature": _TEMPERATURE, "duration_hours": 5}
_OWN_MODES = [*unless_heating(KNOB), LeaveAlone(KNOB, shows=("away", "system_off"), attribute="preset_mode")]
# The quota is not published, and passing it pauses the integration for three hours. Each write brings a poll.
_PACE = Pace(calls_a_day=28, lag=timedelta(minutes=30))

PUMP = Profile(
    key="mypyllant",
    maker="Vaillant",
    kind="heat_pump",
    integration="mypyllant",
    source="signalkraft/mypyllant-component@c8cb4c4",
    roles={
        "knob": Find("climate", uid="mypyllant_*_zone_#_climate"),
        "outdoor": sensor(uid="mypyllant_*_home_outdoor_temperature", optional=True),
    },
    intents={
        STEER: [*_OWN_MODES, Call("knob", "mypyllant.set_quick_veto", _VETO, renew=timedelta(hours=4))],
        RELEASE: [Call("knob", "mypyllant.cancel_quick_veto", {"entity_id": ENTITY})],
    },
    settings={"steering": "room_setpoint"},
    pace=_PACE,
    caution="gas_boiler",
    note="A quick veto. Give the zone one temperature all day. A gas boiler looks the same: do not add one.",
)
TANK = replace(
    PUMP,
    key="mypyllant_tank",
    kind="hot_water",
    roles={
        "setpoint": Find("water_heater", uid="mypyllant_*_domestic_hot_water_#_base"),
        "temperature": Find("water_heater", uid="mypyllant_*_domestic_hot_water_#_base"),
    },
    intents=BY_SETPOINT,
    settings={"by_heat_pump": True},
    pace=replace(_PACE, calls_a_day=16),
    note="Its hot-water time programme must allow heating all day.",
)
