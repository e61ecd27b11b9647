"""Lets a household live with Hearthwatt for some days, among faults, restarts and crashes."""

import asyncio
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
import logging
from pathlib import Path
import random
from tempfile import TemporaryDirectory
from unittest.mock import patch

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.engine import planner
from custom_components.hearthwatt.engine.planner import solve_case
from custom_components.hearthwatt.engine.rolling.claims import Action, Rank

from .economies import QUIET_STEP, economies
from .faults import ACTUATORS, CLOCK, DEVICE_OF, PLANNER, draw, draw_spells, lost_in_power_cuts, outages
from .machine import Clock, Machine, entry_of, title_of
from .monitor import Monitor
from .physics import World
from .sabotage import MECHANISMS
from .settings import CAR_DUE_HOUR, DEVICES, HOME
from .wiring import CALENDAR, Wiring

BUSY_SECONDS = 45  # Of each step. Timers that fall due in the rest of it fire at the next.
FIRST_SECONDS = 5  # By then the minute's commands have gone out, and no sensor has shown their effect.
BOOT_MINUTES = 2  # After the crash with which a clock's fault begins.
TITLES = {name: title_of(name) for name in DEVICES}


class Run:
    """`faults` and `spells` are drawn if none are given. `restarts` are drawn, left out, or given like `outages`.

    A `full` run makes no economies, and takes twenty times as long. `trace` is called with the run each minute.
    """

    def __init__(self, seed, days, *, faults=None, spells=None, restarts=True, full=False, without=None, trace=None):
        start = datetime(2026, 11, 2, 11, tzinfo=UTC) + timedelta(days=seed * 13 % 147)
        self.seed, self.minutes, self.full = seed, round(days * 1440), full
        if spells is None:
            spells = draw_spells(seed, self.minutes)
        if faults is None:
            faults = draw(seed, self.minutes)
            faults += lost_in_power_cuts(seed, spells, faults)
        if restarts is True:
            restarts = outages(seed, self.minutes)
        self.faults, self._trace = faults, trace
        self._outages = (restarts or {}) | _crashes_of(faults)
        self._patches = [*(() if full else economies()), *MECHANISMS.get(without, ())]
        self.luck, self.clock = random.Random(f"owner {seed}"), Clock(start)
        self.world = World(seed, start, spells)
        self.wiring = Wiring(self.world, {})
        self.monitor = Monitor(self.world, self.wiring)
        self.machine, self.issues, self.handed_back = None, {}, {}
        self._errands, self._back_at, self._closely_until = [], 0, 0

    def live(self):
        random.seed(self.seed)  # Home Assistant spreads its timers at random.
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(TemporaryDirectory()))
            stack.enter_context(self.clock.in_force())
            stack.enter_context(patch.object(planner, "solve_case", self._solve))
            for patcher in self._patches:
                stack.enter_context(patcher)
            errors = logging.Handler(logging.ERROR)
            errors.emit = self._note_error
            logging.getLogger().addHandler(errors)
            stack.callback(logging.getLogger().removeHandler, errors)
            try:
                while self.world.minute < self.minutes:
                    self._minute()
            finally:
                if self.machine:
                    self._shut_down("crashed")
        self.monitor.counts.update(
            {"days": self.minutes / 1440, "faults": len(self.faults)}
            | {"programmes run": sum(each.runs for each in self.world.programmes.values())}
        )
        return self.monitor

    def _solve(self, *arguments):
        if PLANNER in self.wiring.faults:
            raise MemoryError(PLANNER)
        return solve_case(*arguments)

    def _note_error(self, record):
        if not (record.exc_info and isinstance(record.exc_info[1], MemoryError)):
            self.monitor.breach("error", logging.Formatter().format(record))

    def _minute(self):
        now = self.world.minute
        self.clock.seconds = max(self.clock.seconds, 60 * now + 0.6)
        self._misfortune(now)
        self._household(self.world, self.world.local)
        if self.machine and self._is_poll_due(now):
            self.machine.run(self._poll())
        if self.machine and now in self._outages:
            how, minutes = self._outages[now]
            self.monitor.counts[how] += 1
            self._shut_down(how)
            self._back_at = now + minutes
        self.monitor.check(self.issues, self.handed_back)
        if self._trace:
            self._trace(self)
        self.world.step()

    def _is_poll_due(self, now):
        """Hearthwatt sees the house as it is before it stops, and each minute while a limit is broken."""
        if self.full or now % QUIET_STEP == 0 or now < self._closely_until:
            return True
        return now in self._outages or self.monitor.limits.are_pressing

    async def _poll(self):
        hass = self.machine.hass
        self.wiring.publish()
        while self._errands and hass.config_entries.async_loaded_entries(DOMAIN):
            await self._do_errand(hass, *self._errands.pop(0))
        for issue in _issues(hass):
            faulty = any(fault.device == _blamed(issue) for fault in self.wiring.faults.values())
            if issue.is_fixable and _name(issue) in self.issues and not faulty:
                await _confirm(hass, issue)
        for second in (FIRST_SECONDS, BUSY_SECONDS):
            await asyncio.sleep(max(60 * self.world.minute + second - self.clock.seconds, 0))
            self.issues = {_name(issue): _blamed(issue) for issue in _issues(hass)}
            self.monitor.limits.check_starts(self.issues)
        await asyncio.sleep(max(self.wiring.polled_by - self.clock.seconds, 0))
        self.handed_back = _handed_back(hass)
        self.wiring.late = set()

    async def _do_errand(self, hass, action, entity_id, data):
        assert hass.states.get(entity_id), entity_id
        try:
            async with asyncio.timeout(BUSY_SECONDS):
                await hass.services.async_call(*action.split("."), {"entity_id": entity_id, **data}, blocking=True)
        except TimeoutError:
            self.monitor.breach("delay", f"{action} on {entity_id} does not return")
        if "hvac_mode" in data:
            self.monitor.room_modes[entity_id.removeprefix("climate.")] = data["hvac_mode"]

    def _misfortune(self, now):
        wiring = self.wiring
        for fault in self.faults:
            if now == fault.start:
                wiring.faults[fault.key], self._closely_until = fault, now + 3
            elif now == fault.end:
                self._mend(wiring.faults.pop(fault.key))
        self._set_clock(now)
        if self.machine is None and now >= self._back_at:
            self.machine = Machine(self.clock, self._folder, self._furnish)
            self.monitor.state, self._closely_until = "running", now + 3

    def _set_clock(self, now):
        fault = self.wiring.faults.get(CLOCK)
        minutes = fault.minutes_ahead if fault else 0
        if 60 * minutes != self.clock.wrong_by:
            self.clock.wrong_by = 60 * minutes
            self.monitor.hear_step(minutes)
            self._closely_until = now + 3

    def _mend(self, fault):
        """A relay that works again does what it shows."""
        if fault.way in ("no effect", "opposite") and not fault.key.startswith("button"):
            self.world.set(fault.key, self.wiring.shown[fault.key])
        if fault.key in ACTUATORS:
            self.wiring.wished[fault.key] = self.wiring.shown[fault.key]

    def _shut_down(self, how):
        if how == "stopped":
            self.machine.stop()
        self.wiring.hass = None
        if how == "crashed":
            self.machine.crash()
        self.machine, self.monitor.state = None, how

    async def _furnish(self, hass):
        @callback
        def hear(event):
            self.monitor.hear_shortfall(event.data["name"].lower().replace(" ", "_"), event.data["what"])

        hass.bus.async_listen(f"{DOMAIN}_shortfall", hear)
        known = hass.config_entries.async_entries(DOMAIN)
        await self.wiring.connect(hass, {key for key in DEVICE_OF if self.luck.random() < 0.3 and known})
        assert await async_setup_component(hass, DOMAIN, {})
        if not known:
            await hass.config_entries.async_add(entry_of(HOME, DEVICES, control=True))
            async with asyncio.timeout(BUSY_SECONDS):
                await hass.services.async_call(DOMAIN, "away", {"calendar": CALENDAR}, blocking=True)

    def _household(self, world, local):
        """Drive the car, load the machines, air the lounge, and now and then change one's mind."""
        luck, clock = self.luck, (local.hour, local.minute)
        world.window_open = clock[0] == 8 and clock[1] < 10
        if clock == (CAR_DUE_HOUR, 20) and luck.random() < 0.8:
            world.plugged, world.left_at, world.trip_kw = False, world.minute, luck.uniform(0.3, 2.2)
            world.arrived_at = world.minute + 5 * luck.randint(100, 170)
        world.plugged |= world.minute >= world.arrived_at
        name = {(20, 30): "dishwasher", (8, 30): "washer"}.get(clock)
        machine = world.programmes.get(name)
        if machine and luck.random() < 0.8 and (machine.given_up or not machine.loaded) and not machine.kw:
            machine.loaded, machine.given_up = True, False
            self._errands.append(("button.press", f"button.{name}_request_run", {}))
        if clock == (15, 0):
            for room, share in (("cellar", 0.6), ("lounge", 0.25)):
                mode = "off" if luck.random() < share else "heat"
                self._errands.append(("climate.set_hvac_mode", f"climate.{room}", {"hvac_mode": mode}))
        if local.minute == 20 and local.hour % 4 == 1:
            for name in sorted(self.monitor.let_go):
                self._control(name, "on")
            self.monitor.let_go = set()
            if luck.random() < 0.1 and self.machine:
                self.monitor.let_go = {name := luck.choice(("battery", "garage_battery", "freezer"))}
                self._control(name, "off")

    def _control(self, name, state):
        self._errands.append((f"switch.turn_{state}", f"switch.{name}_control", {}))


def _crashes_of(faults):
    return {fault.start - 1: ("crashed", BOOT_MINUTES) for fault in faults if fault.way.endswith("after a crash")}


def _issues(hass):
    return [issue for issue in ir.async_get(hass).issues.values() if issue.domain == DOMAIN and issue.active]


def _handed_back(hass):
    """Return the reasons that the page gives for devices which are left to themselves against their owner's wish."""
    homes = (entry.runtime_data for entry in hass.config_entries.async_loaded_entries(DOMAIN))
    decisions = {name: each.decision for home in homes for name, each in home.devices.items() if each.settings.control}
    left = {name: each for name, each in decisions.items() if each.action is Action.HAND_BACK}
    return {name: each.reason.key for name, each in left.items() if each.rank is not Rank.PLAN}


def _name(issue):
    return f"{issue.translation_key} {issue.translation_placeholders}"


async def _confirm(hass, issue):
    """Go through a repair form, as an owner does who has put things right."""
    assert await async_setup_component(hass, "repairs", {})
    flows = repairs_flow_manager(hass)
    form = await flows.async_init(DOMAIN, data={"issue_id": issue.issue_id})
    await flows.async_configure(form["flow_id"], {})


def _blamed(issue):
    """Name the device that an issue is about: by an entity that it names, or else by its title."""
    words = issue.translation_placeholders or {}
    named = (DEVICE_OF[value] for value in words.values() if value in DEVICE_OF)
    titled = (name for name, title in TITLES.items() if title == words.get("name"))
    return next(named, None) or next(titled, "home")
