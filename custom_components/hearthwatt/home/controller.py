"""Carries decisions out: looks at each device every minute, and whenever one of its entities changes."""

import asyncio
from collections import Counter
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
import math

from homeassistant.const import EVENT_CALL_SERVICE
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, State, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_call_later, async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..clock import check_clock, track_minutes
from ..devices.base import AnyDevice, Reason, Role
from ..devices.base.arbiter import STARTING, Allowance
from ..engine.rolling.claims import Action, Rank
from ..hardware.calls import entities_called
from ..hardware.commands import Command
from ..hardware.readings import assuming, live, reachable
from ..issues import CONFIRMED
from .coordinator import HomeCoordinator
from .grid_check import GridCheck
from .guard import GUARDS, Guard
from .habits import async_learn_habits
from .handback import HandBack, note_released, owed_by, release_of
from .health import Health
from .peak_keeper import PeakKeeper
from .pending import PENDING
from .phases import PhaseLearner
from .sharer import Sharer
from .trial import Trial

FINISH_SECONDS = 4
# In a minute. Far more than any use needs: they end a loop in which each step or command brings the next.
MOST_STEPS, MOST_SENDINGS = 300, 30


class Controller:
    """Each device sends in a task of its own, so that a slow one holds up no other."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home = home
        self._hass = home.hass
        self._hand_backs: dict[str, HandBack] = {}
        self._health = Health(home, self._hand_backs)
        self._grid_check = GridCheck(home.hass, home.connection)
        self._guard = Guard(home, self._grid_check)
        self._peak_keeper = PeakKeeper(home)
        self._phases = PhaseLearner()
        self._sharer = Sharer(home)
        self._sending: dict[str, asyncio.Task[None]] = {}
        self._sent_values: dict[str, float] = {}  # The decision that each device's last commands were for.
        self._alarm: CALLBACK_TYPE | None = None
        self._listeners: list[CALLBACK_TYPE] = []
        self._step_wanted = False
        self._share_wanted = False
        self._steps = 0
        self._sendings = Counter[str]()
        self._trial: Trial | None = None

    @callback
    def start(self, _hass: object = None) -> None:
        """Begin to watch, and make the first plan."""
        home, hass = self._home, self._hass
        home.active = True
        hass.data[PENDING].running.update(home.devices.values())
        watched = {entity_id for device in home.devices.values() for entity_id in device.watched()}
        self._guard.start()
        self._listeners = [
            track_minutes(hass, self._on_minute),
            async_track_state_change_event(hass, watched, self._on_state),
            hass.bus.async_listen(EVENT_CALL_SERVICE, self._on_call),
            async_dispatcher_connect(hass, CONFIRMED, self._health.on_confirmed),
            async_track_state_change_event(hass, home.connection.power_sensors, self._on_power),
            async_track_state_change_event(hass, home.connection.signals, self._on_signal),
            self._guard.stop,
            self._peak_keeper.release,
            self._cancel_alarm,
        ]
        learning = async_learn_habits(hass, {*watched, *home.sensors()})
        home.config_entry.async_create_background_task(hass, learning, "hearthwatt habits")
        self._on_minute(dt_util.utcnow())

    def _may_look(self) -> bool:
        """Tell whether the home runs. Once the clock has been set, it waits to be started afresh."""
        check_clock(self._hass)
        return self._home.active and self._home.store.clock_step == timedelta()

    @callback
    def _on_minute(self, now: datetime) -> None:
        if not self._may_look():
            return
        home = self._home
        self._steps = 0
        self._sendings.clear()
        home.wiring.sample(now)
        self._grid_check.check(
            [each for each in home.guarded_devices() if not (each.is_outside or each.may_be_outside)]
        )
        self._health.check_home(now)
        self._phases.learn(home.connection.phase_kw(), home.devices.values())
        self._guard.check()
        home.store.changed |= home.connection.power_cut  # A crash is likely then, and may take the clock along.
        home.follow_price()
        self.step()
        if home.replan_due:
            home.replan()

    @callback
    def _on_power(self, _event: object) -> None:
        if self._may_look():
            self._guard.check()
            self._peak_keeper.check(dt_util.utcnow())
            self._share_soon()

    def _share_soon(self) -> None:
        """Share the sun out once the meters have written the rest of this poll."""
        if self._sharer.has_takers and not self._share_wanted:
            self._share_wanted = True
            self._hass.async_create_task(self._async_share(), "hearthwatt share", eager_start=False)

    async def _async_share(self) -> None:
        self._share_wanted = False
        if self._may_look():
            now = dt_util.utcnow()
            for device in self._sharer.share(now):
                self._step_device(device, now)

    @callback
    def _on_signal(self, _event: object) -> None:
        if self._may_look():
            self._guard.check()
            if self._home.connection.has_changed():
                self._home.request_replan()

    @callback
    def _on_call(self, event: Event) -> None:
        if not (called := entities_called(event)):
            return
        for device in self._home.devices.values():
            for entity_id in device.watched().intersection(called):
                with device.isolated():
                    _note_call_by_hand(device, entity_id, event)

    @callback
    def _on_state(self, event: Event[EventStateChangedData]) -> None:
        if not self._may_look():
            return
        before, after = live(event.data["old_state"]), live(event.data["new_state"])
        for device in self._home.devices.values():
            if event.data["entity_id"] in device.watched():
                if device.controls.shows_own_mode_apart:  # Let its integration write the rest of this poll first.
                    self._hass.async_create_task(self._async_follow(device, before, after), eager_start=False)
                else:
                    self._follow(device, before, after)

    async def _async_follow(self, device: AnyDevice, before: State | None, after: State | None) -> None:
        if self._may_look():
            self._follow(device, before, after)

    def _follow(self, device: AnyDevice, before: State | None, after: State | None) -> None:
        if before and after:
            with device.isolated():
                _note_change_by_hand(device, before, after)
        self._step_device(device, dt_util.utcnow())
        if device.role is Role.STORE:  # It keeps the grid meter still.
            self._share_soon()

    @callback
    def step_soon(self) -> None:
        """Step once the present work is done."""
        if self._home.active and not self._step_wanted and self._steps < MOST_STEPS:
            self._steps += 1
            self._step_wanted = True
            self._hass.async_create_task(self._async_step(), "hearthwatt step", eager_start=False)

    async def _async_step(self) -> None:
        self._step_wanted = False
        self.step()

    @callback
    def step(self) -> None:
        """Look at every device, write the entities, and save what must not be lost."""
        if not self._may_look():
            return
        home, now = self._home, dt_util.utcnow()
        self._sharer.ask(now)
        self._sharer.share(now)
        for device in home.devices.values():
            self._look_at(device, now)
        self._peak_keeper.check(now)
        for device in home.devices.values():
            self._drive(device, now)
        self._sharer.note_settings(now)
        self._set_alarm(now)
        # Writing the entities takes as long as all the rest, so the event loop gets a turn in between.
        home.config_entry.async_create_task(self._hass, self._async_show(), "hearthwatt entities", eager_start=False)
        if home.store.changed:
            home.config_entry.async_create_task(self._hass, home.store.async_save(), "hearthwatt save")

    def _set_alarm(self, now: datetime) -> None:
        """Step again when someone's wish begins or ends, which need not be on the minute."""
        self._cancel_alarm()
        claims = (claim for device in self._home.devices.values() for claim in device.arbiter.claims)
        edges = (claim.start or claim.until for claim in claims if claim.rank in (Rank.PAUSE, Rank.WISH))
        waits = (edge - now for edge in edges if edge and now < edge < now + timedelta(minutes=1))
        if wait := min(waits, default=None):
            self._alarm = async_call_later(self._hass, wait, self._on_alarm)

    @callback
    def _on_alarm(self, _now: datetime) -> None:
        self.step()

    def _cancel_alarm(self) -> None:
        if self._alarm:
            self._alarm()
        self._alarm = None

    async def _async_show(self) -> None:
        self._home.async_update_listeners()

    def _step_device(self, device: AnyDevice, now: datetime) -> None:
        decision = device.decision
        self._look_at(device, now)
        self._drive(device, now)
        self._sharer.note_settings(now)
        if device.decision.reason.key != decision.reason.key:
            self.step_soon()

    def _look_at(self, device: AnyDevice, now: datetime) -> None:
        """Let a device observe, judge its health, and decide."""
        with device.isolated():
            _observe(device, now)
        with device.isolated():
            self._health.check(device, now)
        if self._trial and self._trial.device is device:
            self._trial.advance(now)
        _decide(device, now)

    def _drive(self, device: AnyDevice, now: datetime) -> None:
        """Send what is due. A device whose commands cannot be worked out is handed back."""
        if device.id in self._sending:
            return
        if device.arbiter.has_new_caps:
            _decide(device, now)
        with device.isolated():
            kw = _decided_kw(device)
            if self._is_starting(device, kw):
                self._admit(device, now)
                kw = _decided_kw(device)
            if device.memory.driven or device.decision.action is not Action.HAND_BACK:
                _allow(device, kw, now)
        due: list[Command] | None = None
        with device.isolated():
            due = self._driving(device, now)
        if due is None and device.decision.action is not Action.HAND_BACK:
            _give_up(device)
        if device.decision.action is Action.HAND_BACK:
            with device.isolated():
                due = self._handing_back(device, now)
        if due and self._sendings[device.id] < MOST_SENDINGS:
            self._sendings[device.id] += 1
            self._sending[device.id] = self._home.config_entry.async_create_background_task(
                self._hass, self._async_send(device, due, _most_kw(device)), "hearthwatt commands", eager_start=False
            )

    def _is_starting(self, device: AnyDevice, kw: float) -> bool:
        """Tell whether a device is about to draw more."""
        if device.decision.action is Action.HAND_BACK:
            return device.memory.driven and device.id not in self._hand_backs
        return kw > (device.arbiter.allowance.kw if device.arbiter.allowance else 0)

    def _admit(self, device: AnyDevice, now: datetime) -> None:
        """Have every guard of a device make sure that what it starts has room."""
        for guard in {self._guard, *self._hass.data[GUARDS]}:
            guard.admit(device)
        if device.arbiter.has_new_caps:
            _decide(device, now)

    def _driving(self, device: AnyDevice, now: datetime) -> list[Command]:
        """Return the commands that are due for its decision, or for a test run that has decided."""
        trial = self._trial if self._trial and self._trial.device is device and self._trial.has_decided() else None
        if trial:
            commands = trial.commands()
        elif device.is_driven or (device.decision.action is Action.DRIVE and device.memory.driven):
            commands = device.commands(now)
            device.memory.before_trial = []
        else:
            return []
        self._hand_backs.pop(device.id, None)
        if not device.memory.driven:
            device.memory.driven = self._home.store.changed = True
        due = device.driver.due(commands, now)
        if not trial and device.decision.value == self._sent_values.get(device.id):
            return [each for each in due if not device.budget.is_early_correction(each, now)]
        if due:
            self._sent_values[device.id] = device.decision.value
        return due

    def _handing_back(self, device: AnyDevice, now: datetime) -> list[Command]:
        if not device.memory.driven:
            self._hand_backs.pop(device.id, None)
            return []
        for_good = not device.settings.control
        hand_back = self._hand_backs.setdefault(device.id, HandBack(device.driver))
        due = hand_back.due(release_of(device, for_good=for_good).commands(self._hass), now)
        if hand_back.is_done:
            del self._hand_backs[device.id]
            note_released(device, for_good=for_good)
        return due

    async def _async_send(self, device: AnyDevice, commands: Sequence[Command], most_kw: float) -> None:
        """Save first, so that a crash cannot lose that a programme was started."""
        if _most_kw(device) < most_kw:  # It has had to make room for one that came later in the same step.
            del self._sending[device.id]
            self.step_soon()
            return
        device.budget.note(commands, dt_util.utcnow())
        self._home.store.changed |= bool(device.pace.calls_a_day)
        try:
            await self._home.store.async_save()
            await device.driver.async_send(commands, all_of_them=device.id in self._hand_backs)
        finally:
            del self._sending[device.id]
        follows_the_sun = device.share and device.share.is_sun and all(map(_is_an_amount, commands))
        if follows_the_sun and self._may_look():  # That comes too often for a step of the whole home.
            self._step_device(device, dt_util.utcnow())
        else:
            self.step_soon()

    def trial_obstacle(self, device: AnyDevice) -> str | None:
        """Name what keeps a test run from starting."""
        now = dt_util.utcnow()
        if not self._home.active or (self._trial and not self._trial.over.is_set()):
            return "busy"
        is_paused = self._home.household.is_paused(now)
        if device.memory.hold or is_paused or device.arbiter.caps or device.budget.spent(now):
            return "held"
        use = device.entity_use(now)
        if not all(reachable(self._hass, each) for each in filter(None, (*use.actuators, *use.vital))):
            return "unavailable"
        return device.test_run.obstacle() if device.test_run else None

    def start_trial(self, device: AnyDevice) -> Trial:
        """Begin a test run."""
        self._trial = Trial(device)
        device.driver.forget()
        device.changed()
        return self._trial

    async def async_stop(self, *, hand_back: bool = True, but: Collection[str] = ()) -> None:
        """Stop watching and planning, let the commands that are under way finish, and hand devices back."""
        home = self._home
        if not home.active:
            return
        may_look = self._may_look()
        home.active = False
        for stop_listening in self._listeners:
            stop_listening()
        if self._trial:
            self._trial.end()
        await home.async_shutdown()
        if self._sending:
            _, late = await asyncio.wait(self._sending.values(), timeout=FINISH_SECONDS)
            for task in late:
                task.cancel()
        for device in home.devices.values() if may_look else ():
            with device.isolated():
                _observe(device, dt_util.utcnow())
        self._health.clear()
        self._hass.data[PENDING].running.difference_update(home.devices.values())
        if hand_back:
            await self._async_leave([each for each in home.devices.values() if each.id not in but])
        home.store.changed = True
        await home.store.async_save()

    async def _async_leave(self, devices: list[AnyDevice]) -> None:
        """Hand devices back. What room there is goes to what runs, to what would freeze, and then by priority."""
        driven = [each for each in devices if each.memory.driven]
        driven.sort(key=lambda each: (not each.meter.kw, not each.freezes_unattended, -each.settings.priority))
        for device in driven:
            device.arbiter.stopping = True
            _decide(device, dt_util.utcnow())
            self._admit(device, dt_util.utcnow())
            with device.isolated():
                _allow(device, _decided_kw(device), dt_util.utcnow())
        await asyncio.gather(*map(self._async_leave_one, driven))

    async def _async_leave_one(self, device: AnyDevice) -> None:
        """Hand a device back. One that is held back is left so, and is handed back once there is room."""
        for_good = not device.settings.control or device.id not in self._home.config_entry.subentries
        hand_back = HandBack(device.driver)
        if is_free := device.decision.action is Action.HAND_BACK:
            await hand_back.async_at_once(
                device.title, lambda: release_of(device, for_good=for_good).commands(self._hass)
            )
        else:
            await hand_back.async_at_once(device.title, lambda: device.commands(dt_util.utcnow()), in_order=True)
        with device.isolated():
            if is_free and hand_back.is_done:
                note_released(device, for_good=for_good)
            else:
                await self._hass.data[PENDING].async_add(
                    owed_by(device, for_good=for_good), hand_back if is_free else None
                )


def _observe(device: AnyDevice, now: datetime) -> None:
    meter = device.meter
    meter.read(now)
    device.usage.record(now, meter.minutes, meter.previous_kw, device.planned_kw(now))
    device.overrides.settle(now)
    device.observe(now)
    device.memory.seen_at = now


def _is_an_amount(command: Command) -> bool:
    return isinstance(command.value, int | float)


def _decided_kw(device: AnyDevice) -> float:
    is_told = device.is_driven or (device.memory.driven and device.decision.action is not Action.LEAVE_ALONE)
    return device.shedding.kw_at(device.decision.value) if device.shedding and is_told else 0


def _most_kw(device: AnyDevice) -> float:
    return min((cap.kw for cap in device.arbiter.caps.values()), default=math.inf)


def _allow(device: AnyDevice, kw: float, now: datetime) -> None:
    device.arbiter.allowance = (device.arbiter.allowance or Allowance(kw, now)).changed_to(kw, now)


def _decide(device: AnyDevice, now: datetime) -> None:
    """Have a device decide. One that cannot is handed back."""
    with device.isolated():
        device.decide(now)
        return
    _give_up(device)


def _give_up(device: AnyDevice) -> None:
    device.arbiter.give_up(Reason("error", detail=device.error[0] if device.error else ""))


def _awaits_commands(device: AnyDevice) -> bool:
    return device.decision.claim is STARTING or (device.fault is not None and not device.memory.driven)


def _note_call_by_hand(device: AnyDevice, entity_id: str, call: Event) -> None:
    """Let an action on a slow control stand from the moment that it is asked for."""
    is_control = entity_id in device.entity_use(call.time_fired).actuators
    leaving = device.arbiter.leaving
    has_no_commands = _awaits_commands(device) or leaving or device.overrides.by_hand is not None
    asked = device.driver.note_call(entity_id, call, any_setting=is_control and has_no_commands, leaving=leaving)
    if asked:
        with assuming(device.hass, asked.after):
            device.changed_by_hand(asked.before, asked.after)


def _note_change_by_hand(device: AnyDevice, before: State, after: State) -> None:
    """Let a change stand that has undone a command, or that a person has made while the device was not yet driven."""
    by_hand = device.overrides.by_hand
    controls = list(filter(None, device.entity_use(after.last_updated).actuators))
    any_setting = _awaits_commands(device) and after.entity_id in controls
    if device.driver.changed_by_hand(before, after, drifts=device.drifts, any_setting=any_setting):
        device.changed_by_hand(before, after)
    elif any(map(device.driver.lags_behind, controls)):
        return
    elif by_hand and not by_hand.enforced and device.state_by_hand() not in (by_hand.state, None):
        device.let_stand()
