"""The base of a home's entities, and what makes them from their descriptions."""

from typing import Any

from homeassistant.const import EntityCategory, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback, async_get_current_platform
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from . import fhem
from .const import DOMAIN
from .devices.base import AnyDevice
from .home import HomeConfigEntry, HomeCoordinator
from .home.entities import device_entities, home_entities
from .savings.entities import savings_entities

# By key, the sensors of a device that few people look at. They start out disabled; one that is in use stays enabled.
RARELY_WANTED = {
    "daily_draw",
    "measured_cost",
    "measured_power",
    "model_error",
    "planned_boiler_heat",
    "planned_chp_heat",
    "planned_cost",
}
# By key, what shows how Hearthwatt works, and not what the home does. An entity that exists keeps its category.
DIAGNOSTIC = {
    "daily_draw",
    "heat_demand",
    "joint_plan",
    "last_hygiene_run",
    "measured_power",
    "offset",
    "planned_boiler_heat",
    "planned_charge",
    "planned_chp_heat",
    "planned_grid_power",
    "planned_power",
    "planned_water_temperature",
    "planner_status",
    "replan",
    "setpoint",
}


class HomeEntity(CoordinatorEntity[HomeCoordinator]):
    """An entity of a home, or of one of its devices."""

    _attr_has_entity_name = True

    def __init__(self, home: HomeCoordinator, owner: str, description: EntityDescription) -> None:
        super().__init__(home)
        self.entity_description = description
        self._owner = owner
        self._attr_translation_key = description.translation_key or description.key
        self._attr_unique_id = f"{owner}_{description.key}"
        home.unique_ids.add(self._attr_unique_id)
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, owner)})
        if description.key in DIAGNOSTIC:
            known = _registered(home.hass, self._attr_unique_id)
            self._attr_entity_category = known.entity_category if known else EntityCategory.DIAGNOSTIC
        if description.key in RARELY_WANTED and owner in home.devices:
            self._attr_entity_registry_enabled_default = False

    @callback
    def _handle_coordinator_update(self) -> None:
        self.coordinator.entity_writes.add(self.async_write_ha_state)

    async def async_will_remove_from_hass(self) -> None:
        """Write nothing more."""
        self.coordinator.entity_writes.discard(self.async_write_ha_state)
        await super().async_will_remove_from_hass()

    @property
    def available(self) -> bool:
        """Stay available when planning fails: the last plan holds for a while, and settings can still be changed."""
        return True

    @property
    def device(self) -> AnyDevice:
        """The device, for an entity that has one."""
        return self.coordinator.devices[self._owner]

    @property
    def setting(self) -> Any:
        """The device's setting that has the entity's key."""
        return getattr(self.device.settings, self.entity_description.key)

    def change_setting(self, value: object) -> None:
        """Change that setting."""
        self.device.tune(**{self.entity_description.key: value})
        self.async_write_ha_state()


def _registered(hass: HomeAssistant, unique_id: str) -> er.RegistryEntry | None:
    registry = er.async_get(hass)
    entity_id = registry.async_get_entity_id(async_get_current_platform().domain, DOMAIN, unique_id)
    return registry.async_get(entity_id) if entity_id else None


def add_entities(
    entry: HomeConfigEntry,
    add: AddConfigEntryEntitiesCallback,
    described_by: type[EntityDescription],
    entity_type: type[HomeEntity],
) -> None:
    """Add one platform's entities for a home and each of its devices, or for a bridge."""
    if fhem.is_bridge(entry):
        add(fhem.entities(entry, Platform(async_get_current_platform().domain)))
        return
    home = entry.runtime_data
    owners = {entry.entry_id: home_entities(home)} | {
        key: device_entities(home, each) for key, each in home.devices.items()
    }
    for owner, descriptions in (*owners.items(), *savings_entities(home), *home.more_entities()):
        entities = [entity_type(home, owner, each) for each in descriptions if isinstance(each, described_by)]
        add(entities, config_subentry_id=owner if owner in home.devices else None)
