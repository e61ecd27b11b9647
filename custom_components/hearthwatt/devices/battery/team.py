"""A battery beside the home's others, and beside whatever takes what it sells."""

from datetime import datetime, timedelta

from ...engine.rolling.claims import Rank
from ...engine.rolling.modes import SELF_USE, Mode, Order
from ...engine.rolling.pilot import instead_of
from ...engine.rolling.selling import SellingCheck
from ...engine.rolling.team import DIRECTIONS, BatteryState, BlockedMode, CrossingCheck, makes_way_for
from ..base import Device, Reason, Role, Schedule
from .settings import SLACK_PERCENT, BatteryMemory, BatterySettings

RECENT = timedelta(seconds=45)

type _Battery = Device[BatterySettings, BatteryMemory]


def forced_kw(battery: _Battery) -> float | None:
    """Return the power that a battery is set to, or None while it follows the meter."""
    memory = battery.memory
    if not battery.has_control or memory.log.mode is Mode.SELF_USE or memory.partly:
        return None
    return memory.power_kw * DIRECTIONS.get(memory.log.mode, 0)


def battery_state(battery: _Battery, now: datetime) -> BatteryState:
    """Describe a battery. With no level, it may be able to do anything."""
    percent, settings = battery.memory.percent, battery.settings
    is_recent = now - battery.meter.monitor.read_at(now) <= RECENT
    return BatteryState(
        name=battery.id,
        mode=Mode.SELF_USE if forced_kw(battery) is None else battery.memory.log.mode,
        can_take=percent is None or percent < 100 - SLACK_PERCENT,
        can_give=percent is None or percent > settings.min_percent + SLACK_PERCENT,
        kw=battery.meter.now_kw if is_recent else None,
        percent=percent,
        changes_used=battery.memory.log.recent(now) if battery.pace.is_rationed else 0,
        is_held_back=bool(battery.arbiter.caps),
        follows_plan=battery.has_control and battery.decision.rank >= Rank.PLAN,
    )


def _leaves_its_mode(battery: _Battery, schedule: Schedule, now: datetime) -> bool:
    """Tell whether the last plan has forced it, and the new one ends that in this very step."""
    mode, pilot = battery.memory.log.mode, schedule.pilots.get(battery.name)
    if pilot is None or battery.decision.reason.key != f"battery_{mode}":
        return False
    return pilot.orders[schedule.slot(now)][0] is not mode


class Team:
    """It holds while another is forced, and is not forced while that is undone."""

    def __init__(self, battery: _Battery) -> None:
        self._battery = battery
        self._crossing = CrossingCheck()
        self._selling = SellingCheck()

    @property
    def _others(self) -> list[_Battery]:
        battery = self._battery
        return [each for each in battery.home.devices.values() if each.role is Role.STORE and each is not battery]

    @property
    def is_left_to_itself(self) -> bool:
        """Whether only others are driven. They must then not count on its following advice."""
        return not self._battery.has_control and any(each.has_control for each in self._others)

    @property
    def blocked(self) -> BlockedMode | None:
        """What keeps it from a forced mode. What the owner has asked for, and its reserve, are charged in any case."""
        settings, memory = self._battery.settings, self._battery.memory
        blocked = self._crossing.blocked or self._selling.blocked
        must_charge = memory.request or (memory.percent or 0) < settings.reserve_percent - SLACK_PERCENT
        return None if blocked and blocked.mode is Mode.CHARGE and must_charge else blocked

    def observe(self, now: datetime) -> None:
        """Look for energy that goes astray, and have the plan told of it."""
        battery, home, before = self._battery, self._battery.home, self.blocked
        own = battery_state(battery, now)
        self._crossing.follow(now, own, [battery_state(each, now) for each in self._others], home.connection.grid_kw)
        sells_by_plan = own.mode is Mode.DISCHARGE and own.follows_plan and not (home.price and home.price.is_spike)
        lag = battery.pace.lag + max(battery.meter.monitor.lag, home.connection.monitor.lag)
        self._selling.follow(now, self._unknown_load_kw(now), battery.memory.power_kw * sells_by_plan, lag)
        if (before and before.mode) != (self.blocked and self.blocked.mode):
            battery.changed(replan=True)

    def _unknown_load_kw(self, now: datetime) -> float | None:
        """Return the load that no device's meter shows. A battery without one would hide it."""
        home = self._battery.home
        flows = home.flows(now)
        if flows is None or any(each.meter.now_kw is None for each in (self._battery, *self._others)):
            return None
        made_kw = sum(each.meter.now_kw or 0 for each in home.devices.values() if each.role is Role.SOURCE)
        known_kw = sum(each.meter.now_kw or 0 for each in home.devices.values() if each.role is Role.LOAD)
        return made_kw - flows.spare_kw - known_kw

    def net_kw(self, now: datetime) -> float | None:
        """Return the load that is left for it. Once it is forced, another in self-use only mirrors it."""
        battery = self._battery
        if (flows := battery.home.flows(now)) is None or battery.meter.now_kw is None:
            return None
        net_kw = -flows.spare_kw
        for other in self._others:
            kw, set_kw = other.meter.now_kw, forced_kw(other)
            if kw is not None and set_kw is not None:
                net_kw += set_kw
            elif kw is not None and not forced_kw(battery):
                net_kw += kw
        return net_kw

    def instead(self, wanted: Order, schedule: Schedule, now: datetime) -> tuple[Order, Reason] | None:
        """Return what it does in place of an order that would feed another battery, or a diverter."""
        mode, blocked, devices = wanted[0], self.blocked, self._battery.home.devices
        is_blocked = blocked is not None and mode is blocked.mode
        if is_blocked:
            mode = instead_of(mode)[0]
        elif mode is Mode.DISCHARGE and self._selling.pauses_until:
            return SELF_USE, Reason("battery_checks", self._selling.pauses_until)
        others = [battery_state(each, now) for each in self._others if not _leaves_its_mode(each, schedule, now)]
        planned_grid_kw = float(schedule.grid_kw[schedule.slot(now)])
        if other := makes_way_for(mode, battery_state(self._battery, now), others, planned_grid_kw):
            return (Mode.HOLD, 0), Reason("battery_makes_way", detail=devices[other.name].title)
        if mode is Mode.SELF_USE and (name := self._crossing.rests_for):
            reason = self._blocked_reason(blocked) if blocked else Reason("battery_rests", detail=devices[name].title)
            return (Mode.HOLD, 0), reason
        is_planned_around = blocked is not None and wanted in (SELF_USE, instead_of(blocked.mode))
        if blocked and (is_blocked or is_planned_around):
            return (mode, 0), self._blocked_reason(blocked)
        return None

    def seller(self, now: datetime) -> str | None:
        """Name another that sells, and whose power it would take in self-use."""
        sellers = (each.title for each in self._others if (forced_kw(each) or 0) < 0)
        return next(sellers, None) if battery_state(self._battery, now).can_take else None

    def _blocked_reason(self, blocked: BlockedMode) -> Reason:
        if blocked.undone_by is None:
            return Reason("battery_diverted", blocked.until)
        return Reason(
            "battery_crosses", detail=self._battery.home.devices[blocked.undone_by].title, variant=blocked.mode.value
        )
