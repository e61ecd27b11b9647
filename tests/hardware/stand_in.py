"""Builds the entities and actions that a profile names, with meaningless entity ids, and records what they are told.

It is for tests of a home that need some recognised device. It cannot test the profile itself: `makes/` does.
"""

from itertools import count

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.components.button import ButtonEntity
from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.sensor import SensorEntity
from homeassistant.components.switch import SwitchEntity
from homeassistant.core import callback
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.entity import Entity
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry, MockEntityPlatform

from custom_components.hearthwatt.hardware.profiles.profile import Find
from custom_components.hearthwatt.hardware.steps import Call, If, Restore, Set, flat
from custom_components.hearthwatt.hardware.values import Ask, resolve

OWN = "the owner's"
FIGURES = {"kwh": (10_000, "Wh"), "kw": (5000, "W"), "amps": (16, "A")}
SENSORS = {"level": (50, "%"), "power": (0, "W"), "reference": (5000, "W"), "voltage": (50, "V")}
SENSORS["transaction"] = 7, None
UNLOCKED = {"sigen": {"plant_connection": {"read_only": False}}}
_numbers = count()


class Part(Entity):
    _attr_should_poll = False
    held = None

    def show(self, value):
        self.held = value
        self.async_write_ha_state()

    def take(self, value):
        self.device.told.append((self.role, value))
        self.show(value)


class Plain(Part):
    state = property(lambda self: self.held)


class Sensor(Part, SensorEntity):
    native_value = property(lambda self: self.held)


class Binary(Part, BinarySensorEntity):
    is_on = property(lambda self: bool(self.held))


class Number(Part, NumberEntity):
    native_value = property(lambda self: self.held)

    async def async_set_native_value(self, value):
        self.take(value)


class Select(Part, SelectEntity):
    current_option = property(lambda self: self.held)

    async def async_select_option(self, option):
        self.take(option)


class Switch(Part, SwitchEntity):
    held = False
    is_on = property(lambda self: bool(self.held))

    async def async_turn_on(self):
        self.take(True)

    async def async_turn_off(self):
        self.take(False)


class Thermostat(Part):
    """A climate entity or a water heater. `held` is its target."""

    mode = "heat_pump"
    state = property(lambda self: self.mode)
    extra_state_attributes = property(lambda self: {"temperature": self.held, "current_temperature": 45})

    async def async_added_to_hass(self):
        domain, parts = self.platform.domain, self.hass.data.setdefault("stand_ins", {})
        parts[self.entity_id] = self

        @callback
        def set_temperature(call):
            parts[call.data["entity_id"]].take(call.data["temperature"])

        self.hass.services.async_register(domain, "set_temperature", set_temperature)

    def show(self, value):
        self.mode, self.held = (value, self.held) if isinstance(value, str) else (self.mode, value)
        self.async_write_ha_state()


class Button(Part, ButtonEntity):
    async def async_press(self):
        self.take("pressed")


KINDS = {"sensor": Sensor, "binary_sensor": Binary, "number": Number, "select": Select, "switch": Switch}
KINDS |= {"button": Button, "climate": Thermostat, "water_heater": Thermostat}


def steps_of(profile):
    return [step for steps in profile.intents.values() for step in flat(steps)]


def options_of(profile, role):
    """List the options that a profile's steps name for a role."""
    named = [step.value for step in steps_of(profile) if isinstance(step, Set) and step.role == role]
    named += [step.otherwise for step in steps_of(profile) if isinstance(step, Restore) and step.role == role]
    named += [s.shows for steps in profile.intents.values() for s in steps if isinstance(s, If) and s.role == role]
    return [each for each in dict.fromkeys(named) if isinstance(each, str)]


class StandIn:
    """`parts` are the entities by role or figure; `told` lists each write as its role or action, and its value."""

    def __init__(self, hass, profile, entry=None):
        self.hass, self.profile, self.parts, self.told = hass, profile, {}, []
        self.serial, self.entry = f"sn{next(_numbers)}", entry
        if entry is None:
            self.entry = MockConfigEntry(domain=profile.integration, data=UNLOCKED.get(profile.key, {}))
            self.entry.add_to_hass(hass)

    async def build(self, without=(), disabled=()):
        made = {}
        profile = self.profile
        for role, find in {**profile.roles, **profile.figures, **profile.meters, "mark": profile.mark}.items():
            if role not in without and isinstance(find, Find):
                same = find.domain, find.key, find.uid, find.model, find.device_class
                self.parts[role] = made[same] = made.get(same) or await self.add(role, find, role in disabled)
        if profile.only_while:
            find, state = profile.only_while
            next(self.parts[role] for role, each in profile.roles.items() if each == find).show(state)
        for step in steps_of(self.profile):
            if isinstance(step, Call):
                self.hass.services.async_register(*step.action.split("."), self._called)
        return self

    async def add(self, role, find, disabled=False):
        part = KINDS.get(find.domain, Plain)()
        part.device, part.role, part.entity_id = self, role, f"{find.domain}.x{next(_numbers)}"
        part._attr_unique_id = (
            (find.uid or f"*_{next(_numbers)}").replace("*", self.serial).replace("#", f"{next(_numbers)}")
        )
        part._attr_translation_key = find.key
        part._attr_device_class = find.device_class
        self._furnish(part, role, find)
        device = dr.async_get(self.hass).async_get_or_create(
            config_entry_id=self.entry.entry_id,
            identifiers={(self.profile.integration, f"{self.serial} {find.model}")},
            name=f"Device {self.serial}",
            model=find.model,
            via_device_id=getattr(self, "device_id", None) if find.model != getattr(self, "model", None) else None,
        )
        if not self.parts:
            self.device_id, self.model = device.id, find.model
        await async_setup_component(self.hass, find.domain, {})
        part.home = MockEntityPlatform(self.hass, domain=find.domain, platform_name=self.profile.integration)
        part.home.config_entry = self.entry
        part.home.async_prepare()
        part._attr_device_info = {"identifiers": device.identifiers}
        part._attr_entity_registry_enabled_default = not disabled
        await part.home.async_add_entities([part])
        part.id = er.async_get(self.hass).async_get_entity_id(find.domain, self.profile.integration, part.unique_id)
        return part

    def _furnish(self, part, role, find):
        figure = next((key for key, each in self.profile.figures.items() if each == find), "")
        size, unit = FIGURES.get(figure.rpartition("_")[2], (None, None))
        if find.domain == "select":
            part._attr_options = [
                OWN,
                *(self.profile.only_while or ())[1:],
                *options_of(self.profile, role),
                *map(str, range(6, 17)),
            ]
            part.held = str(size) if size else OWN
        elif find.domain == "number":
            most = size or (100 if role == "reserve" else 10_000)
            part._attr_native_min_value, part._attr_native_max_value, part.held = (
                -most,
                most,
                {"reserve": 20, "reduced": 0}.get(role, round(most * 0.9)),
            )
            part._attr_native_unit_of_measurement = unit
        elif isinstance(part, Thermostat):
            part.held = 21
        elif find.domain == "device_tracker":
            part.held = "home"
        elif find.domain == "sensor":
            default = (0, "W") if role in self.profile.meters else (size or 0, unit)
            part.held, part._attr_native_unit_of_measurement = SENSORS.get(role, default)

    @callback
    def _called(self, call):
        action = f"{call.domain}.{call.service}"
        self.told.append((action, dict(call.data)))
        for step in steps_of(self.profile):
            if isinstance(step, Call) and step.action == action and step.shows is not None:
                self._prove(step, call.data)

    def _prove(self, step, data):
        """Show what a step expects of an action, if this was that step."""
        entities = {role: part.id for role, part in self.parts.items()}
        for amount in (0, *(value for value in data.values() if isinstance(value, int | float))):
            ask = Ask(hass=self.hass, name="", intent="", amount=amount, entities=entities, saved={})
            if resolve(step.data, ask, step.role) == data:
                self.parts[step.role].show(resolve(step.shows, ask, step.role))

    def shown(self):
        """Return what each control shows."""
        return {
            role: part.held
            for role, part in self.parts.items()
            if isinstance(part, Number | Select | Switch | Thermostat)
        }
