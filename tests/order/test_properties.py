"""After any sequence of wishes, limits, faults and restarts, each device does what its reason says."""

from contextlib import suppress
from datetime import timedelta
from random import Random

from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError
import pytest

from custom_components.hearthwatt.flows.presets import PRESETS
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap
from tests.safety.kit import DEGREES, GRID, add_relays

SIGNAL, CUT, WATER = "binary_sensor.dimmed", "binary_sensor.power_cut", "sensor.water"
HOME = GRID | {"import_limit_kw": 14, "import_limit_entity": SIGNAL, "power_cut_entity": CUT}
DEVICES = {
    "pump": PUMP,
    "freezer": PRESETS["freezer"] | {"subentry_type": "appliance", "switch_entity": "switch.freezer", "control": True},
    "dishwasher": DISHWASHER,
    "tank": {
        "subentry_type": "hot_water",
        "heater_entity": "switch.tank",
        "temperature_entity": WATER,
        "control": True,
    },
    "car": CAR | {"at_once_percent": 30},
    "battery": BATTERY | {"wears": False},
    "room": ROOM,
}
SWITCHES = {
    "pump": PUMP["switch_entity"],
    "freezer": "switch.freezer",
    "tank": "switch.tank",
    "car": CAR["switch_entity"],
}
SENSORS = [CAR["plugged_entity"], CAR["level_entity"], BATTERY["level_entity"], PUMP["power_entity"], *GRID.values()]
MODES = dict.fromkeys([*SWITCHES, "room"], ("on", "off", "auto")) | {"battery": ("charge", "hold", "self_use", "auto")}
STEPS = 25

RUNS = {"running", "protected", "tank_cold", "tank_hygiene", "shortest_run", "car_sun", "tank_sun"}
RESTS = {"idle", "starts", "starts_cheaper", "skipped", "shortest_rest", "tank_hot", "power_cut", "shed", "paused"}
RESTS |= {"car_ready", "car_unconfirmed"}
BATTERY_MODES = {
    "Forced charge": {"battery_charge", "battery_part"},
    "Forced discharge": {"battery_discharge"},
    "Standby": {"battery_hold", "battery_keeps"},
    "Self-consumption": {"battery_self_use", "battery_self_use_until", "power_cut", "paused", "unavailable"},
}
ASKED_MODES = {"charge": "Forced charge", "hold": "Standby", "self_use": "Self-consumption"}


class Family:
    """Does one thing after another, and remembers what it has asked of each device."""

    def __init__(self, house, storage, seed):
        self.house, self.storage, self.random = house, storage, Random(seed)
        self.asked = {}
        self.by_hand = {}

    async def override(self):
        name = self.random.choice(list(MODES))
        self.asked[name] = self.random.choice(MODES[name])
        duration = timedelta(minutes=self.random.choice((10, 40, 120)))
        await self.house.call("hearthwatt.override", f"sensor.{name}_reason", mode=self.asked[name], duration=duration)

    async def switch_by_hand(self):
        name = self.random.choice(list(SWITCHES))
        self.by_hand[name] = self.house.state(SWITCHES[name]) == "off"
        await self.house.call("switch.toggle", SWITCHES[name], Context(parent_id="a person"))

    async def press(self):
        name, button = self.random.choice(("pump", "dishwasher")), self.random.choice(("run_now", "cancel_run"))
        with suppress(ServiceValidationError):  # No run may be waiting.
            await self.house.call("button.press", f"button.{name}_{button}")

    async def pause(self):
        await self.house.call("switch.toggle", "switch.home_pause")

    async def signal(self):
        entity_id = self.random.choice((SIGNAL, CUT))
        self.house.hass.states.async_set(entity_id, "on" if self.house.state(entity_id) == "off" else "off")

    async def cook(self):
        await self.house.change(extra_kw=self.random.choice((0, 4, 9)))

    async def draw_water(self):
        self.house.hass.states.async_set(WATER, self.random.choice((36, 45, 52, 61)), DEGREES)

    async def lose_a_sensor(self):
        await self.house.change(unavailable=self.house.model.unavailable ^ {self.random.choice(SENSORS)})

    async def restart(self):
        down_minutes = self.random.choice((0, 3))
        crashes = self.random.random() < 0.5
        await (self.house.crash(self.storage, down_minutes) if crashes else self.house.restart(down_minutes))

    async def wait(self):
        await self.house.run(20, 5)

    async def act(self):
        wishes = (self.override, self.override, self.switch_by_hand, self.press, self.pause)
        others = (self.signal, self.signal, self.cook, self.draw_water, self.lose_a_sensor, self.restart, self.wait)
        action = self.random.choice((*wishes, *others))
        await action()
        await self.house.run(1)
        return action.__name__

    def reason(self, name):
        return self.house.hass.states.get(f"sensor.{name}_reason").attributes["reason"]

    def should_run(self, name):
        """Return what a switched device's reason says of it, if it says anything."""
        reason = self.reason(name)
        if reason == "override":
            return self.asked[name] == "on"
        if reason == "by_hand":
            return self.by_hand[name]
        if (name, reason) == ("freezer", "paused"):
            return True
        if (name, reason) == ("car", "shed"):
            return self.house.model.wallbox_on and self.house.model.wallbox_amps < 16
        return True if reason in RUNS else False if reason in RESTS else None

    def claims_and_facts(self):
        """Return what the reasons say of the house, and what is so."""
        model, said, seen = self.house.model, {}, {}
        for name, entity_id in (SWITCHES | {"dishwasher": DISHWASHER["switch_entity"]}).items():
            if (runs := self.should_run(name)) is not None:
                said[name], seen[name] = runs, self.house.state(entity_id) == "on"
        reason = self.reason("battery")
        modes = [mode for mode, reasons in BATTERY_MODES.items() if reason in reasons]
        if modes := [ASKED_MODES[self.asked["battery"]]] if reason == "override" else modes:
            said["battery"], seen["battery"] = modes[0], model.battery_mode
        if (reason := self.reason("room")) in ("power_cut", "shed", "override"):
            said["room"] = reason == "override" and self.asked["room"] == "on"
            seen["room"] = model.heating and model.setpoint_c > model.room_c
        return said, seen


@pytest.mark.parametrize("seed", range(2))
async def test_each_device_does_what_its_reason_says(house, hass_storage, seed):
    family = Family(house, hass_storage, seed)
    house.price = cheap("12:00-12:30", "13:15-14:00", low=0.02)
    await add_relays(house, freezer=True, tank=False)
    for entity_id in (SIGNAL, CUT):
        house.hass.states.async_set(entity_id, "off")
    await family.draw_water()
    await house.change(car_kwh=family.random.choice((12, 30)), battery_kwh=family.random.choice((1, 5)))
    await house.start(HOME, **DEVICES)

    done, judged = [], 0
    for _ in range(STEPS):
        done.append(await family.act())
        said, seen = family.claims_and_facts()
        assert seen == said, (done, {name: family.reason(name) for name in DEVICES})
        judged += len(said)
    assert judged > 4 * STEPS
