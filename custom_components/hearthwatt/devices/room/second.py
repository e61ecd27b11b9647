"""An air conditioner or electric heater in a room that has radiators too."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property

from homeassistant.components.climate import HVACMode
import numpy as np

from ...engine import Room
from ...engine.rolling.claims import Claim, Rank
from ...engine.rolling.two_sources import APART_K, BEHIND_K
from ...hardware.readings import shown
from ..base import Outlook, Reason, Schedule
from .comfort import FROST_C
from .device import TURNED_OFF, RoomDevice
from .fed import FedRoom, changed_to
from .learning import Beside
from .pair import Pair
from .switched import SwitchedRoom
from .thermostat import ThermostatRoom
from .timetable import PERIODS

FOR_HEATING = ("comfort_min_c", "setback_min_c", "away_min_c", "comfort_times", "schedule_entity", "preset")
UPPER_ENDS = ("comfort_max_c", "setback_max_c", "away_max_c")


class SecondSource(RoomDevice):
    """It heats to the radiators' band and plan. It has a plan of its own to cool, and while the radiators have none."""

    @cached_property
    def _partner(self) -> tuple[FedRoom, Pair]:
        fed = (each for each in self.home.devices.values() if isinstance(each, FedRoom))
        return next((each, each.pair) for each in fed if each.pair and each.pair.unit is self)

    @property
    def _radiators(self) -> FedRoom:
        return self._partner[0]

    @property
    def _follows(self) -> bool:
        """Whether it heats, and the radiators' device looks after the room."""
        radiators = self._radiators
        return self.sign > 0 and not (radiators.fault or radiators.off or radiators.celsius is None)

    # One band for the room.

    @property
    def _shared(self) -> tuple[str, ...]:
        """The settings that it takes from the radiators. What it cools to is its own."""
        return {"heat": FOR_HEATING + UPPER_ENDS, "heat_cool": FOR_HEATING, "cool": ()}[self.settings.mode]

    def _take_band(self) -> None:
        theirs = self._radiators.settings
        shared = {key: getattr(theirs, key) for key in self._shared}
        if any(getattr(self.settings, key) != value for key, value in shared.items()):
            self.settings = replace(self.settings, **shared)
        if self.settings.comfort_max_c < self.settings.comfort_min_c:
            self.settings = replace(self.settings, comfort_max_c=theirs.comfort_max_c)

    def tune(self, **settings: object) -> None:
        """Change the room's band, whichever of the two climate entities was used."""
        if shared := {key: value for key, value in settings.items() if key in self._shared}:
            low_c, top_c = shared.get("comfort_min_c"), self._radiators.settings.comfort_max_c
            if isinstance(low_c, float | int) and low_c > top_c:
                shared.setdefault("comfort_max_c", low_c)
            self._radiators.tune(**shared)
        super().tune(**settings)
        self._take_band()

    def override(self, mode: str, duration: timedelta | None, start: datetime | None = None) -> None:
        """Choose a band for the whole room."""
        if self._shared and (mode in PERIODS or (mode == "auto" and self._radiators.overrides.mode in PERIODS)):
            self._radiators.override(mode, duration, start)
        super().override(mode, duration, start)

    def observe(self, now: datetime) -> None:
        """Also take the radiators' band."""
        self._take_band()
        super().observe(now)

    def beside(self) -> Beside:
        """Describe the radiators."""
        radiators = self._radiators
        return Beside(radiators.sensors, 1, radiators.kw or 0, 1 / radiators.unit_cop)

    # Its plan.

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan nothing that the radiators' device does. The season is chosen all the same."""
        self._take_band()
        rooms = super().assets(outlook)
        if not self._follows:
            return rooms
        self._plan.drop()
        return []

    def adopt(self, schedule: Schedule) -> None:
        """Take the electricity in the room's plan."""
        super().adopt(schedule)
        if self._plan.course is None:
            self.power_kw = np.minimum(schedule.power_kw([self._radiators.name]), self.settings.power_kw)
            self.spans = schedule.spans(self.power_kw)
            self.cost = round(schedule.cost_of(self.power_kw), 4)

    # Its claims.

    def edge(self, now: datetime) -> float:
        """Return the room's edge. It never works against what a person, or an open window, has made of the valve."""
        radiators = self._radiators
        is_set_aside = radiators.decision.rank in (Rank.BY_HAND, Rank.WISH) and not radiators.follows_plan
        chosen_c = radiators.setpoint_c if is_set_aside else None
        if self._follows:
            return radiators.edge(now) if chosen_c is None else min(radiators.edge(now), chosen_c)
        if self.sign < 0 and chosen_c is not None:
            return min(super().edge(now), -(chosen_c + APART_K))
        return super().edge(now)

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Carry the room's aim out while it is the cheaper source, and else stand behind the radiators."""
        (own,), (radiators, pair), edge = super().plan_claims(now, schedule), self._partner, self.edge(now)
        if self.sign < 0:
            return [replace(own, low=edge, high=edge) if edge < super().edge(now) else own]
        if not self._follows:
            return [own]
        if pair.unit_leads(schedule, now) and radiators.keeps_its_band and not radiators.overrides.by_hand:
            reason = Reason("cheaper_source", detail=radiators.title, variant="only" if radiators.outage else "")
            return [changed_to(own, radiators.aim(now, schedule).low, reason)]
        helps = pair.needs_both and edge >= radiators.edge(now)
        reason = self.fault or Reason("other_source", detail=radiators.title, variant="unit_helps" if helps else "unit")
        return [changed_to(own, edge if helps else self._behind(edge), reason)]

    def _behind(self, edge_c: float) -> float:
        """Return the value at which it waits. With no mode that only heats, it would cool to a low setpoint."""
        state = shown(self.hass, self.settings.climate_entity or "")
        only_heats = state is None or HVACMode.HEAT in state.attributes.get("hvac_modes", ())
        return max(edge_c - BEHIND_K, FROST_C) if only_heats else TURNED_OFF


class SecondThermostat(SecondSource, ThermostatRoom):
    """An air conditioner, or a heater with a thermostat."""


class SecondSwitch(SecondSource, SwitchedRoom):
    """A heater on a bare switch."""
