"""What the set-up offers: recognised devices, the meters that come with them, and what the Energy dashboard has."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..devices.car import charger_of
from ..hardware.controls import roles_in
from ..hardware.profiles.finding import Found, find_devices
from ..hardware.profiles.vehicles import vehicle_of
from ..inputs.const import (
    CONF_FORECAST_ENTRIES,
    CONF_GRID_POWER_ENTITY,
    CONF_GRID_POWER_INVERTED,
    CONF_PRODUCTION_ENTITY,
)
from ..inputs.dashboard import Dashboard
from ..inputs.solar_forecast import async_forecast_entries
from ..issues import common_text
from . import dashboard as energy
from .checks import driven_in
from .device import ONE_IN_A_HOME
from .essentials import NEEDED, usual_panels
from .fields import given
from .presets import PRESETS
from .vehicles import free_cars, only_free_car, suggestions_for

GRID, SOLAR = "grid", "solar"


@dataclass(frozen=True)
class Offer:
    """A device, or as `GRID` the home's meter. It is `found`, a further car, or from the Energy dashboard."""

    id: str
    kind: str
    found: Found | None = None
    suggested: Mapping[str, Any] = field(default_factory=dict)  # Settings that its profile does not give.
    beside: ConfigSubentry | None = None  # The car whose charger it would share.

    @property
    def is_meter(self) -> bool:
        """Whether it is only a sensor of a device."""
        return self.kind in (GRID, SOLAR)

    @property
    def missing_option(self) -> str | None:
        """What must be turned on in its integration first, if anything."""
        if self.found is None or self.is_meter or self.found.complete:
            return None
        return self.found.profile.option or ""

    @property
    def caution(self) -> str | None:
        """Why it may not be what it seems, if there is a reason."""
        return self.found.profile.caution if self.found and not self.is_meter else None

    def name(self, hass: HomeAssistant) -> str:
        """Name it by its maker, as in "Huawei battery". Appliances and cars have better names of their own."""
        if self.found is None:
            return self.suggested.get(CONF_NAME) or common_text(hass, f"dashboard_{self.kind}")
        key = f"found_{self.kind}"
        name = common_text(hass, key, maker=self.found.profile.maker)
        return self.found.name if name == key or "present" in self.found.entities else name

    def label(self, hass: HomeAssistant) -> str:
        """Add its size to its name, and where it is from."""
        kwh = self.settings(hass).get("capacity_kwh")
        label = f"{self.name(hass)}, {round(kwh, 1):g} kWh" if kwh else self.name(hass)
        if self.beside:
            return common_text(hass, "found_further_car", name=label, other=self.beside.title)
        if self.caution:
            return common_text(hass, f"caution_{self.caution}", name=label)
        return label if self.found else common_text(hass, "dashboard_label", name=label)

    def read(self, hass: HomeAssistant) -> dict[str, Any]:
        """Return what the device says of itself, which nobody has to confirm."""
        return self.found.settings(hass) if self.found and not self.is_meter else {}

    def settings(self, hass: HomeAssistant) -> dict[str, Any]:
        """Return what is known without asking."""
        known = {**self.suggested, **self.read(hass)}
        return PRESETS.get(str(known.get("preset")), {}) | known

    def disabled(self, hass: HomeAssistant) -> list[str]:
        """List its entities that must be enabled first."""
        wanted = self.found.wanted if self.found and not self.is_meter else [self.id]
        return [each for each in wanted if (entry := er.async_get(hass).async_get(each)) and entry.disabled]


def device_offers(hass: HomeAssistant) -> list[Offer]:
    """List every device that is recognised."""
    return [Offer(found.id, found.profile.kind, found) for found in find_devices(hass)]


def describe_devices(hass: HomeAssistant) -> Iterator[dict[str, Any]]:
    """Describe them for the action `find_devices`."""
    for found in find_devices(hass):
        offer = Offer(found.id, found.profile.kind, found)
        option = [] if found.complete else [f"option:{found.profile.option}"]
        unknown = [key for key in NEEDED.get(offer.kind, ()) if key not in offer.settings(hass)]
        yield {
            "kind": offer.kind,
            "integration": found.profile.integration,
            CONF_NAME: offer.name(hass),
            "entities": found.entities,
            "needs": [*option, *(f"enable:{each}" for each in offer.disabled(hass)), *unknown],
        }


async def async_open_offers(hass: HomeAssistant, home: ConfigEntry) -> list[Offer]:
    """List the devices that no home has yet, and the meters that this one lacks."""
    dashboard = await Dashboard.async_load_or_empty(hass)
    forecasts = {entry.entry_id for entry in await async_forecast_entries(hass)}
    known = device_offers(hass)
    recognised = [_with_dashboard(hass, dashboard, offer) for offer in known]
    offers = [
        *_arrays(hass, home, dashboard, forecasts, known),
        *_with_car(hass, home, recognised),
        *_further_cars(hass, home, known),
        *_batteries(hass, home, dashboard, known),
        *_machines(hass, home, dashboard, known),
        *_meters(hass, known, GRID),
    ]
    return [offer for offer in offers if is_open(hass, home, offer)]


def is_open(hass: HomeAssistant, home: ConfigEntry, offer: Offer) -> bool:
    """Tell whether it can still be added to a home."""
    if offer.kind == GRID and home.data.get(CONF_GRID_POWER_ENTITY):
        return False
    if offer.beside and offer.beside.subentry_id not in home.subentries:
        return False
    if offer.kind in ONE_IN_A_HOME and _devices(home, offer.kind):
        return False
    entries = hass.config_entries.async_entries(DOMAIN)
    if offer.found and not offer.is_meter:
        alike = [data for entry in entries for data in _devices(entry, offer.kind)]
        by_hand = (each.data for entry in entries for each in entry.subentries.values() if "profile" not in each.data)
        taken = _entities(*alike).union(*map(driven_in, by_hand))
        return taken.isdisjoint([*offer.found.entities.values(), *offer.found.aliases])
    stored = [*(entry.data for entry in entries), *(each.data for e in entries for each in e.subentries.values())]
    return _entities(*stored).isdisjoint(_entities(offer.suggested))


def _devices(home: ConfigEntry, kind: str) -> list[Mapping[str, Any]]:
    return [each.data for each in home.subentries.values() if each.subentry_type == kind]


def _entities(*settings: Mapping[str, Any]) -> set[str]:
    return {entity_id for data in settings for entity_id in roles_in(data).values()}


def _meters(hass: HomeAssistant, known: list[Offer], kind: str) -> Iterator[Offer]:
    """Yield the power sensors of the grid or of solar panels that recognised devices have, each once."""
    devices = {each.found.meters[kind]: each.found for each in known if each.found and kind in each.found.meters}
    for entity_id, found in devices.items():
        if kind == GRID:
            inverted = found.profile.meters["grid"].inverted
            yield Offer(entity_id, kind, found, {CONF_GRID_POWER_ENTITY: entity_id, CONF_GRID_POWER_INVERTED: inverted})
        else:
            yield Offer(entity_id, kind, found, {CONF_PRODUCTION_ENTITY: entity_id, **usual_panels(hass)})


def _arrays(
    hass: HomeAssistant, home: ConfigEntry, dashboard: Dashboard, forecasts: set[str], known: list[Offer]
) -> list[Offer]:
    """List the dashboard's arrays, or else the inverters'. An array with another sensor may be any of them."""
    stored = _devices(home, SOLAR)
    sensors = {each.get(CONF_PRODUCTION_ENTITY, "") for each in stored}
    unused = forecasts - {entry_id for each in stored for entry_id in each.get(CONF_FORECAST_ENTRIES, ())}
    offers = []
    for array in energy.arrays(dashboard, unused, sensors):
        if sensor := array.get(CONF_PRODUCTION_ENTITY):
            own = [each for each in array.get(CONF_FORECAST_ENTRIES, ()) if each in unused]
            unused -= set(own)  # A forecast counts once.
            offers.append(Offer(sensor, SOLAR, None, given(usual_panels(hass) | array | {CONF_FORECAST_ENTRIES: own})))
    listed = set(dashboard.values("solar", "stat_rate", "stat_energy_from"))
    if not offers and not sensors & listed:
        offers = list(_meters(hass, known, SOLAR))
        listed = {offer.id for offer in offers}
    return offers if sensors <= listed else []


def _batteries(hass: HomeAssistant, home: ConfigEntry, dashboard: Dashboard, known: list[Offer]) -> list[Offer]:
    """List the dashboard's batteries, unless one of them may be known already by another sensor."""
    batteries = {each["level_entity"]: each for each in energy.batteries(hass, dashboard) if "level_entity" in each}
    recognised = [each.settings(hass) for each in known if each.kind == "battery"]
    if any(each.get("level_entity") not in batteries for each in (*recognised, *_devices(home, "battery"))):
        return []
    taken = _entities(*recognised)
    return [Offer(level, "battery", None, each) for level, each in batteries.items() if level not in taken]


def _machines(hass: HomeAssistant, home: ConfigEntry, dashboard: Dashboard, known: list[Offer]) -> Iterator[Offer]:
    """Yield the dashboard's machines of the kinds that are neither recognised nor in the home."""
    presets = {each.get("preset") for each in (*_devices(home, "appliance"), *(each.read(hass) for each in known))}
    for machine in energy.machines(hass, dashboard):
        if machine["preset"] not in presets:
            yield Offer(machine["power_entity"], "appliance", None, machine)


def _with_car(hass: HomeAssistant, home: ConfigEntry, offers: list[Offer]) -> list[Offer]:
    """Suggest the only car that is free for the only new charger."""
    cars = {each.id: each.read(hass).get("level_entity") for each in offers if each.kind == "car"}
    chargers = [each for each in offers if each.id in cars and not cars[each.id] and is_open(hass, home, each)]
    car = only_free_car(hass, taken=[level for level in cars.values() if level])
    return [replace(each, suggested={**each.suggested, **car}) if [each] == chargers else each for each in offers]


def _further_cars(hass: HomeAssistant, home: ConfigEntry, known: list[Offer]) -> Iterator[Offer]:
    """Yield the free cars for the home's charger, unless one of its cars may be any of them."""
    cars = [each for each in home.subentries.values() if each.subentry_type == "car"]
    chargers = [each for each in cars if charger_of(each.data) and "present_entity" not in each.data]
    if not chargers or not all(vehicle_of(hass, each.data.get("level_entity")) for each in cars):
        return
    levels = (each.read(hass).get("level_entity") for each in known if each.kind == "car")
    for car in free_cars(hass, taken=list(filter(None, levels))):
        suggested = {CONF_NAME: car.name, **suggestions_for(hass, car)}
        yield Offer(car.entities["level"], "car", suggested=suggested, beside=chargers[0])


def _with_dashboard(hass: HomeAssistant, dashboard: Dashboard, offer: Offer) -> Offer:
    """Add the meter and the capacity that the dashboard has for a recognised device."""
    read = offer.read(hass)
    suggested: dict[str, Any] = {}
    if offer.kind == "battery":
        same = (each for each in energy.batteries(hass, dashboard) if each.get("level_entity") == offer.id)
        suggested = given({"capacity_kwh": next(same, {}).get("capacity_kwh")})
    elif offer.kind in ("appliance", "car"):
        alike = [each for each in energy.machines(hass, dashboard) if each["preset"] == read.get("preset")]
        by_name = alike[0]["power_entity"] if len(alike) == 1 else None
        by_device = energy.power_sensor(hass, dashboard, energy.device_of(hass, offer.id))
        suggested = given({"power_entity": by_device or by_name})
    return replace(offer, suggested=suggested)
