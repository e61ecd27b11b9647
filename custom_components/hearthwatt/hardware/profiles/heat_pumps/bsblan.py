"""Heat pumps with a Siemens controller, such as Brötje's and Elco's, through a BSB-LAN adapter."""

from dataclasses import replace
from datetime import timedelta
import math

from ...controls import RELEASE
from ...pace import Pace
from ...pump import KNOB, STEER, unless_heating
from ...readings import as_number, number as reading
from ...steps import LeaveAlone, Restore, Set
from ...values import CELSIUS, OFFSET, Ask, Value
from ...water import HEAT, REST
from ..profile import Find, Profile, number, sensor

STEP = 0.5


def _above_reduced(value: Value) -> Value:
    """Give no less than the reduced setpoint. The integration refuses that, even to put the owner's value back."""

    def read(ask: Ask, role: str) -> float | None:
        wanted = as_number(value.of(ask, role))
        reduced = reading(ask.hass, ask.entities.get("reduced"))
        if wanted is None or reduced is None:
            return wanted
        own = as_number(ask.saved.get(role))
        if own is None or own < reduced:
            return None
        return max(wanted, math.ceil(reduced / STEP) * STEP)

    return replace(value, of=read)


# Each number holds one setpoint whatever the mode, so handing back need not wait for these.
OWN_MODES = *unless_heating("circuit"), LeaveAlone("circuit", shows=("eco",), attribute="preset_mode")

PUMP = Profile(
    key="bsblan",
    maker="BSB-LAN",
    kind="heat_pump",
    integration="bsblan",
    tested="simulator",
    roles={
        "knob": number(uid="*-circuit-1-comfort_temperature"),
        "reduced": number(uid="*-circuit-1-reduced_temperature", optional=True),
        "circuit": Find("climate", uid="*-climate"),
        "outdoor": sensor("outside_temperature", optional=True),
    },
    intents={STEER: [*OWN_MODES, Set(KNOB, _above_reduced(OFFSET))], RELEASE: [Restore(KNOB)]},
    settings={"steering": "room_setpoint"},
    pace=Pace(gap=timedelta(hours=2)),  # Setpoints go to EEPROM.
    caution="gas_boiler",
    note="Comfort temperature of circuit 1, outside reduced periods. A gas boiler looks the same: do not add one.",
)
WATER_SETPOINT = [LeaveAlone("temperature", shows=("off",)), Set("setpoint", _above_reduced(CELSIUS))]
TANK = replace(
    PUMP,
    key="bsblan_tank",
    kind="hot_water",
    roles={
        "setpoint": number("nominal_temperature"),
        "reduced": number(uid="*-water-heater-reduced_temperature"),
        "temperature": Find("water_heater"),
    },
    intents={HEAT: WATER_SETPOINT, REST: WATER_SETPOINT, RELEASE: [Restore("setpoint")]},
    settings={"by_heat_pump": True},
    pace=Pace(gap=timedelta(minutes=15), calls_a_day=16),
    note="Nominal temperature. Its hot-water time programme must allow heating all day.",
)
