"""A boiler that heats the same house as the heat pump, and follows the pump's plan."""

from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.horizon import Floats
from ...engine.rolling.claims import Claim, Rank, at_least, order
from ...hardware.commands import Command
from ...hardware.readings import is_on
from ...hardware.steps import If, Set
from ..base import EntityUse, Reason, Schedule
from ..base.device import Host
from ..boiler import BoilerDevice
from ..boiler.device import ALONE, FREE, HELD_OFF
from ..boiler.settings import BoilerMemory
from ..room.comfort import FROST_C
from ..room.timetable import PERIODS
from .boiler_watch import HouseWatch
from .device import PumpDevice, pump_of

DOUBTED_FOR = timedelta(days=1)
VALUES = {STATE_OFF: HELD_OFF, STATE_ON: FREE, "alone": ALONE}


class PairedBoiler(BoilerDevice):
    """It is held off only while the pump is steered, is seen to be well, and keeps the house warm."""

    shares_house = True

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: BoilerMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self._watch = HouseWatch()
        self._could_take_over = False

    @property
    def _pump(self) -> PumpDevice:
        pump = pump_of(self.home)
        assert pump
        return pump

    @property
    def _is_pump_steered(self) -> bool:
        """Whether the pump follows a plan for the house. With both Controls off, that is advice for both."""
        pump = self._pump
        is_overridden = pump.memory.hold is not None and pump.overrides.mode not in PERIODS
        is_left_out = pump.fault or pump.off or pump.controls.own_mode() or pump.valves.blinded_by
        is_paused = self.home.household.is_paused(dt_util.utcnow())
        is_advice_only = self.has_control and not pump.has_control
        return not (is_overridden or is_left_out or is_paused or is_advice_only)

    @property
    def can_take_over(self) -> bool:
        """Whether it can be counted on to heat in place of the heat pump."""
        memory = self.memory
        if self.fault or memory.hold or memory.doubted_until or not self._is_pump_steered:
            return False
        offsets = self._pump.offsets
        can_turn_pump_down = self._has_own_thermostat and offsets.lowest < offsets.own
        return self.has_control == self._pump.has_control and (can_turn_pump_down or bool(self.settings.alone_entity))

    @property
    def _has_own_thermostat(self) -> bool:
        return self.settings.pairing == "own_thermostat"

    @property
    def drivable(self) -> bool:
        """Whether Hearthwatt can give it the house. To turn the pump down for it needs its Control too."""
        return self._has_own_thermostat or super().drivable

    def entity_use(self, now: datetime) -> EntityUse:
        """Name its switches and its meter."""
        settings = self.settings
        return EntityUse(actuators=[settings.boiler_entity, settings.alone_entity], helpful=[settings.fuel_entity])

    def observe(self, now: datetime) -> None:
        """Watch the house too."""
        super().observe(now)
        self._watch.look(self._pump, now)
        if self._watch.has_boiler_failed(now):
            self.memory.doubted_until = now + DOUBTED_FOR
        elif self.memory.doubted_until and now >= self.memory.doubted_until:
            self.memory.doubted_until = None
        if self.can_take_over != self._could_take_over:
            self._could_take_over = self.can_take_over
            self.changed(replan=True)

    def _learn(self, now: datetime, hours: float, kwh: float, *, is_measured: bool) -> None:
        """Note what its own controller has it burn."""
        if self.is_enabled and not self._pump.hybrid.boiler_heats_alone and 0 < hours < 0.5:
            self.memory.fuel.add(now.timestamp(), hours * 3600, kwh)

    def _heat_kw(self, schedule: Schedule) -> Floats | None:
        planned = schedule.plan.assets.get(self._pump.name, {})
        return np.array(planned["boiler_kw"]) if "boiler_kw" in planned else None

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """Free it when the house may need it. That waits for no plan."""
        pump = self._pump
        if pump.celsius is not None and pump.celsius < FROST_C:
            return [at_least(Rank.FROST, FREE, Reason("protected", variant="frost"))]
        if not self._is_pump_steered or pump.memory.choice is None:
            return [self.hand_back(Reason("boiler_own"), Rank.HAND_BACK)]
        if self.memory.doubted_until:
            return [self.hand_back(Reason("boiler_doubted", self.memory.doubted_until), Rank.HAND_BACK)]
        if self._watch.is_cold:
            return [at_least(Rank.MINIMUM, FREE, Reason("boiler_house_cold"))]
        is_held_back = pump.decision.rank < Rank.PAUSE or pump.decision.rank is Rank.PEAK
        is_unseen = pump.offset is None or pump.shown_c is None or pump.learner.monitor.is_suspect
        if is_held_back or is_unseen or self._watch.has_pump_failed(now):
            return [at_least(Rank.DUE, FREE, Reason("boiler_own"))]
        return []

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Follow the pump's plan."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        if (fuel_kw := self.planned_fuel_kw(now)) is None:
            lacking = self.settings.gas_price_entity if self.heat_price is None else None
            return [self.hand_back(Reason("unavailable", detail=lacking) if lacking else Reason("boiler_own"))]
        if self._pump.hybrid.is_boilers_turn:
            return [order(Rank.PLAN, ALONE, Reason("boiler_cheaper"))]
        if self._pump.has_control and not self.has_control:
            return [
                order(
                    Rank.PLAN, FREE, Reason("boiler_own", variant="cheaper" if self._is_cheaper(schedule, now) else "")
                )
            ]
        if fuel_kw:
            return [order(Rank.PLAN, FREE, Reason("boiler_tops_up"))]
        if not self.settings.boiler_entity:
            return [order(Rank.PLAN, FREE, Reason("boiler_waits"))]
        return [order(Rank.PLAN, HELD_OFF, Reason("boiler_held_off"))]

    def _is_cheaper(self, schedule: Schedule, now: datetime) -> bool:
        pump, slot = self._pump, schedule.slot(now)
        if pump.outdoor_c is None or self.heat_price is None:
            return False
        cop = pump.settings.cop_at(schedule.plan.assets[pump.name]["flow_c"][slot], pump.outdoor_c)
        return bool(self.heat_price < schedule.buy[slot] / cop)

    def value_of(self, state: str) -> float | None:
        """Return what a state of its switches stands for."""
        return VALUES.get(state)

    def state_by_hand(self) -> str | None:
        """Name the state of its switches. Where they would leave the house with no heat, the changed one counts."""
        settings = self.settings
        is_alone = is_on(self.hass, settings.alone_entity)
        if is_on(self.hass, settings.boiler_entity) is False:
            return "alone" if is_alone and self.decision.value == HELD_OFF else STATE_OFF
        return "alone" if is_alone else STATE_ON

    def let_stand(self, *, enforced: bool = False) -> None:
        """Go on sending commands if a change has left both the pump and the boiler off."""
        super().let_stand(enforced=not self.is_enabled and bool(is_on(self.hass, self.settings.alone_entity)))

    def commands(self, now: datetime) -> list[Command]:
        """Shut one source out only once the other is seen to be let in."""
        value = self.decision.value
        if value >= ALONE:
            steps = [Set("boiler", True), Set("alone", True, waits=True)]
        else:
            steps = [Set("alone", False), Set("boiler", value >= FREE, waits=value < FREE)]
        return self.controls.commands_for([If(step.role, step) for step in steps])
