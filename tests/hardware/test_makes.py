"""Every profile against the facts of its integration: what is offered, what it reads, does and leaves behind."""

from dataclasses import asdict
import json
from random import Random

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.hardware.charger import PHASES
from custom_components.hearthwatt.hardware.controls import RELEASE, Controls
from custom_components.hearthwatt.hardware.driver import Driver
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.profiles.finding import find_devices
from custom_components.hearthwatt.hardware.readings import celsius, number, power_kw, state_of
from custom_components.hearthwatt.hardware.release import Release, steps_as_data
from custom_components.hearthwatt.hardware.steps import Set
from custom_components.hearthwatt.hardware.water import water_c
from custom_components.hearthwatt.home.handback import HandBack

from .installed import Installed
from .makes import MAKES
from .stand_in import steps_of

RUNS = 30
MOST_EVENTS = 6
UNUSUAL = 0.25  # The chance of each odd thing. Most runs must have none, as only then is it sure to obey.
ROUNDS = 4  # Some steps wait for others.
AMOUNTS = {"battery": (1, 2), "car": (8, 10), "heat_pump": (-2, 0, 1), "hot_water": (42, 55), "appliance": (0,)}


class Driven:
    """A device that was found, driven as a home does it."""

    def __init__(self, device, found):
        self.device = device
        self.found = found
        self.saved = {}
        self.restart()

    def restart(self):
        self.saved = json.loads(json.dumps(self.saved))
        self.controls = Controls(self.device.hass, "", self.found.profile.intents, self.found.entities, self.saved)
        self.driver = Driver(self.device.hass, "")

    async def ask(self, intent, amount=0):
        """Carry an intent out, and return what the device was told."""
        self.device.told.clear()
        for _ in range(ROUNDS):
            if not (due := self.driver.due(self.controls.commands(intent, amount), dt_util.utcnow())):
                break
            assert await self.driver.async_send(due), "a command was refused"
        return list(self.device.told)

    async def hand_back(self):
        """Hand it back from what is stored, as after a crash, and return what it was told."""
        hass = self.device.hass
        self.device.told.clear()
        steps = steps_as_data(self.controls.steps(RELEASE), self.controls.ask(RELEASE, 0))
        stored = json.dumps(asdict(Release(title="", steps=steps, entities=self.found.entities, saved=self.saved)))
        release = Release(**json.loads(stored))
        await HandBack(Driver(hass, "")).async_at_once("", lambda: release.commands(hass))
        return list(self.device.told)

    def does(self):
        return self.device.make.offered[self.found.profile.key](self.device.held)

    @property
    def mode(self):
        """What it does, without the power."""
        does = self.does()
        return does[0] if isinstance(does, tuple) else does

    @property
    def is_held_or_forced(self):
        return self.mode in {"battery": ("hold", "charge", "discharge"), "car": (0,)}.get(self.found.profile.kind, ())

    def obeys(self, intent, amount, before):
        """Tell whether it does what is asked. `before` is what it did for its owner."""
        does = self.does()
        if intent in PHASES.values():
            return PHASES.get(self.device.shows("phases")) == intent
        if intent in ("self_use", "hold") or not self.controls.takes_amount(intent):
            return self.mode == {"stop": 0, "rest": False}.get(intent, intent if isinstance(self.mode, str) else True)
        if self.found.profile.kind == "battery":
            return does == (intent, pytest.approx(amount, abs=0.06))
        return does == pytest.approx(before + amount if intent == "steer" else amount, abs=0.26)


async def offered(hass, make):
    """Install a make, and return it with what is offered of it, whose entities are then enabled."""
    device = await Installed(hass, make).build()
    offers = [found for found in find_devices(hass) if found.complete]
    for found in offers:
        await device.enable([*found.wanted, *found.meters.values()])
    return device, offers


def check_readings(device, found):
    """Check what the profile reads against the moment that every make shows."""
    hass, profile, settings = device.hass, found.profile, found.settings(device.hass)
    entities = found.entities | found.meters
    inverted = {"power": settings.get("power_inverted")} | {key: each.inverted for key, each in profile.meters.items()}
    for role, kw in {"power": 1, "grid": 2, "solar": 3}.items():
        if role in entities:
            assert power_kw(hass, entities[role]) == (-kw if inverted.get(role) else kw), role
    assert "level" not in entities or number(hass, entities["level"]) == 50
    assert "outdoor" not in entities or celsius(state_of(hass, entities["outdoor"]), "°C") == 5
    assert "temperature" not in entities or water_c(hass, entities["temperature"]) == 45
    assert set(found.figures) <= set(settings)
    if any(isinstance(source, str) for source in found.figures.get("capacity_kwh", ())):
        assert settings["capacity_kwh"] == 10
    parts = {entity_id: device.make.parts[name] for name, entity_id in device.ids.items()}
    for role, setting in (("plugged", "plugged_states"), ("state", "running_states")):
        if role in entities and (active := parts[entities[role]].active):
            assert set(settings[setting]) == set(active)


class Run:
    """One owner's state, and what is then asked of the device. `story` tells it all if a check fails."""

    def __init__(self, device, found, seed):
        self.device = device
        self.random = Random(seed)
        self.parts = device.make.parts
        self.aloof = {name: part.aloof_for(found.profile.key) for name, part in self.parts.items()}
        self.found_with = {name: self._draw(name) for name, part in self.parts.items() if part.own}
        self.is_odd = any(value in self.parts[name].odd for name, value in self.found_with.items())
        self.unknown = device.unknown = self._draw_unknown(found)
        self.is_odd |= self.unknown is not None
        device.hold(device.usual | self.found_with)
        self.driven = Driven(device, found)
        self.did_before = self.driven.does()
        self.story = [self.found_with, {"unknown": self.unknown}]

    def __str__(self):
        return "\n".join(map(str, self.story))

    def _draw(self, name):
        part = self.parts[name]
        unusual = [*part.odd, *part.ended, *self.aloof[name]]
        return self.random.choice(unusual if unusual and self.random.random() < UNUSUAL else part.own)

    def _draw_unknown(self, found):
        """Any control may fail to show its value, as after a reading that was lost."""
        written = {found.entities.get(step.role) for step in steps_of(found.profile) if isinstance(step, Set)}
        controls = [
            name for name, entity_id in self.device.ids.items() if entity_id in written and not self.aloof[name]
        ]
        return self.random.choice(controls) if controls and self.random.random() < UNUSUAL else None

    @property
    def is_aloof(self):
        return any(self.device.held[name] in values for name, values in self.aloof.items())

    async def ask(self, but=()):
        profile, controls = self.driven.found.profile, self.driven.controls
        intents = [each for each in profile.intents if each not in (RELEASE, *but) and controls.can(each)]
        intent = self.random.choice(intents)
        amount = self.random.choice(AMOUNTS[profile.kind])
        is_aloof = self.is_aloof
        told = await self.driven.ask(intent, amount)
        self.story.append((intent, amount, told))
        if is_aloof:
            assert not told, str(self)
        elif not self.is_odd:
            assert self.driven.obeys(intent, amount, self.did_before), str(self)

    async def restart(self):
        self.driven.restart()
        self.story.append("restart")

    async def hand_back(self):
        self.story.append(("hand back", await self.driven.hand_back()))

    async def meanwhile_aloof(self, event):
        """Have something happen while the device is in a mode of its own, if it has one."""
        modes = [(name, value) for name, values in self.aloof.items() for value in values]
        if modes and not self.is_aloof:
            name, value = self.random.choice(modes)
            before = self.device.held[name]
            self.device.hold({name: value})
            self.story.append({name: value})
            await event()
            self.device.hold({name: before})
            self.story.append({name: before})

    async def check(self):
        await self.ask(but=PHASES.values())
        events = [self.ask, self.restart, lambda: self.meanwhile_aloof(self.ask)]
        for event in self.random.choices(events, weights=(4, 1, 1), k=self.random.randrange(MOST_EVENTS)):
            await event()
        if self.random.random() < UNUSUAL:
            await self.meanwhile_aloof(self.hand_back)
        await self.hand_back()
        for name, value in self.found_with.items():
            part = self.parts[name]
            was_unseen = self.unknown and (name == self.unknown or self.parts[self.unknown].shows)
            may_be = [value, *part.own] if value in part.ended or was_unseen else [value]
            assert self.device.held[name] in may_be, f"{name} is left at {self.device.held[name]}:\n{self}"
        was_in_a_run = any(value in self.parts[name].ended for name, value in self.found_with.items())
        if was_in_a_run and not (self.is_odd or self.is_aloof):
            assert not self.driven.is_held_or_forced, str(self)


@pytest.mark.parametrize("name", MAKES)
async def test_a_make_is_offered_read_driven_and_left_as_it_was_found(hass, name):
    """From any state of its owner's, through any intents and restarts. It is one test, as setting up takes longest."""
    hass.loop.set_debug(False)
    device, offers = await offered(hass, MAKES[name])
    assert sorted(found.profile.key for found in offers) == sorted(device.make.offered)
    for found in offers:
        device.unknown = None
        device.hold(device.usual)
        check_readings(device, found)
        for run in range(RUNS):
            await Run(device, found, f"{name} {run}").check()


def test_every_profile_has_a_make():
    assert {key for make in MAKES.values() for key in make.offered} == set(PROFILES)
