"""A home battery at work. Its quantity stands for one of four modes, with its power."""

from dataclasses import replace
from datetime import datetime
import math
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.helpers.entity import EntityDescription

from ...engine import Battery
from ...engine.rolling.battery_claims import HOLD, LEFT_TO_ITSELF, as_order, as_value, ration_claims
from ...engine.rolling.battery_learning import Figures
from ...engine.rolling.claims import Action, Claim, Decision, Rank, order
from ...engine.rolling.modes import CHANGES_A_DAY, Mode, Order
from ...engine.rolling.pilot import is_partial, shown_mode
from ...engine.rolling.sharing import Want
from ...engine.rolling.team import keeps_for_the_grid
from ...engine.rolling.wants import Saturation, battery_want
from ...hardware.commands import Command
from ...hardware.controls import Intents
from ...hardware.doubt.thresholds import BATTERY_STANDS, CALIBRATION
from ...hardware.inverter import LIMIT_CHARGE, inverter_intents
from ...hardware.proof import Effect, Instruction, Observation
from ..base import Device, EffectCheck, EntityUse, Outlook, Reason, Requests, Role, Schedule, Sharing, Shedding
from ..base.device import Host
from ..base.memory import Request
from .cells import Filling
from .entities import battery_descriptions
from .inverter import Inverter
from .learning import BatteryLearner, BatteryReading
from .limits import LevelLimits
from .planning import BatteryPlan
from .prices import spike_claims
from .sensors import BatterySensors
from .settings import BatteryMemory, BatterySettings, kept_percent, served_at
from .team import Team, battery_state, forced_kw

DEAD_BAND = 0.1  # Of the rated power: a smaller change is not written.
IDLE_KW = 0.1
LEAST_CHARGE_KW = 0.5
# Its own plan shows no gain for these.
NEEDED_REASONS = ("battery_makes_way", "battery_rests", "battery_crosses", "battery_cells")


class BatteryDevice(Device[BatterySettings, BatteryMemory]):
    """It is left to itself, held, or forced to charge or discharge."""

    kind = "battery"
    role = Role.STORE
    has_runs = False
    settings_type = BatterySettings
    memory_type = BatteryMemory
    drifts = True
    keeps_change_by_hand = False  # That may have been of its power alone, and no forced mode may be left.

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: BatteryMemory) -> None:
        super().__init__(home, subentry, name, memory)
        settings = self.settings
        most_kw = max(settings.charge_kw, settings.discharge_kw)
        given = Figures(settings.capacity_kwh, settings.efficiency_percent / 100)
        self._sensors = BatterySensors(self.hass, settings.level_entity, self.meter, settings.capacity_kwh, most_kw)
        self._learner = BatteryLearner(memory.learnt, given, settings.charge_kw, settings.discharge_kw)
        self.inverter = Inverter(self)
        memory.log.changes_a_day = self.inverter.changes_a_day or CHANGES_A_DAY
        self._limits = LevelLimits(self)
        self._team = Team(self)
        self._saturation = Saturation()
        self._filling = Filling(self)
        self.plan = BatteryPlan(self, self.inverter, self._learner, self._team, self._filling)
        self._ration: list[Claim] = []
        self._changed_in_a_spike = False
        self._has_read_level = False
        self._plan_is_partial = False

        self.override_modes = self.inverter.all_modes
        self.test_run = self.inverter.test_run
        self.requests = Requests(
            fields=("target_percent", "ready_by", "keep_until"),
            take=self._take_request,
            standing=lambda: self.memory.request,
        )
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)
        self.sharing = Sharing(want=self._want, set_kw=lambda: forced_kw(self))
        self.shedding = Shedding(
            draw_kw=self._sheddable_kw,
            kw_at=lambda value: value if value > HOLD else 0,
            value_within=lambda kw: kw,
            least_kw=self._least_kw,
        )

    @property
    def drivable(self) -> bool:
        """Whether a way of control is set up."""
        return self.inverter.drivable

    @property
    def is_active(self) -> bool:
        """Whether it is not left to itself."""
        return self.memory.log.mode is not Mode.SELF_USE

    def entity_use(self, now: datetime) -> EntityUse:
        """Name the inverter's first control, the level and the meter."""
        return EntityUse(
            actuators=[self.controls.first_entity(*Mode)],
            vital=[self.settings.level_entity],
            helpful=[self.meter.entity_id if self.proof.instruction else None],
            unreadable=self.controls.unreadable(Mode.SELF_USE, Mode.HOLD, self.overrides.mode or Mode.HOLD),
        )

    def _take_request(self, request: Request | None) -> None:
        self.memory.request = request
        self.changed(replan=True)

    def observe(self, now: datetime) -> None:
        """Read the level, and learn from it."""
        memory, settings = self.memory, self.settings
        if (percent := self._sensors.read(now)) is not None:
            memory.percent = percent
            if not self._has_read_level:
                self._has_read_level = True
                self.changed(replan=True)
        if memory.request and now >= served_at(memory.request):
            self._take_request(None)
        self._limits.observe(now)
        self._team.observe(now)
        self._filling.observe(now, self._sensors.percent)
        if self._learner.note(self._reading(now), settings.min_percent, settings.max_percent):
            self.changed(replan=True)
        self.standby_kw = self._learner.figures.standby_kw

    def _reading(self, now: datetime) -> BatteryReading | None:
        """Return its readings, with what it is asked for if nothing but itself can be holding it back."""
        memory, home, kw = self.memory, self.home, self.meter.kw
        if self._sensors.percent is None:
            return None
        asked_kw = memory.power_kw * {Mode.CHARGE: 1, Mode.DISCHARGE: -1}.get(memory.log.mode, 0)
        # An inverter may not see all of the load, so a small power in self-use proves no limit.
        if memory.log.mode is Mode.SELF_USE and kw and abs(kw) > self.settings.charge_kw / 4:
            asked_kw = kw - (home.connection.grid_kw or 0)
        panels = (each for each in home.devices.values() if each.data.get("battery") == self.id)
        shares_inverter = sum(each.meter.now_kw or each.planned_kw(now) for each in panels) > IDLE_KW
        is_at_export_limit = -(home.connection.grid_kw or 0) > home.connection.limits_kw()[1] - IDLE_KW
        is_blocked = asked_kw < 0 and (shares_inverter or is_at_export_limit)
        is_disturbed = self.fault or self.overrides.by_hand or self.proof.in_doubt or self.proof.paused_until(now)
        obeys = memory.driven and self.driver.settled and not is_disturbed
        is_free = obeys and not is_blocked and not memory.partly
        return BatteryReading(now, self._sensors.percent, kw, asked_kw if is_free else 0)

    def assets(self, outlook: Outlook) -> list[Battery]:
        """Plan it once its level is known."""
        percent = self.memory.percent
        if percent is None or not self._has_read_level or self.fault:
            return []
        return [self.plan.asset(outlook, percent)]

    def adopt(self, schedule: Schedule) -> None:
        """Take the plan. Its periods are those in which it is not left to itself."""
        super().adopt(schedule)
        self.plan.adopt(schedule)
        self.cost = round(schedule.bill_change(self.power_kw), 4)
        self.spans = [span for mode, span in schedule.periods(self.plan.modes) if mode is not Mode.SELF_USE]

    def _want(self, now: datetime, schedule: Schedule) -> Want:
        percent, value = self.memory.percent or 0, self.plan.stored_value(schedule, now)
        able_kw = self._learner.most_kw(percent)[0] if percent < self.settings.max_percent else 0
        if self.memory.partly:
            able_kw = min(able_kw, self.memory.power_kw)
        able_kw = self._saturation.able_kw(now, able_kw, self.meter.now_kw, self.home.connection.grid_kw or 0)
        return battery_want(value, able_kw, forced_kw(self))

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State the level's limits while it is steered, and self-use in a pause or while it goes its own way."""
        is_steered = self.home.schedule is not None or self.memory.hold is not None
        claims = self.own_mode_claims(LEFT_TO_ITSELF)
        if is_steered and self._has_read_level and not self.fault:
            claims += self._limits.claims(now, is_filled=self._filling.is_booked)
        if until := self.proof.paused_until(now):
            claims.append(order(Rank.HAND_BACK, LEFT_TO_ITSELF, Reason("battery_busy"), until))
        return [*claims, *self.pause_claims(LEFT_TO_ITSELF, now), *self._price_claims(now)]

    def _price_claims(self, now: datetime) -> list[Claim]:
        """Inverters keep their mode in flash memory, so changes are rationed. Spikes have a ration of their own."""
        if self._follows_a_spike(now):
            return spike_claims(self, self.plan, self.inverter, self._team, now)
        return self._ration

    def _follows_a_spike(self, now: datetime) -> bool:
        if self.home.price is None or not self.home.price.is_spike:
            return False
        return self._changed_in_a_spike or not self.pace.is_rationed or self.memory.log.has_change_for_a_spike(now)

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for the plan's mode, as far as that suits the other batteries and the live price."""
        self._ration = []
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        wanted, reason = self._wanted(schedule, now)
        self._plan_is_partial = is_partial(wanted)
        if self.pace.is_rationed and not self.memory.request:
            is_needed = reason.key in NEEDED_REASONS
            self._ration = ration_claims(self.plan.pilot, self.memory.log, shown_mode(wanted), now, is_needed=is_needed)
        return [order(Rank.PLAN, as_value(wanted), reason)]

    def _wanted(self, schedule: Schedule, now: datetime) -> tuple[Order, Reason]:
        wanted = self.plan.order(schedule, now)
        reason = self._plan_reason(wanted, now)
        if finishing := self._filling.order(now):
            wanted, reason = finishing, Reason("battery_cells")
        wanted, reason = self._team.instead(wanted, schedule, now) or (wanted, reason)
        buy = self.home.price.buy if self.home.price else 0
        has_surplus = self._limits.has_surplus(now) if self.home.flows(now) else schedule.is_covered_by_sun(now)
        if keeps_for_the_grid(wanted[0], battery_state(self, now), buy, has_surplus=has_surplus):
            return (Mode.HOLD, 0), Reason("battery_buying_pays")
        return wanted, reason

    def _plan_reason(self, wanted: Order, now: datetime) -> Reason:
        mode, request = shown_mode(wanted), self.memory.request
        if mode is Mode.SELF_USE:
            start = self.run_reason(now, runs=False).time
            return Reason("battery_self_use_until", start) if start else Reason("battery_self_use")
        if mode is Mode.HOLD and request and kept_percent(request, now):
            return Reason("battery_keeps", served_at(request))
        if mode is Mode.HOLD and self._limits.is_at_reserve(now):
            return Reason("battery_reserve")
        end = self._mode_ends(mode, now)
        if is_partial(wanted):
            return Reason("battery_part", end)
        if mode is Mode.HOLD:
            return Reason("battery_hold", end)
        if mode is Mode.CHARGE and self._filling.is_near(now):
            return Reason("battery_cells")
        return Reason(f"battery_{mode}", end, because="level_asked" if request else f"battery_{mode}")

    def _mode_ends(self, mode: Mode, now: datetime) -> datetime | None:
        """Return the end of the slots in a mode. One that the live load has brought lasts for this slot."""
        if (schedule := self.home.schedule) is None:
            return None
        slot, modes = schedule.slot(now), self.plan.modes
        return schedule.grid.time(next((at for at in range(slot + 1, len(modes)) if modes[at] is not mode), len(modes)))

    def value_of(self, state: str) -> float:
        """Return a mode at full power. One that is not known counts as holding."""
        mode = Mode(state) if state in Mode else Mode.HOLD
        return as_value((mode, 0 if mode is Mode.SELF_USE else self.settings.rated_kw(mode)))

    def state_by_hand(self) -> str | None:
        """Name the mode that the inverter shows."""
        return self.inverter.shown_mode()

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: BatterySettings) -> Intents:
        """Turn its way of control into steps."""
        return inverter_intents(settings)

    def follow(self, decision: Decision, now: datetime) -> None:
        """Take the mode, and the power unless that is nearly the same."""
        memory = self.memory
        mode, power_kw = as_order(decision.value)
        is_planned = decision.action is Action.DRIVE and decision.rank not in (Rank.BY_HAND, Rank.WISH)
        partly = self._plan_is_partial and mode is Mode.CHARGE and is_planned
        if self._change_mode(mode, now) or partly != memory.partly:
            memory.power_kw = power_kw
            memory.partly = partly
            self.changed()
        is_too_high = mode is Mode.CHARGE and memory.power_kw > decision.most
        if is_too_high or abs(power_kw - memory.power_kw) > DEAD_BAND * self.settings.charge_kw:
            memory.power_kw = power_kw

    def _change_mode(self, mode: Mode, now: datetime) -> bool:
        """Count a change in a spike, and the one back, as a spike's. A cloud's quota knows no such difference."""
        if mode is self.memory.log.mode:
            return False
        is_in_a_spike = self._follows_a_spike(now)
        for_a_spike = (is_in_a_spike or self._changed_in_a_spike) and not self.pace.calls_a_day
        self._changed_in_a_spike = is_in_a_spike and mode is not Mode.SELF_USE
        return self.memory.log.change(mode, now, for_a_spike=for_a_spike)

    def commands(self, now: datetime) -> list[Command]:
        """Send the mode."""
        intent = LIMIT_CHARGE if self._limits_charging(now) else self.memory.log.mode
        return self.controls.commands(intent, self.memory.power_kw)

    def _limits_charging(self, now: datetime) -> bool:
        """Tell whether it is to take only a part of the sun, or none. Many inverters' hold would take it all."""
        memory, schedule = self.memory, self.home.schedule
        if schedule is None or memory.hold or self._limits.is_at_reserve(now):
            return False
        if not self.controls.can_now(LIMIT_CHARGE):
            return False
        is_sunny = bool(schedule.grid_kw[schedule.slot(now)] < self.planned_kw(now) - IDLE_KW)
        return memory.partly or (memory.log.mode is Mode.HOLD and is_sunny)

    def _instruction(self, now: datetime) -> Instruction:
        mode = Mode.SELF_USE if self._limits_charging(now) else self.memory.log.mode
        return Instruction(mode, now, self._sensors.kw(self.proof.instruction, now), self._sensors.percent)

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Allow for the rests of a calibration, once it has been seen at one."""
        seen, defied_at = self._seen(instruction, now), self.proof.defied_at
        if seen and defied_at and now - defied_at < CALIBRATION:
            return replace(seen, patience=max(seen.patience, CALIBRATION / 4))
        return seen

    def _seen(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by its power, or failing that by its level."""
        settings, grid_kw = self.settings, self.home.connection.grid_kw
        span = settings.floor_percent, settings.max_percent
        sensor = settings.level_entity if self.meter.kw is None else settings.power_entity
        if instruction.name == Mode.SELF_USE and self._sensors.stands(instruction, now):
            owes = self._sensors.owes(grid_kw, span) and not self._limits_charging(now)
            return Observation(Effect.NONE, sensor, BATTERY_STANDS) if owes else None
        asked_kw = self.memory.power_kw if instruction.name in (Mode.CHARGE, Mode.DISCHARGE) else 0
        return self._sensors.observation(instruction, asked_kw, grid_kw, span, now)

    def _sheddable_kw(self) -> float:
        """Return its forced charging, or what it could give instead of holding."""
        mode = self.memory.log.mode
        if mode is Mode.CHARGE:
            return self.memory.power_kw if (kw := self.meter.now_kw) is None else max(kw, IDLE_KW)
        return self.settings.discharge_kw if mode is Mode.HOLD else 0

    def _least_kw(self) -> float:
        """Allow slow charging, but no holding in part."""
        can_slow = self.memory.log.mode is Mode.CHARGE and not self.inverter.has_fixed_power(Mode.CHARGE)
        return LEAST_CHARGE_KW if can_slow else math.inf

    # What is shown.

    def release_reason(self) -> Reason:
        """Say that it is left to itself."""
        return Reason("release", variant="battery")

    def readings(self) -> dict[str, float | None]:
        """Add its level."""
        return super().readings() | {"level_percent": self._sensors.percent}

    def series(self) -> dict[str, Any]:
        """Add the modes and the level."""
        return {"mode": [mode.value for mode in self.plan.modes], "level_percent": self.plan.percents}

    def descriptions(self) -> list[EntityDescription]:
        """List its own entities."""
        return battery_descriptions(self, self.plan, self._learner)
