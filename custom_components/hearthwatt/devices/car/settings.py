"""What is stored of a car, and of the charger that it names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import time
from typing import Any, ClassVar, Literal

from ...engine.rolling.current import PhaseSwitch
from ...engine.rolling.returns import Outing
from ...engine.rolling.trips import Trip, WeeklyTrip
from ...engine.rolling.windows import Clock, DayRule, Moment
from ...hardware.charger import ChargerSettings
from ...hardware.controls import roles_in
from ..base import Memory, Request, Settings

OWN_ROLES = ("level", "cable", "place", "own_limit", "range", "wake", "calendar")  # The others are the charger's.
OWN_SETTINGS = {
    *(f"{role}_entity" for role in OWN_ROLES),
    *("cable_states", "capacity_kwh", "efficiency_percent", "kwh_per_100km", "priority"),
    *("target_percent", "enough_percent", "ceiling_percent", "energy_kwh", "at_once_percent", "at_once_kwh"),
    *("ready_by", "other_days", "trips", "margin_minutes", "preheat_minutes", "follow_surplus"),
}


@dataclass(frozen=True, kw_only=True)
class CarSettings(Settings, ChargerSettings):
    """The charger, the car, and what is wanted by when."""

    present_entity: str | None = None  # For a car that obeys at any charger: whether it is at home.
    plugged_entity: str | None = None
    plugged_states: list[str] = field(default_factory=list)
    phases: Literal["1", "3"] = "3"
    min_amps: float = 6
    max_amps: float = 16
    volts: float = 230

    level_entity: str | None = None
    cable_entity: str | None = None
    cable_states: list[str] = field(default_factory=list)
    place_entity: str | None = None
    own_limit_entity: str | None = None
    range_entity: str | None = None
    wake_entity: str | None = None
    capacity_kwh: float = 60
    efficiency_percent: float = 90
    kwh_per_100km: float = 18

    target_percent: float = 80
    enough_percent: float | None = None  # For a usual day. The rest of the target may wait for a cheaper one.
    ceiling_percent: float | None = None
    energy_kwh: float = 20
    at_once_percent: float = 20
    at_once_kwh: float = 0
    ready_by: Clock = time(7)
    other_days: list[DayRule] = field(default_factory=list)
    trips: list[WeeklyTrip] = field(default_factory=list)
    calendar_entity: str | None = None
    margin_minutes: float = 30
    preheat_minutes: float = 0
    follow_surplus: bool = True


def charger_settings(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a stored car that is about its charger."""
    return {key: value for key, value in data.items() if key not in (*OWN_SETTINGS, "name")}


def charger_of(data: Mapping[str, Any]) -> object:
    """Return what is equal for stored cars that name the same charger, or None for one that names none."""
    driven = next(filter(None, map(data.get, ("switch_entity", "current_entity", "charge_actions"))), None)
    if driven or not data.get("profile"):
        return driven or data.get("plugged_entity")
    return {role: each for role, each in roles_in(data).items() if role not in (*OWN_ROLES, "power")}


@dataclass(kw_only=True)
class VehicleMemory:
    """A car's stay at a charger, its trips, and what has been learnt of it."""

    deadline: Moment | None = None
    delivered_kwh: float = 0
    percent: float | None = None
    delivered_at_percent_kwh: float = 0  # Cars report late, so what went in since the last report is added.
    assumed_kwh: float = 0  # The part of that which no meter has seen,
    assumed_since: Moment | None = None  # and when it began.
    check_until_kwh: float | None = None  # Up to this much is delivered to see whether its level is true,
    checked_at: Moment | None = None  # and when that was done.
    full: bool = False  # It takes no more, whatever was wanted.
    begun: bool = False

    request: Request | None = None
    requested_kwh: float = 0  # What has gone in since the request.
    trips: list[Trip] = field(default_factory=list)
    events: list[Trip] = field(default_factory=list)  # So that they hold while the calendar cannot be read.
    reminded_for: Moment | None = None

    left_at: Moment | None = None
    left_percent: float | None = None
    back_at: Moment | None = None
    outings: list[Outing] = field(default_factory=list)

    share: float = 1  # Of the power offered, what it is seen to take, as when it uses one phase of three.
    gain: float = 1  # What a kWh is seen to add to its level, against what its settings say.
    limit_percent: float | None = None  # At which it has stopped by itself.
    reports_rises: bool = False
    quiet_mornings: int = 0  # Cold or hot ones, since it was last seen to heat or cool its cabin.


@dataclass(kw_only=True)
class CarMemory(Memory, VehicleMemory):
    """A car, and if it drives the charger, the stay there."""

    of_hardware: ClassVar[tuple[str, ...]] = (
        *Memory.of_hardware,
        *("plugged", "since", "replugged_at", "car", "certainty"),
        *("given_kwh", "given_since", "lowest_percents", "guest", "switch", "stuck_amps"),
    )

    plugged: bool = False
    since: Moment | None = None
    replugged_at: Moment | None = None  # The cable was out so briefly that it is taken for the same car.
    car: str | None = None  # The key of the one on the charger. With none, it is the charger's first.
    certainty: int = 0
    given_kwh: float = 0
    given_since: Moment | None = None
    lowest_percents: dict[str, float] = field(default_factory=dict)  # Of each car, in this stay.
    guest: VehicleMemory = field(default_factory=VehicleMemory)
    switch: PhaseSwitch = field(default_factory=PhaseSwitch)
    stuck_amps: float | None = None  # The current that it is left at while the control for that is missing.
