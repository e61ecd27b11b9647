"""Carries the plan out: looks at each device every minute and whenever one of its entities changes."""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from homeassistant.const import ATTR_ENTITY_ID, ATTR_SERVICE_DATA, EVENT_CALL_SERVICE
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_state_change_event, async_track_utc_time_change
from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from ..hardware.commands import Command
from ..hardware.readings import reachable
from ..issues import CONFIRMED
from .coordinator import HomeCoordinator
from .grid_check import GridCheck
from .guard import Guard
from .handback import LEFTOVERS, HandBack
from .health import Health
from .peak_keeper import PeakKeeper
from .trial import Trial
from .wiring import Wiring

FINISH_SECONDS = 4


class Controller:
    """Each device sends in a task of its own, so that a slow one holds up no other."""

    def __init__(self, home: HomeCoordinator) -> None:
        self._home, self._hass = home, home.hass
        self._hand_backs: dict[str, HandBack] = {}
        self._guard, self._health = Guard(home), Health(home, self._hand_backs)
        self._grid_check = GridCheck(home.hass, home.connection)
        self._peak_keeper, self._wiring = PeakKeeper(home), Wiring()
        self._sending: dict[str, asyncio.Task[None]] = {}
        self._listeners: list[CALLBACK_TYPE] = []
        self._step_wanted = False
        self._trials: dict[str, Trial] = {}

    @callback
    def start(self, _hass: object = None) -> None:
        """Begin to watch, and make the first plan."""
        home = self._home
        home.active = True
        self._hass.data[LEFTOVERS].running.update(home.devices.values())
        watched = {entity_id for device in home.devices.values() for entity_id in device.watched()}
        self._listeners = [
            async_track_utc_time_change(self._hass, self._on_minute, second=0),
            async_track_state_change_event(self._hass, watched, self._on_state),
            self._hass.bus.async_listen(EVENT_CALL_SERVICE, self._on_call),
            async_dispatcher_connect(self._hass, CONFIRMED, self._health.on_confirmed),
            async_track_state_change_event(self._hass, home.connection.power_sensors, self._on_power),
            async_track_state_change_event(self._hass, home.connection.signals, self._on_signal),
            self._guard.stop,
            self._peak_keeper.release,
        ]
        self._on_minute(dt_util.utcnow())

    @callback
    def _on_minute(self, now: datetime) -> None:
        self._grid_check.check(self._home.guarded_devices())
        self._health.check_home(dt_util.utcnow())
        self._wiring.learn(self._home.connection.phase_kw(), self._home.devices.values())
        self._guard.check()
        self.step()
        if self._home.replan_due:
            self._home.replan()

    @callback
    def _on_power(self, _event: object) -> None:
        self._guard.check()
        self._peak_keeper.check(dt_util.utcnow())

    @callback
    def _on_signal(self, _event: object) -> None:
        self._guard.check()
        if self._home.connection.has_changed():
            self._home.request_replan()

    @callback
    def _on_call(self, event: Event) -> None:
        named = event.data[ATTR_SERVICE_DATA].get(ATTR_ENTITY_ID)
        if not named or event.data["service"] == "update_entity":
            return
        for device in self._home.devices.values():
            for entity_id in device.watched():
                if entity_id in (named if isinstance(named, list) else [named]):
                    device.driver.note_call(entity_id, event.context)

    @callback
    def _on_state(self, event: Event[EventStateChangedData]) -> None:
        now, data = dt_util.utcnow(), event.data
        for device in self._home.devices.values():
            if data["entity_id"] not in device.watched():
                continue
            hold = device.memory.hold
            undone = device.driver.changed_by_hand(data["old_state"], data["new_state"], drifts=device.drifts)
            changed_again = hold and hold.by_hand and device.state_by_hand() not in (hold.state, None)
            if undone:
                device.controls.note_by_hand(data["entity_id"])
            if device.settings.control and (changed_again or (undone and not (hold and hold.by_hand))):
                device.changed_by_hand(now)
            self._step_device(device, now)

    @callback
    def step_soon(self) -> None:
        """Step once the present work is done."""
        if self._home.active and not self._step_wanted:
            self._step_wanted = True
            self._hass.async_create_task(self._async_step(), "hearthwatt step", eager_start=False)

    async def _async_step(self) -> None:
        self._step_wanted = False
        self.step()

    @callback
    def step(self) -> None:
        """Look at every device, write the entities, and save what must not be lost."""
        if not self._home.active:
            return
        home, now = self._home, dt_util.utcnow()
        self._peak_keeper.check(now)
        for device in home.devices.values():
            self._step_device(device, now)
        # Writing the entities takes as long as all the rest, so the event loop gets a turn in between.
        home.config_entry.async_create_task(self._hass, self._async_show(), "hearthwatt entities", eager_start=False)
        if home.store.changed:
            home.config_entry.async_create_task(self._hass, home.store.async_save(), "hearthwatt save")

    async def _async_show(self) -> None:
        self._home.async_update_listeners()

    def _step_device(self, device: AnyDevice, now: datetime) -> None:
        """Look at a device and drive it. An exception stops no other device, and has this one handed back."""
        with _noting_errors(device):
            self._observe(device, now)
        with _noting_errors(device):
            self._health.check(device, now)
        if not self._home.active or device.id in self._sending:
            return
        due = None
        with _noting_errors(device):
            due = self._testing(device, now)
            due = self._driving(device, now) if due is None else due
        with _noting_errors(device):
            due = self._handing_back(device, now) if due is None else due
        if due:
            self._sending[device.id] = self._home.config_entry.async_create_background_task(
                self._hass, self._async_send(device, due), "hearthwatt commands", eager_start=False
            )

    def _observe(self, device: AnyDevice, now: datetime) -> None:
        meter, memory = device.meter, device.memory
        meter.read(now)
        device.usage.record(now, meter.minutes, meter.previous_kw, device.planned_kw(now))
        device.settle_hold(now)
        device.observe(now)
        memory.seen_at = now

    def _driving(self, device: AnyDevice, now: datetime) -> list[Command] | None:
        """Return the plan's or a protection's commands that are due, or None if the device is not to be driven."""
        memory, control, planning = device.memory, device.settings.control, self._home.planning
        if control and memory.hold and memory.hold.by_hand:
            return []
        if not (control and device.drivable and not memory.stop and device.protecting(now)):
            if not device.controlled or device.fault:
                # Handing a load back may start it, and a power cut often takes its sensors or the prices along.
                rests = device.power_cut and device.role is Role.LOAD and not memory.stop
                return [] if control and (planning or rests) else None
            if planning and device.cap_kw is None:
                return []
        due, memory.before_trial = self._take_over(device, device.commands(now), now), []
        return [each for each in due if device.budget.allows(each, now) or device.cannot_wait or device.protecting(now)]

    def _take_over(self, device: AnyDevice, commands: Sequence[Command], now: datetime) -> list[Command]:
        due = device.driver.due(commands, now)
        self._hand_backs.pop(device.id, None)
        if not device.memory.driven:
            device.memory.driven = self._home.store.changed = True
        return due

    def trial_obstacle(self, device: AnyDevice) -> str | None:
        """Name what keeps a test run from starting."""
        if self._trials or not self._home.active:
            return "busy"
        if device.memory.hold or device.cap_kw is not None or device.budget.spent(dt_util.utcnow()):
            return "held"
        needed = filter(None, (*device.actuators(), *device.vital_sensors()))
        return device.unfit_for_trial() if all(reachable(self._hass, each) for each in needed) else "unavailable"

    def start_trial(self, device: AnyDevice) -> Trial:
        """Begin a test run."""
        trial = self._trials[device.id] = Trial(device)
        device.driver.forget()
        device.changed()
        return trial

    def _testing(self, device: AnyDevice, now: datetime) -> list[Command] | None:
        """Return a test run's commands that are due, or None if there is no such run. An exception ends it."""
        if (trial := self._trials.pop(device.id, None)) is None:
            return None
        try:
            if (commands := trial.commands(now)) is None:
                return None
            self._trials[device.id] = trial
            return self._take_over(device, commands, now)
        finally:
            if device.id not in self._trials:
                trial.end()

    def _handing_back(self, device: AnyDevice, now: datetime) -> list[Command]:
        due = []
        if device.memory.driven:
            due = self._hand_backs.setdefault(device.id, HandBack(device)).due(now)
        if not device.memory.driven:
            self._hand_backs.pop(device.id, None)
        return due

    async def _async_send(self, device: AnyDevice, commands: Sequence[Command]) -> None:
        """Save first, so that a crash cannot lose that a programme was started."""
        for command in commands:
            device.budget.note(command, dt_util.utcnow())
        self._home.store.changed |= bool(device.pace.calls_a_day)
        try:
            await self._home.store.async_save()
            await device.driver.async_send(commands, all_of_them=device.id in self._hand_backs)
        finally:
            del self._sending[device.id]
        self.step_soon()

    async def async_stop(self, *, hand_back: bool = True) -> None:
        """Stop watching and planning, and let the commands that are under way finish."""
        if not self._home.active:
            return
        home, leftovers = self._home, self._hass.data[LEFTOVERS]
        home.active = False
        for stop_listening in self._listeners:
            stop_listening()
        for trial in self._trials.values():
            trial.end()
        await home.async_shutdown()
        if self._sending:
            _, late = await asyncio.wait(self._sending.values(), timeout=FINISH_SECONDS)
            for task in late:
                task.cancel()
        for device in home.devices.values():
            self._step_device(device, dt_util.utcnow())
        self._health.clear()
        leftovers.running.difference_update(home.devices.values())
        if hand_back:
            await leftovers.async_hand_back([each for each in home.devices.values() if each.memory.driven])
        home.store.changed = True
        await home.store.async_save()


@contextmanager
def _noting_errors(device: AnyDevice) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        device.failed(error)
