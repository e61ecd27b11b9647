"""Keeps the live import under its limit and each phase under its fuse, and rests the house in a power cut."""

from dataclasses import dataclass
from datetime import datetime, timedelta
import math

from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import numpy as np

from ..const import DOMAIN
from ..devices.base import AnyDevice, Role
from ..devices.base.arbiter import Cap
from ..devices.base.memory import HeldBack
from ..engine.horizon import Floats
from ..engine.rolling.claims import Action, Rank
from ..hardware.connection import expected_end
from ..hardware.doubt.thresholds import BLINK
from .coordinator import HomeCoordinator
from .grid_check import GridCheck
from .loads import Load, sheddable_loads, unseen_loads
from .phases import least_import_kw, likely_shares, phase_of, shares
from .starts import Start, Starts
from .wiring.clamp import true_rooms_kw

SHED_AFTER = timedelta(seconds=30)  # A limit bears a kettle for that long, and meters catch up with the last step.
FUSE_AFTER = timedelta(seconds=3)  # A motor has started by then.
FRESH_WITHIN = timedelta(minutes=2)  # A slow meter is waited for no longer, as a fuse is not either.
RESTORE_AFTER = timedelta(minutes=5)
RESTORE_EVERY = timedelta(minutes=1)
STILL_AFTER = timedelta(minutes=3)
TOLERANCE_KW = 0.05  # The plan itself may run right at the limit.
LEAST_RAISE_KW = 0.5
GUARDS: HassKey[set[Guard]] = HassKey(f"{DOMAIN}_guards")  # A flat's devices have the building's too.


@dataclass(frozen=True)
class _Refusal:
    """The room that a device was not let into, by its place among the rooms, and when."""

    place: int
    room_kw: float
    at: datetime


@dataclass
class _Hold:
    """A device's cap, since when it has had it, and the refusal that brought it, if one did."""

    cap: Cap
    since: datetime
    refusal: _Refusal | None = None


class Guard:
    """Sheds from the lowest claim upwards, and restores in the opposite order.

    Rooms and shares have one value for the whole connection, and then one for each phase that has a sensor.
    """

    def __init__(self, home: HomeCoordinator, grid_check: GridCheck) -> None:
        self._home = home
        self._grid_check = grid_check
        self._connection = home.connection
        self._holds: dict[AnyDevice, _Hold] = {}
        self._on_probation: set[AnyDevice] = set()
        self._rested: set[AnyDevice] = set()
        self._starts = Starts()
        self._over_since: datetime | None = None
        self._shed_at = self._rest_until = dt_util.utcnow() - FRESH_WITHIN
        self._timer: CALLBACK_TYPE | None = None

    def start(self) -> None:
        """Go on holding back what was held back, and be asked before a device starts."""
        self._home.hass.data.setdefault(GUARDS, set()).add(self)
        for device in self._home.devices.values():
            if (held := device.memory.held_back) and device.memory.driven:
                self._cap(device, Cap(Rank.FUSE if held.by_fuse else Rank.IMPORT_LIMIT, held.kw))
                self._rest_until = dt_util.utcnow() + RESTORE_EVERY

    def stop(self) -> None:
        """Stop looking, and let other homes' devices go."""
        self._home.hass.data[GUARDS].discard(self)
        self._look_again(None)
        for device in {*self._holds, *self._rested}:
            if device.home is not self._home:
                device.set_cap(self, None)
                device.set_cap(self._connection, None)

    @callback
    def check(self, _cause: object = None) -> None:
        """Shed or restore, if it is time."""
        now, rooms = dt_util.utcnow(), self._rooms_kw()
        self._rest_in_power_cut(now)
        self._try_still_readings(rooms, now)
        self._grid_check.check_reliefs()
        if not (over := rooms < -TOLERANCE_KW).any():
            self._over_since = None
            self._look_again(None)
            if self._holds and now >= self._rest_until:
                self._restore(now)
            return
        self._over_since = self._over_since or now
        patience = FUSE_AFTER if over[1:].any() else SHED_AFTER
        shows_last_step = self._connection.has_reported(over, since=self._shed_at + FUSE_AFTER)
        due = max(self._over_since + patience, self._shed_at + (SHED_AFTER if shows_last_step else FRESH_WITHIN))
        if now >= due:
            left = np.nan_to_num(rooms, nan=np.inf, posinf=np.inf)
            self._shed(left, now)
            self._grid_check.expect_relief(np.subtract(left, rooms, out=np.zeros_like(left), where=over))
            self._shed_at = now
            due = now + SHED_AFTER
        self._look_again(due - now)

    def _rooms_kw(self) -> Floats:
        """Return the rooms. For a grid meter that has failed, the devices' own show the least that is imported."""
        connection = self._connection
        rooms = true_rooms_kw(connection, self._home.devices.values())
        if np.isnan(rooms[0]) and connection.settings.grid_power_entity:
            rooms[0] = connection.limits_kw()[0] - least_import_kw(self._home.guarded_devices())
        return rooms

    def _look_again(self, after: timedelta | None) -> None:
        """Set the timer, as a steady overload changes no state."""
        if self._timer:
            self._timer()
        self._timer = async_call_later(self._home.hass, after.total_seconds() + 1, self.check) if after else None

    def _cap(self, device: AnyDevice, cap: Cap | None) -> None:
        self._holds.pop(device, None)
        if cap:
            self._holds[device] = _Hold(cap, dt_util.utcnow())
        if device.home is self._home:
            device.memory.held_back = cap and HeldBack(kw=cap.kw, by_fuse=cap.rank is Rank.FUSE)
        device.set_cap(self, cap)

    def _loads(self) -> list[Load]:
        self._starts.drop(dt_util.utcnow())
        return sheddable_loads(self._home.guarded_devices())

    def _shed(self, rooms: Floats, now: datetime) -> None:
        """Take what the import limit may take. Only a fuse that is still overloaded then takes more."""
        all_loads = self._loads()
        loads = [load for load in all_loads if load.device.obeys]
        in_vain = [load.device for load in loads if self._was_held_in_vain(load, rooms, now)]
        for load in loads:
            is_battery = load.device.role is Role.STORE
            if load.device in in_vain:
                is_last_try = not is_battery and self._holds[load.device].cap.kw > 0
                self._take(load, rooms if is_last_try else rooms.copy(), load.protected_kw, in_full=True)
            elif self._take(load, rooms, load.protected_kw) and is_battery and not load.draw_kw:
                return  # In self-use it gives power too, so look again before shedding more.
        for load in unseen_loads(all_loads):  # They may be the cause, but nothing counts on them.
            self._take(load, rooms.copy(), load.protected_kw)
        under_fuses = np.append(np.inf, rooms[1:])
        for load in sorted(loads, key=lambda load: -load.protected_by):
            if load.gives_way_to_a_fuse and not self._may_be_blameless(load, now):
                self._take(load, under_fuses, 0)
        rooms[1:] = under_fuses[1:]

    def _was_held_in_vain(self, load: Load, rooms: Floats, now: datetime) -> bool:
        """Tell whether a device has had the time to slow down, and its meter or the overload shows that it has not."""
        hold = self._holds.get(load.device)
        if hold is None or now - hold.since < SHED_AFTER + load.device.pace.lag:
            return False
        over_since = self._over_since or now
        over = rooms < -TOLERANCE_KW
        is_shown = now - over_since >= FRESH_WITHIN and self._connection.has_reported(over, hold.since + FUSE_AFTER)
        cannot_wait = is_shown or bool(over[1:].any())
        return (cannot_wait and hold.since >= over_since) or load.draw_kw > hold.cap.kw + LEAST_RAISE_KW

    def _may_be_blameless(self, load: Load, now: datetime) -> bool:
        """Tell whether an overload is new, and may be a glitch or on another phase. No protection yields to that."""
        is_new = now - (self._over_since or now) < BLINK
        return is_new and (phase_of(load.device) is None or self._connection.phases_disagree)

    def _take(self, load: Load, rooms: Floats, floor_kw: float, *, in_full: bool = False) -> float:
        """Hold a load back as far as the overloads on its phases ask, but not below a floor. Return by how much."""
        share = shares(load.device, self._connection)
        is_helped = (rooms < -1e-9) & (share > 0)
        if not is_helped.any():
            return 0
        kw = 0 if in_full else load.runnable_kw(load.draw_kw + float((rooms[is_helped] / share[is_helped]).min()))
        if hold := self._holds.get(load.device):
            kw = min(kw, hold.cap.kw)
        if (kw := max(kw, floor_kw)) >= load.draw_kw or (floor_kw and kw > load.draw_kw - TOLERANCE_KW):
            return 0
        relief_kw = load.draw_kw - kw
        rooms += share * relief_kw
        load.draw_kw = kw
        self._cap(load.device, Cap(Rank.FUSE if is_helped[1:].any() else Rank.IMPORT_LIMIT, kw))
        self._rest_until = dt_util.utcnow() + RESTORE_AFTER
        return relief_kw

    def _shown_free_kw(self, loads: list[Load]) -> Floats:
        """Return the room that can be given away. What the batteries give is none: they may be what keeps the limit.

        Nor is what a source is about to stop making. Where there is no reading, the driven loads are all that is known.
        """
        connection = self._connection
        drawn = (shares(each.device, connection) * each.draw_kw for each in loads if each.device.role is Role.LOAD)
        rooms = true_rooms_kw(connection, self._home.devices.values())
        for battery in (each for each in self._home.devices.values() if each.role is Role.STORE):
            kw = battery.decision.value * battery.is_driven if battery.meter.now_kw is None else battery.meter.now_kw
            rooms += likely_shares(battery, connection) * (kw if kw < 0 else 0)
        for source in (each for each in self._home.devices.values() if each.role is Role.SOURCE and each.is_driven):
            ceasing_kw = (source.meter.now_kw or 0) - max(source.decision.value, 0)
            rooms -= likely_shares(source, connection) * max(ceasing_kw, 0)
        rooms = np.where(np.isnan(rooms), connection.ceilings_kw() - sum(drawn), rooms)
        return np.asarray(rooms, dtype=float)

    def _given_up_for(self, load: Load, loads: list[Load]) -> Floats | float:
        """Return the room that would be shed for a load."""
        return sum(shares(each.device, self._connection) * each.unprotected_kw for each in _giving_way(load, loads))

    def _restore(self, now: datetime) -> None:
        """Give each device what fits, from the highest claim down."""
        loads = self._loads()
        for device in self._holds.keys() - {load.device for load in loads}:
            self._cap(device, None)
        free_kw = np.minimum(self._shown_free_kw(loads), self._starts.rooms_kw)
        for load in (each for each in reversed(loads) if each.device in self._holds):
            cap, share = self._holds[load.device].cap, shares(load.device, self._connection)
            held_kw = min(cap.kw, load.draw_kw)
            most_kw = held_kw + _room_for(share, free_kw + self._given_up_for(load, loads))
            part_kw = held_kw + _room_for(share, free_kw) if load.is_in_trouble else most_kw
            wanted_kw = load.wanted_kw
            if cap.rank is Rank.FUSE and load.least_kw < math.inf:  # It may start at any time.
                wanted_kw = max(wanted_kw, load.least_kw)
            if not wanted_kw or most_kw >= wanted_kw:
                self._cap(load.device, None)
                free_kw -= share * max(load.wanted_kw - held_kw, 0)
            elif part_kw >= max(load.least_kw, cap.kw + LEAST_RAISE_KW):
                self._cap(load.device, Cap(cap.rank, part_kw))
                free_kw -= share * (part_kw - held_kw)
            else:
                continue
            self._rest_until = now + RESTORE_EVERY

    def _make_room(self, load: Load, loads: list[Load], free_kw: Floats, more_kw: float) -> Floats | float:
        """Shed others, so that a load can draw more, but by no more than that. Return the room that this frees."""
        connection, share = self._connection, shares(load.device, self._connection)
        rooms = np.where(share > 0, np.maximum(free_kw, 0) - share * more_kw, np.inf)
        others = _giving_way(load, loads) if more_kw > 0 else []
        return sum(shares(each.device, connection) * self._take(each, rooms, each.protected_kw) for each in others)

    def admit(self, device: AnyDevice) -> None:
        """Make room for a device that is about to start, and hold it back as far as there is none."""
        if device in self._on_probation and device.decision.action is not Action.HAND_BACK:
            self._on_probation.discard(device)
            return
        loads, now = self._loads(), dt_util.utcnow()
        if (load := next((each for each in loads if each.device is device), None)) is None:
            return
        draw_kw = load.draw_kw if device.role is Role.LOAD else max(device.meter.now_kw or 0, 0)
        if (kw := load.decided_kw) <= draw_kw:
            return
        stopping_kw = sum(shares(each.device, self._connection) * each.stopping_kw for each in loads)
        shown_kw = self._shown_free_kw(loads) + stopping_kw
        is_planned = device.arbiter.demand.rank is Rank.PLAN and not load.is_in_trouble
        freed_kw: Floats | float = 0
        runs_already = draw_kw > 0 and load.least_kw == math.inf and device not in self._holds  # It could only be cut.
        if not runs_already:
            free_kw = np.minimum(shown_kw, self._starts.rooms_kw)
            if is_planned and self._starts.are_all_planned:
                free_kw[0] = np.inf  # The plan keeps the limit, which bears a kettle.
            kw, freed_kw = self._fit(load, loads, draw_kw, free_kw)
        if kw > draw_kw:
            takes_kw = shares(device, self._connection) * (kw - draw_kw) - freed_kw
            start = Start(device=device, kw=kw, at=now, is_planned=is_planned, rooms_kw=shown_kw, takes_kw=takes_kw)
            self._starts.add(start)

    def _fit(self, load: Load, loads: list[Load], draw_kw: float, free_kw: Floats) -> tuple[float, Floats | float]:
        """Return the power at which a device may start, and the room that has been made for it.

        Others may fail to give way. So one that might not be stopped again gets their room only once it shows.
        """
        device, share, now = load.device, shares(load.device, self._connection), dt_util.utcnow()
        rooms = free_kw + self._given_up_for(load, loads)
        kw = load.fitting_kw(draw_kw + _room_for(share, rooms))
        freed_kw = self._make_room(load, loads, free_kw, kw - draw_kw)
        if load.is_in_trouble:
            rooms = free_kw
            freed_kw = 0
            kw = load.fitting_kw(draw_kw + _room_for(share, rooms))
        if kw < load.decided_kw:
            is_for_a_fuse = draw_kw + _room_for(share[1:], rooms[1:]) < load.decided_kw
            self._cap(device, Cap(Rank.FUSE if is_for_a_fuse else Rank.IMPORT_LIMIT, kw))
            self._rest_until = max(self._rest_until, now + RESTORE_EVERY)
            if device.decision.action is not Action.HAND_BACK:
                place = int(np.argmin(np.divide(rooms, share, out=np.full_like(rooms, np.inf), where=share > 0)))
                self._holds[device].refusal = _Refusal(place, self._rooms_kw()[place], now)
        return kw, freed_kw

    def _try_still_readings(self, rooms: Floats, now: datetime) -> None:
        """Let a device start after all if the reading in its way stands still. Shedding then shows if that is stuck."""
        for device, hold in list(self._holds.items()):
            if (refusal := hold.refusal) is None:
                continue
            if rooms[refusal.place] != refusal.room_kw or device.arbiter.leaving:
                hold.refusal = None
            elif now - refusal.at >= STILL_AFTER:
                self._on_probation.add(device)
                self._rest_until = max(self._rest_until, now + RESTORE_EVERY)  # Its room is not given away twice.
                self._cap(device, None)

    def _rest_in_power_cut(self, now: datetime) -> None:
        """Hold every device back, which leaves a battery to cover the house."""
        connection, was_cut = self._connection, bool(self._rested)
        since = connection.cut_since if connection.power_cut else None
        cap = Cap(Rank.POWER_CUT, 0, expected_end(since, now)) if since else None
        rested = set(self._home.guarded_devices()) if cap else set()
        for device in rested | self._rested:
            device.set_cap(connection, cap if device in rested else None)
        self._rested = rested
        if bool(rested) != was_cut:
            self._home.changed()


def _giving_way(load: Load, loads: list[Load]) -> list[Load]:
    """List those that are shed before a load, and for a protection all. None gives way to one that is let go."""
    if load.device.arbiter.leaving:
        return []
    is_protected = load.device.decision.overrules(Rank.FROST, Rank.MINIMUM)
    others = (each for each in loads if each is not load and each.device.obeys and each.unprotected_kw)
    return [each for each in others if is_protected or each.place < load.place]


def _room_for(share: Floats, rooms: Floats) -> float:
    """Return how much more a device can draw."""
    return float((rooms[share > 0] / share[share > 0]).min(initial=np.inf))
