"""A room that the heat pump feeds through a valve."""

from datetime import datetime

from homeassistant.components.climate import HVACMode
import numpy as np

from ...engine import Room
from ...engine.horizon import Floats
from ...engine.rolling.claims import Claim
from ...engine.rolling.feed import Feed
from ...engine.rolling.heating import SWING_K
from ...engine.rolling.valves import lacking_shares, pump_feed
from ...engine.timegrid import TimeGrid
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import shown
from ..base import Outlook, Reason, Schedule
from ..room import SwitchedRoom, ThermostatRoom
from ..room.fed import FedRoom, changed_to
from ..room.supply import outage_of
from .device import PumpDevice, pump_of


class ValveRoom(FedRoom):
    """It is kept like any other, but set to the top of its band while the pump needs it open."""

    @property
    def _pump(self) -> PumpDevice | None:
        return pump_of(self.home)

    @property
    def source_name(self) -> str:
        """What the pump is called."""
        return pump.title if (pump := self._pump) else ""

    @property
    def outage(self) -> Reason | None:
        """Why the pump cannot be counted on, unless a boiler stands in for it."""
        return None if self._boiler_stands_in else self._pump_outage

    @property
    def _pump_outage(self) -> Reason | None:
        """In its other modes, such as `eco`, a pump heats by itself."""
        if pump := self._pump:
            own_mode = shown(self.hass, pump.controls.own_mode() or "")
            if pump.off or (own_mode and own_mode.state in (HVACMode.OFF, HVACMode.COOL)):
                return Reason("source_off", detail=pump.title)
        return outage_of(pump)

    @property
    def _boiler_stands_in(self) -> bool:
        """Whether the pump is out, and a boiler with its own thermostat holds the house."""
        if (pump := self._pump) is None or (boiler := pump.hybrid.boiler) is None:
            return False
        return self._pump_outage is not None and pump.hybrid.has_own_thermostat and boiler.is_enabled

    @property
    def steers_its_source(self) -> bool:
        """Whether it has the pump's indoor sensor."""
        return (pump := self._pump) is not None and pump.valves.leads(self)

    def feed(self, schedule: Schedule) -> Feed:
        """Go by the pump's plan. One that has none runs on its owner's value, unless it is out."""
        pump, horizon = self._pump, schedule.case.horizon()
        if pump is None or (course := pump.next_course) is None or self._boiler_stands_in:
            return Feed.of(horizon.series(self.outage is None))
        periods = np.array(pump.timetable.periods(schedule.grid))
        return pump_feed(course, schedule.plan.assets[pump.name], pump.valves.headroom_k(self), periods == "comfort")

    def heat_prices(self, outlook: Outlook, outdoor_c: Floats) -> Floats:
        """Return the price of electricity over the pump's efficiency on its owner's curve, or a cheaper boiler's."""
        if (pump := self._pump) is None:
            return super().heat_prices(outlook, outdoor_c)
        settings = pump.settings
        flow_c = pump.learner.learnt.model.flow_c(outdoor_c, 0, settings.comfort_min_c)
        prices = outlook.prices_for(settings.usual_kw) / settings.cop_at(flow_c, outdoor_c)
        fuel = pump.hybrid.fuel()
        return prices.clip(max=fuel.heat_price) if fuel and fuel.can_take_over else prices

    def lacking_shares(self, room: Room, grid: TimeGrid) -> Floats:
        """Go by how warm the pump's band lets the house get."""
        if (pump := self._pump) is None:
            return super().lacking_shares(room, grid)
        settings = pump.settings
        top_c = max(settings.comfort_max_c - SWING_K, settings.comfort_min_c)
        house_c = [top_c if each == "comfort" else settings.edge(each, 1) for each in pump.timetable.periods(grid)]
        warmest_c = np.array(house_c) + pump.valves.headroom_k(self)
        unheated_c = np.array(room.outdoor_c) + self.learnt.model.free_heat_c
        return lacking_shares(self.wanted_c(grid), warmest_c, unheated_c, pump.learner.learnt.model.flow_k_per_k)

    def opened_c(self, schedule: Schedule) -> Floats:
        """Return its top in the slots in which the pump stores heat, or needs it open."""
        pump, shut = self._pump, super().opened_c(schedule)
        if pump is None or (course := pump.next_course) is None or not self.follows_plan:
            return shut
        planned = schedule.plan.assets[pump.name]
        tops_c = (
            pump.valves.top_c(self, period, storing=course.stores(planned, slot))
            for slot, period in enumerate(self.timetable.periods(schedule.grid))
        )
        return np.array([-np.inf if each is None else each for each in tops_c])

    def valve_claim(self, now: datetime, schedule: Schedule | None) -> Claim:
        """Ask for its own setpoint, or the top."""
        own, pump = super().valve_claim(now, schedule), self._pump
        if pump is None or not self.follows_plan:
            return own
        top_c = pump.valves.top_c(self, self.period(now), storing=pump.valves.storing)
        return own if top_c is None else changed_to(own, max(own.low, top_c), Reason("valve_open"))

    def effort(self) -> int:
        """Never claim full power: the pump decides how much heat an open valve gets."""
        return min(super().effort(), 0)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Blame no valve for a room that the pump does not feed."""
        return super()._observation(instruction, now) if (pump := self._pump) and pump.feeds(now) else None


class ThermostatValve(ValveRoom, ThermostatRoom):
    """A radiator thermostat."""


class SwitchedValve(ValveRoom, SwitchedRoom):
    """A floor loop's actuator."""
