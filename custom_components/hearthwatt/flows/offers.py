"""What the set-up offers: recognised devices, and the meters that come with them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..engine.forecast.pv import Panels
from ..hardware.controls import roles_in
from ..hardware.profiles.finding import Found, find_devices
from ..inputs.const import CONF_GRID_POWER_ENTITY, CONF_GRID_POWER_INVERTED, CONF_PRODUCTION_ENTITY
from ..issues import common_text
from .presets import PRESETS

GRID, SOLAR = "grid", "solar"
# By kind, the settings for which no default will do.
NEEDED = {"battery": ("capacity_kwh", "charge_kw", "discharge_kw"), "car": ("capacity_kwh",), SOLAR: ("peak_kw",)}
NEEDED["heat_pump"] = ("temperature_entity", "power_kw")


@dataclass(frozen=True)
class Offer:
    """A device that was found, or as `GRID` or `SOLAR` one of its meters."""

    found: Found
    kind: str

    @property
    def id(self) -> str:
        """What tells it from the other offers."""
        return self.found.meters.get(self.kind) or self.found.id

    @property
    def is_meter(self) -> bool:
        """Whether it is only a sensor of the device."""
        return self.kind in (GRID, SOLAR)

    def name(self, hass: HomeAssistant) -> str:
        """Name it by its maker, as in "Huawei battery". Appliances and cars have better names of their own."""
        key = f"found_{self.kind}"
        name = common_text(hass, key, maker=self.found.profile.maker)
        return self.found.name if name == key or "present" in self.found.entities else name

    def label(self, hass: HomeAssistant) -> str:
        """Add its size to its name."""
        kwh = self.settings(hass).get("capacity_kwh")
        return f"{self.name(hass)}, {round(kwh, 1):g} kWh" if kwh else self.name(hass)

    def settings(self, hass: HomeAssistant) -> dict[str, Any]:
        """Return what is known without asking."""
        if self.kind == GRID:
            return {
                CONF_GRID_POWER_ENTITY: self.id,
                CONF_GRID_POWER_INVERTED: self.found.profile.meters["grid"].inverted,
            }
        if self.kind == SOLAR:
            panels = {"tilt": Panels.tilt, "losses_percent": Panels.losses_percent}
            return {CONF_PRODUCTION_ENTITY: self.id, "azimuth": 180 * (hass.config.latitude >= 0), **panels}
        known = self.found.settings(hass)
        return PRESETS.get(str(known.get("preset")), {}) | known

    def disabled(self, hass: HomeAssistant) -> list[str]:
        """List its entities that must be enabled first."""
        wanted = [self.id] if self.is_meter else self.found.wanted
        return [each for each in wanted if (entry := er.async_get(hass).async_get(each)) and entry.disabled]

    def unknown(self, hass: HomeAssistant) -> list[str]:
        """List the settings that only the owner knows."""
        return [key for key in NEEDED.get(self.kind, ()) if key not in self.settings(hass)]

    def as_dict(self, hass: HomeAssistant) -> dict[str, Any]:
        """Describe it for the action `find_devices`."""
        profile = self.found.profile
        option = [] if self.found.complete else [f"option:{profile.option}"]
        return {
            "kind": self.kind,
            "integration": profile.integration,
            CONF_NAME: self.name(hass),
            "entities": self.found.entities,
            "needs": [*option, *(f"enable:{each}" for each in self.disabled(hass)), *self.unknown(hass)],
        }


def device_offers(hass: HomeAssistant) -> list[Offer]:
    """List every device that is recognised."""
    return [Offer(found, found.profile.kind) for found in find_devices(hass)]


def open_offers(hass: HomeAssistant, home: ConfigEntry) -> Iterator[Offer]:
    """Yield the devices that no home has yet, and the meters that this one lacks."""
    entries = hass.config_entries.async_entries(DOMAIN)
    devices = [each for entry in entries for each in entry.subentries.values()]
    offers, used = device_offers(hass), _entities(*(each.data for each in entries), *(each.data for each in devices))
    # An array with another sensor, or with none, may be the same one.
    arrays = {each.data.get(CONF_PRODUCTION_ENTITY) for each in home.subentries.values() if each.subentry_type == SOLAR}
    lacks = {
        GRID: not home.data.get(CONF_GRID_POWER_ENTITY),
        SOLAR: arrays <= {each.found.meters.get(SOLAR, "") for each in offers},
    }
    for offer in offers:
        alike = _entities(*(each.data for each in devices if each.subentry_type == offer.kind))
        second_pump = offer.kind == "heat_pump" and offer.kind in (
            each.subentry_type for each in home.subentries.values()
        )
        if alike.isdisjoint(offer.found.entities.values()) and not second_pump:
            yield offer
        for kind, entity_id in offer.found.meters.items():
            if lacks[kind] and entity_id not in used:
                yield Offer(offer.found, kind)


def _entities(*settings: Mapping[str, Any]) -> set[str]:
    return {entity_id for data in settings for entity_id in roles_in(data).values()}
