"""Sets a make up in Home Assistant, on the real entity classes, which refuse what they would refuse in a home."""

from functools import partial

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.components.button import ButtonEntity
from homeassistant.components.climate import ClimateEntity, ClimateEntityFeature, HVACMode
from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.sensor import SensorEntity
from homeassistant.components.switch import SwitchEntity
from homeassistant.components.water_heater import WaterHeaterEntity, WaterHeaterEntityFeature
from homeassistant.core import callback
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.entity import Entity
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry, MockEntityPlatform


class Control(Entity):
    """An entity of any domain. `take` is given whatever is written."""

    _attr_should_poll = False
    _attr_temperature_unit = "°C"
    _attr_hvac_modes = tuple(HVACMode)

    async def async_set_native_value(self, value):
        self.take(value)

    async def async_select_option(self, option):
        self.take(option)

    async def async_turn_on(self):
        self.take(True)

    async def async_turn_off(self):
        self.take(False)

    async def async_press(self):
        self.take("pressed")

    async def async_set_temperature(self, temperature, **_):
        self.take(temperature)

    async def async_set_operation_mode(self, operation_mode):
        self.take(operation_mode)


# For each domain, its class and the attribute that shows a part's value.
DOMAINS = {
    domain: (type(domain, (Control, *bases), {}), attribute)
    for domain, (attribute, *bases) in {
        "sensor": ("native_value", SensorEntity),
        "binary_sensor": ("is_on", BinarySensorEntity),
        "device_tracker": ("state",),
        "number": ("native_value", NumberEntity),
        "select": ("current_option", SelectEntity),
        "switch": ("is_on", SwitchEntity),
        "button": ("value", ButtonEntity),
        "climate": ("target_temperature", ClimateEntity),
        "water_heater": ("target_temperature", WaterHeaterEntity),
    }.items()
}
FEATURES = {"climate": ClimateEntityFeature, "water_heater": WaterHeaterEntityFeature}


class Installed:
    """`held` is what the device holds, and `told` lists each write as its part or action, and its value."""

    def __init__(self, hass, make):
        self.hass = hass
        self.make = make
        self.usual = {
            name: part.own[0] if part.own and part.value is None else part.value for name, part in make.parts.items()
        }
        self.held = dict(self.usual)
        self.told = []
        self.unknown = None  # A part whose entity shows no value until it is written.
        self.ids = {}  # Each part's entity id, which says nothing of it.
        self._names = {}  # What the make calls each entity, device and entry.
        self._entities = {}
        self._shown = {}
        self._entries = {}
        self._devices = {}

    async def build(self):
        for name, part in self.make.parts.items():
            if part.domain:
                self._register(name, part)
        for action in self.make.actions:
            self.hass.services.async_register(self.make.integration, action.__name__, partial(self._called, action))
        await self.enable(self.ids[name] for name in self.ids if not self.make.parts[name].disabled)
        return self

    async def enable(self, entity_ids):
        for entity_id in entity_ids:
            if self._names[entity_id] not in self._entities:
                er.async_get(self.hass).async_update_entity(entity_id, disabled_by=None)
                await self._add(self._names[entity_id])

    def hold(self, values):
        """Change the device from outside Home Assistant."""
        self.held.update(values)
        for name, entity in self._entities.items():
            if self._furnish(name, entity):
                entity.async_write_ha_state()

    def shows(self, name):
        part = self.make.parts[name]
        return part.shows(self.held) if part.shows else self.held[name]

    def _entry(self, name):
        if name not in self._entries:
            entry = self._entries[name] = MockConfigEntry(domain=self.make.integration, data=self.make.entry_data)
            entry.add_to_hass(self.hass)
            self._names[entry.entry_id] = name
        return self._entries[name]

    def _device_id(self, part):
        """Each entry's first device is the parent of its others."""
        model = part.device or self.make.model
        entry = self._entry(part.entry)
        devices = self._devices.setdefault(part.entry, {})
        if model not in devices:
            device = dr.async_get(self.hass).async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(entry.entry_id, str(model))},
                model=model,
                via_device_id=next(iter(devices.values()), None),
            )
            devices[model] = device.id
            self._names[device.id] = model
        return devices[model]

    def _register(self, name, part):
        key = part.key or name
        place = {} if part.platform else {"device_id": self._device_id(part), "config_entry": self._entry(part.entry)}
        entry = er.async_get(self.hass).async_get_or_create(
            part.domain,
            part.platform or self.make.integration,
            (part.uid or self.make.uid).format(key),
            suggested_object_id=f"x{len(self.ids)}",
            translation_key=part.translation_key or (key if self.make.translated else None),
            original_device_class=part.attributes.get("device_class"),
            disabled_by=er.RegistryEntryDisabler.INTEGRATION if part.disabled else None,
            supported_features=part.attributes.get("supported_features", 0),
            **place,
        )
        self.ids[name] = entry.entity_id
        self._names[entry.entity_id] = name

    async def _add(self, name):
        part = self.make.parts[name]
        entry = er.async_get(self.hass).async_get(self.ids[name])
        entity = self._entities[name] = DOMAINS[part.domain][0]()
        entity.take = partial(self._take, name)
        entity._attr_unique_id = entry.unique_id
        entity._attr_translation_key = entry.translation_key
        self._furnish(name, entity)
        if part.domain != "device_tracker":  # That one would read a file.
            await async_setup_component(self.hass, part.domain, {})
        platform = MockEntityPlatform(self.hass, domain=part.domain, platform_name=entry.platform)
        if not part.platform:
            platform.config_entry = self._entry(part.entry)
            entity._attr_device_info = {"identifiers": dr.async_get(self.hass).async_get(entry.device_id).identifiers}
        platform.async_prepare()
        await platform.async_add_entities([entity])
        assert entity.hass, f"{name} could not be added: see the log"

    def _furnish(self, name, entity):
        """Give an entity what it is to show, and tell whether that is new."""
        part = self.make.parts[name]
        shown = {key: value(self.held) if callable(value) else value for key, value in part.attributes.items()}
        shown[DOMAINS[part.domain][1]] = None if name == self.unknown else self.shows(name)
        if part.domain in FEATURES:
            shown["supported_features"] = FEATURES[part.domain](shown["supported_features"])
        for key, value in shown.items():
            setattr(entity, f"_attr_{key}", value)
        is_new = shown != self._shown.get(name)
        self._shown[name] = shown
        return is_new

    def _take(self, name, value):
        self.told.append((name, value))
        if name == self.unknown:
            self.unknown = None
        if takes := self.make.parts[name].takes:
            takes(self.held, value)
        else:
            self.held[name] = value
        self.hold({})

    @callback
    def _called(self, action, call):
        self.told.append((action.__name__, dict(call.data)))
        ids = {
            key: self._names[call.data[key]]
            for key in ("entity_id", "device_id", "config_entry_id")
            if key in call.data
        }
        action(self.held, **call.data | ids)
        self.hold({})
