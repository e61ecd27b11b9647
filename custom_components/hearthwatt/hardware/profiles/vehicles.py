"""Cars' own integrations. They are only read, and a car's entities are found from any one of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er

from .profile import Find, binary_sensor, button, number, sensor, tracker


@dataclass(frozen=True, kw_only=True)
class VehicleProfile:
    """What one integration shows of a car. Its `cable` is in at any charger, and it stops at its `own_limit`."""

    maker: str
    integration: str
    roles: Mapping[str, Find]
    cable_states: tuple[str, ...] = ()  # Of a cable that is no binary sensor.


@dataclass(frozen=True, kw_only=True)
class FoundVehicle:
    """One car, and its enabled entities by role."""

    profile: VehicleProfile
    name: str
    entities: dict[str, str]

    def settings(self) -> dict[str, object]:
        """Return what a car's settings take from it. The capacity is no entity there, and is left out."""
        roles = {f"{role}_entity": each for role, each in self.entities.items() if role != "capacity"}
        has_states = self.entities.get("cable", "").startswith("sensor.")
        states = {"cable_states": list(self.profile.cable_states)} if has_states else {}
        return {**roles, **states}


TESLEMETRY = VehicleProfile(
    maker="Tesla",
    integration="teslemetry",
    roles={
        "level": sensor("charge_state_battery_level"),
        "cable": sensor("charge_state_charging_state"),
        "place": tracker("location"),
        "own_limit": number("charge_state_charge_limit_soc"),
        "range": sensor("charge_state_battery_range"),
        "wake": button("wake"),
    },
    cable_states=("starting", "charging", "stopped", "complete", "no_power"),
)
VEHICLES = (
    TESLEMETRY,
    replace(TESLEMETRY, integration="tesla_fleet"),
    replace(
        TESLEMETRY,
        integration="tessie",
        roles={**TESLEMETRY.roles, "level": sensor("charge_state_usable_battery_level")},
    ),
    VehicleProfile(
        maker="Nissan Leaf",
        integration="nissan_leaf",
        roles={
            "level": sensor(uid="#_soc"),
            "cable": binary_sensor(uid="#_plugstatus"),
            "range": sensor(uid="#_range"),
        },
    ),
    VehicleProfile(
        maker="Renault, Dacia",
        integration="renault",
        roles={
            "level": sensor(uid="#_battery_level"),
            "cable": binary_sensor(uid="#_plugged_in"),
            "place": tracker("location"),
            "own_limit": number("charge_limit_target"),
            "range": sensor("battery_autonomy"),
        },
    ),
    VehicleProfile(
        maker="Škoda",
        integration="skoda",
        roles={
            "level": sensor("battery_percentage"),
            "cable": binary_sensor("charging_cable"),
            "place": tracker(uid="*_parking_position"),
            "own_limit": number("charge_limit"),
            "range": sensor("electric_range"),
        },
    ),
    VehicleProfile(
        maker="Subaru",
        integration="subaru",
        roles={
            "level": sensor("ev_battery_level"),
            "cable": binary_sensor("ev_is_plugged_in"),
            "place": tracker("location"),
            "range": sensor("ev_range"),
        },
    ),
    VehicleProfile(
        maker="Volvo",
        integration="volvo",
        roles={
            "level": sensor(uid="#_battery_charge_level"),
            "cable": sensor("charger_connection_status"),
            "place": tracker("location"),
            "own_limit": sensor("target_battery_charge_level"),
            "range": sensor("distance_to_empty_battery"),
            "capacity": sensor("battery_capacity"),
        },
        cable_states=("connected",),
    ),
    VehicleProfile(
        maker="Any, through A Better Routeplanner",
        integration="abrp",
        roles={  # Not its charging state: "not charging" does not say that the cable is out.
            "level": sensor("soc"),
            "place": tracker("location"),
            "range": sensor("range"),
            "capacity": sensor("battery_capacity"),
        },
    ),
    VehicleProfile(
        maker="Any, through Ituran",
        integration="ituran",
        roles={"level": sensor(uid="*-battery_level"), "place": tracker("car"), "range": sensor("battery_range")},
    ),
)
_BY_INTEGRATION = {profile.integration: profile for profile in VEHICLES}


def vehicle_of(hass: HomeAssistant, entity_id: str | None) -> FoundVehicle | None:
    """Return the car that an entity belongs to, if its integration is known and the car shows a level."""
    entry = er.async_get(hass).async_get(entity_id or "")
    if entry is None or entry.platform not in _BY_INTEGRATION:
        return None
    profile = _BY_INTEGRATION[entry.platform]
    own = _entities_beside(hass, entry)
    found = {role: each.entity_id for role, find in profile.roles.items() for each in own if find.matches(each, None)}
    if "level" not in found:
        return None
    return FoundVehicle(profile=profile, name=_name(hass, entry) or profile.maker, entities=found)


def find_vehicles(hass: HomeAssistant) -> list[FoundVehicle]:
    """List the cars that known integrations show."""
    levels = (entry.entity_id for entry in er.async_get(hass).entities.values() if _is_level(entry))
    return [vehicle for level in levels if (vehicle := vehicle_of(hass, level))]


def _is_level(entry: er.RegistryEntry) -> bool:
    profile = _BY_INTEGRATION.get(entry.platform)
    return profile is not None and profile.roles["level"].matches(entry, None)


def _entities_beside(hass: HomeAssistant, entry: er.RegistryEntry) -> list[er.RegistryEntry]:
    """List the enabled entities of the same car. With no device, their unique ids begin with its VIN."""
    registry = er.async_get(hass)
    if entry.device_id:
        candidates = er.async_entries_for_device(registry, entry.device_id)
    else:
        vin = entry.unique_id.partition("_")[0]
        candidates = [each for each in registry.entities.values() if str(each.unique_id).startswith(f"{vin}_")]
    return [each for each in candidates if each.platform == entry.platform and not each.disabled]


def _name(hass: HomeAssistant, entry: er.RegistryEntry) -> str | None:
    device = dr.async_get(hass).async_get(entry.device_id or "")
    return (device.name_by_user or device.name) if device else None
