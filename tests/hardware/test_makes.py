"""Every profile against the facts of its integration: what is offered, what it reads, does and leaves behind."""

from dataclasses import asdict
import json
from random import Random

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.hardware.controls import RELEASE, Controls
from custom_components.hearthwatt.hardware.driver import Driver
from custom_components.hearthwatt.hardware.profiles.finding import find_devices
from custom_components.hearthwatt.hardware.readings import celsius, number, power_kw, state_of
from custom_components.hearthwatt.hardware.release import Release, steps_as_data
from custom_components.hearthwatt.hardware.water import water_c
from custom_components.hearthwatt.home.handback import HandBack

from .installed import Installed
from .makes import MAKES

RUNS = 30
MOST_INTENTS = 5
ROUNDS = 4  # Some steps wait for others.
AMOUNTS = {"battery": (1, 2), "car": (8, 10), "heat_pump": (-2, 0, 1), "hot_water": (42, 55), "appliance": (0,)}
RESTART = "restart"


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

    def obeys(self, intent, amount, before):
        """Tell whether it does what is asked. `before` is what it did for its owner."""
        does = self.does()
        if intent in ("one_phase", "three_phases"):
            return self.device.shows("phases") == (1 if intent == "one_phase" else 3)
        if not self.controls.takes_amount(intent):
            mode = does[0] if isinstance(does, tuple) else does
            return mode == {"stop": 0, "rest": False}.get(intent, intent if isinstance(mode, str) else True)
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


def owners_state(parts, key, random):
    """Draw what a device is set to. Odd values are rare enough that most states have none."""
    state = {}
    for name, part in parts.items():
        unusual = [*part.odd, *part.aloof_for(key), *part.ended]
        if part.own:
            state[name] = random.choice(unusual if unusual and random.random() < 0.25 else part.own)
    return state


async def check_a_run(device, found, random):
    parts = device.make.parts
    state = owners_state(parts, found.profile.key, random)
    device.hold(device.usual | state)
    is_odd = any(
        value in [*parts[name].odd, *parts[name].aloof_for(found.profile.key)] for name, value in state.items()
    )
    driven = Driven(device, found)
    before = driven.does()
    story = [state]
    intents = [each for each in found.profile.intents if each != RELEASE and driven.controls.can(each)]
    for intent in random.choices([*intents, RESTART], k=random.randint(1, MOST_INTENTS)):
        if intent == RESTART:
            driven.restart()
            story.append(intent)
            continue
        amount = random.choice(AMOUNTS[found.profile.kind])
        story.append((intent, amount, await driven.ask(intent, amount)))
        assert is_odd or driven.obeys(intent, amount, before), (driven.does(), story)
    story.append(await driven.hand_back())
    for name, value in state.items():
        may_be = [value, *parts[name].own] if value in parts[name].ended else [value]
        assert device.held[name] in may_be, (name, story)


@pytest.mark.parametrize("name", MAKES)
async def test_a_make_is_offered_read_driven_and_left_as_it_was_found(hass, name):
    """From any state of its owner's, through any intents and restarts. It is one test, as setting up takes longest."""
    hass.loop.set_debug(False)
    device, offers = await offered(hass, MAKES[name])
    assert sorted(found.profile.key for found in offers) == sorted(device.make.offered)
    for found in offers:
        device.hold(device.usual)
        check_readings(device, found)
        for run in range(RUNS):
            await check_a_run(device, found, Random(f"{name} {run}"))
