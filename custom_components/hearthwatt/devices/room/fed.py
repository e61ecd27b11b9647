"""A room on radiators, whose heat comes from elsewhere."""

from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
import math
from typing import Any

import numpy as np

from ...engine import Room, Shortfall
from ...engine.horizon import ON_KW, Floats, Mask
from ...engine.rolling.claims import Claim, Rank
from ...engine.rolling.feed import Feed, cold_spells, forecast
from ...engine.rolling.heating import NOISE_K, SWING_K, Course, true_shortfalls
from ...engine.rolling.two_sources import BEHIND_K
from ...engine.timegrid import TimeGrid
from ...hardware.proof import Instruction, Observation
from ..base import Outlook, Reason, Schedule
from .comfort import FROST_C
from .device import RoomDevice
from .learning import Beside
from .pair import Pair, partners
from .settings import RoomSettings
from .switched import SwitchedRoom
from .thermostat import ThermostatRoom

HEATING_LIMIT_C = 12  # In milder weather, whoever has turned the heating off needs no warning of it.


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """What the room will do under one plan."""

    temperature_c: Floats
    heat_kw: Floats  # From its radiators.
    leaves_band: bool
    is_starved: Mask  # It is too cold, and its source is why.
    shortfalls: list[Shortfall]


class FedRoom(RoomDevice):
    """The engine plans when its valve opens. What comes of that depends on its source, and is forecast afterwards."""

    _next_forecast: Forecast | None = None
    _next_by_unit: Mask | None = None
    _radiators_shares: Floats | float = 1  # Of the room's heat, in the plan in the making.
    _forecast: Forecast | None = None
    _planned_outage: Reason | None = None

    # Its source. These suit a boiler, district heat and the plant.

    @property
    def source_name(self) -> str:
        """What its source is called, if that is a device."""
        return source.title if (source := self._supply.plant or self._supply.boiler) else ""

    @property
    def outage(self) -> Reason | None:
        """Why its source cannot be counted on, if that is known."""
        return self._supply.outage

    def feed(self, schedule: Schedule) -> Feed:
        """Return what its source is planned to give."""
        return Feed.of(self._supply.shares(schedule))

    def heat_prices(self, outlook: Outlook, outdoor_c: Floats) -> Floats:
        """Return what a kWh from its radiators costs."""
        return np.full(outlook.grid.slots, self._supply.price)

    def lacking_shares(self, room: Room, grid: TimeGrid) -> Floats:
        """Return the share of the room's heat that its radiators will not be able to give."""
        return np.zeros(grid.slots)

    def opened_c(self, schedule: Schedule) -> Floats:
        """Return how far its valve is opened for its source's sake."""
        return np.full(schedule.grid.slots, -np.inf)

    @property
    def steers_its_source(self) -> bool:
        """Whether its temperature decides what the other rooms get."""
        return False

    # The room.

    @cached_property
    def pair(self) -> Pair | None:
        """It and the electric unit in the same room."""
        devices = self.home.devices
        unit = devices.get(partners({key: each.subentry for key, each in devices.items()}).get(self.id, ""))
        return Pair(self, unit) if isinstance(unit, RoomDevice) else None

    @property
    def has_second_source(self) -> bool:
        """Whether a unit can make up for what its radiators lack."""
        return self.pair is not None and self.pair.unit_can_heat

    @property
    def setup(self) -> RoomSettings:
        """The settings to plan with. Heat that is paid for in its source's own plan would seem free to store."""
        setup = super().setup
        if self.has_second_source and not self._supply.pays_for_itself:
            return replace(setup, comfort_max_c=setup.comfort_min_c)
        return setup

    def wanted_c(self, grid: TimeGrid) -> Floats:
        """Return each slot's lowest temperature: its band's, or what a person or an open window has made of that."""
        wanted = np.array([self.settings.edge(period, 1) for period in self.timetable.periods(grid)], dtype=float)
        for pin in self.arbiter.pins(grid, -math.inf, math.inf):
            wanted[slice(*pin.window)] = pin.value
        return wanted

    def observe(self, now: datetime) -> None:
        """Also follow its source, and the unit."""
        super().observe(now)
        if self.outage != self._planned_outage:
            self._planned_outage = self.outage
            self.changed(replan=self.home.schedule is not None)
        if self.pair:
            self.pair.observe(None if self.celsius is None else self.edge(now) - self.celsius)

    def beside(self) -> Beside | None:
        """Describe the unit."""
        if self.pair is None:
            return None
        unit = self.pair.unit
        return Beside(unit.sensors, unit.sign, unit.kw or 0, self.unit_cop)

    @property
    def unit_cop(self) -> float:
        """The unit's heat over its electricity now."""
        return float(self.pair.cops(np.array([self._outdoor_c or 0]))[0]) if self.pair else 1

    # Its plan.

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan the room once, on the cheaper source in each hour."""
        self._next_forecast = self._next_by_unit = None
        self._radiators_shares = 1
        rooms = super().assets(outlook)
        if not (rooms and self.pair and self.has_second_source):
            return rooms
        (room,) = rooms
        outdoor_c = np.array(room.outdoor_c, dtype=float)
        by_unit = self.pair.choose(outlook, outdoor_c, self.heat_prices(outlook, outdoor_c), self._supply.price)
        self._next_by_unit = (by_unit & (not self.steers_its_source)) | (self.outage is not None)
        unit_shares = np.maximum(self._next_by_unit, self.lacking_shares(room, outlook.grid))
        self._radiators_shares = 1 - unit_shares
        fuel_price = np.asarray(room.fuel_price) * (1 - unit_shares)
        electric_share = (unit_shares / self.pair.cops(outdoor_c)).round(4)
        return [replace(room, fuel_price=tuple(fuel_price.tolist()), electric_share=tuple(electric_share.tolist()))]

    def shortfalls(self, schedule: Schedule, found: list[Shortfall]) -> list[Shortfall]:
        """Forecast the room. Where its source leaves it cold, or it has two, that decides its shortfalls."""
        found = super().shortfalls(schedule, found)
        if (course := self._plan.next_course) is None:
            return found
        self._next_forecast = ahead = self._make_forecast(course, schedule)
        if self.has_second_source:
            return true_shortfalls(course, ahead.temperature_c.tolist())
        is_off = self.outage is not None and self.outage.key == "source_off"
        is_off_for_summer = is_off and np.mean(np.array(course.room.outdoor_c)) >= HEATING_LIMIT_C
        return [] if is_off_for_summer else ahead.shortfalls or found

    def _make_forecast(self, course: Course, schedule: Schedule) -> Forecast:
        planned, wanted_c, feed = schedule.plan.assets[self.name], self.wanted_c(schedule.grid), self.feed(schedule)
        aims_c = np.maximum(wanted_c, np.where(np.array(planned["heat_kw"]) > ON_KW, planned["temperature_c"], -np.inf))
        setpoints_c = np.minimum(np.maximum(aims_c, self.opened_c(schedule)), feed.warmest_c)
        most_kw = radiators_kw = feed.shares * course.room.top_kw
        if self.pair and self.has_second_source:
            setpoints_c = np.maximum(setpoints_c, aims_c)
            most_kw = radiators_kw + self.pair.unit.settings.power_kw * self.pair.cops(np.array(course.room.outdoor_c))
        temperature_c, heat_kw = forecast(course, setpoints_c, most_kw)
        lack_k = (wanted_c - temperature_c).round(4)
        is_limited = feed.fails | (feed.shares == 0) | (feed.warmest_c < wanted_c)
        return Forecast(
            temperature_c=temperature_c,
            heat_kw=np.minimum(heat_kw * self._radiators_shares, radiators_kw),
            leaves_band=bool((lack_k > NOISE_K).any()),
            is_starved=(lack_k > SWING_K) & is_limited,
            shortfalls=cold_spells(self.name, lack_k, feed.falls_short_of(wanted_c)),
        )

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan. It runs, and costs, by the heat of its radiators; any electricity is the unit's."""
        super().adopt(schedule)
        self._forecast = self._next_forecast
        if self.pair:
            self.pair.by_unit = self._next_by_unit
        self.power_kw = np.zeros(schedule.grid.slots)
        heat_kw = self._forecast.heat_kw.astype(np.float64) if self._forecast else self.power_kw
        self.spans = schedule.spans(heat_kw)
        self.cost = round(float(heat_kw @ schedule.hours) * self._supply.price, 4)

    # Its claims.

    def edge(self, now: datetime) -> float:
        """Return its band's edge, or less while the unit cools to below that."""
        return min(super().edge(now), self._warmest_c)

    @property
    def _warmest_c(self) -> float:
        return max(self.pair.warmest_c, FROST_C) if self.pair else math.inf

    def aim(self, now: datetime, schedule: Schedule | None) -> Claim:
        """Return the plan's claim for the room, whichever source carries it out."""
        (claim,) = super().plan_claims(now, schedule)
        return claim

    def valve_claim(self, now: datetime, schedule: Schedule | None) -> Claim:
        """Return the room's aim, unless the unit carries that out, and is not held back."""
        claim, pair = self.aim(now, schedule), self.pair
        if not (pair and pair.unit_leads(schedule, now)) or pair.unit.arbiter.caps or self.fault:
            return claim
        variant = "helps" if pair.needs_both else ""
        value = self.edge(now) - (0 if pair.needs_both else BEHIND_K)
        return changed_to(claim, value, Reason("other_source", detail=pair.unit.title, variant=variant))

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for its valve's setpoint, and say so if no heat comes of that."""
        claim = self.valve_claim(now, schedule)
        if self.pair and claim.low >= self._warmest_c:
            return [
                changed_to(claim, self._warmest_c, Reason("other_source", detail=self.pair.unit.title, variant="cools"))
            ]
        if schedule and not self.fault and (lack := self._lack(schedule, now)):
            return [replace(claim, reason=lack)]
        return [claim]

    def _lack(self, schedule: Schedule, now: datetime) -> Reason | None:
        """Say why the room is cold, or will be."""
        if (ahead := self._forecast) is None:
            return None
        if self.outage and (ahead.leaves_band or self.has_second_source):
            return self.outage
        return Reason("source_short", detail=self.source_name) if ahead.is_starved[schedule.slot(now)] else None

    def effort(self) -> int:
        """Claim no full power from a source that may give none."""
        return min(super().effort(), 0) if self.outage else super().effort()

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Blame no valve for its source."""
        return None if self.outage else super()._observation(instruction, now)

    def series(self) -> dict[str, Any]:
        """Return its forecast temperature, and its band."""
        own = super().series()
        return (
            own | {"temperature_c": self._forecast.temperature_c.round(2).tolist()} if own and self._forecast else own
        )


def changed_to(claim: Claim, value: float, reason: Reason) -> Claim:
    """Return an order with another value. A wish keeps its own reason."""
    return replace(claim, low=value, high=value, reason=claim.reason if claim.rank is Rank.WISH else reason)


class FedThermostat(FedRoom, ThermostatRoom):
    """A radiator thermostat."""


class FedSwitch(FedRoom, SwitchedRoom):
    """A floor loop's actuator."""
