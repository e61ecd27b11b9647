"""Recognises known hardware in the entity registry."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from os.path import commonprefix
import re

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr, entity_registry as er
from homeassistant.helpers.entity_registry import RegistryEntry
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..controls import RELEASE
from ..features import can_take
from ..readings import as_number, number, state_of
from ..steps import Press, Set, flat
from . import PROFILES
from .profile import Find, Profile

UNITS = {"kw": (PowerConverter, "kW"), "kwh": (EnergyConverter, "kWh")}  # By the end of a setting's name.
# By kind, the intents without which a device is of no use. An appliance's options change with its state.
NEEDED = {
    "battery": ("self_use", "hold", RELEASE),
    "car": ("charge", "stop", RELEASE),
    "heat_pump": ("steer", RELEASE),
    "hot_water": ("heat", "rest", RELEASE),
}

type _Groups = dict[str, dict[str | None, list[RegistryEntry]]]  # By platform and config entry.


@dataclass(frozen=True, kw_only=True)
class Found:
    """A device that a profile recognises."""

    profile: Profile
    name: str  # Its device's in Home Assistant.
    entities: dict[str, str]  # By role.
    figures: dict[str, list[str | float]]  # For a setting, what each unit adds to it: a number, or its entity.
    meters: dict[str, str]
    complete: bool  # Otherwise the profile's option is missing.
    serial: str | None = None  # Of its device, by which it is known in other integrations too.
    aliases: frozenset[str] = frozenset()  # The ids under which it was found again.

    @property
    def id(self) -> str:
        """What tells it from the others that were found."""
        return next(iter(self.entities.values()))

    @property
    def wanted(self) -> list[str]:
        """The entities that it is driven and read by."""
        figures = (each for units in self.figures.values() for each in units if isinstance(each, str))
        return list(dict.fromkeys([*self.entities.values(), *figures]))

    def settings(self, hass: HomeAssistant) -> dict[str, object]:
        """Return what can be stored for it without asking."""
        read = {key: [read_figure(hass, key, each) for each in units] for key, units in self.figures.items()}
        figures = {key: round(sum(values), 2) for key, values in read.items() if all(values)}
        roles = {f"{role}_entity": entity_id for role, entity_id in self.entities.items()}
        return {"profile": self.profile.key, **self.profile.settings, **roles, **figures}


def read_figure(hass: HomeAssistant, key: str, source: str | float) -> float:
    """Read a figure in its setting's unit; zero if it is not known."""
    if not isinstance(source, str):
        return source
    if (state := state_of(hass, source)) is None:
        return 0
    shown = state.attributes.get("max") if state.domain == "number" else state.state
    value = abs(as_number(shown) or 0)
    ending = key.rpartition("_")[2]
    if ending not in UNITS:
        return value
    converter, wanted_unit = UNITS[ending]
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    if unit not in converter.VALID_UNITS:
        return 0
    return converter.convert(value, unit, wanted_unit)


def find_devices(hass: HomeAssistant) -> list[Found]:
    """List what is recognised. Of two profiles for one device, the first that has all its entities is taken."""
    groups = _registered(hass)
    found: dict[tuple[str, str], Found] = {}
    for profile in PROFILES.values():
        for search in _searches(hass, profile, groups):
            for device in search.devices():
                key = (profile.kind, device.id)
                known = found.setdefault(key, device)
                if device.complete and not known.complete:
                    found[key] = device
    return _each_once(found.values())


def entities_beside(hass: HomeAssistant, profile: Profile, stored: Mapping[str, str]) -> dict[str, str]:
    """Find the enabled entities of a stored device by role, as its profile may have gained some since."""
    registry = er.async_get(hass)
    anchor = registry.async_get(stored.get(next(iter(profile.roles)), ""))
    for search in _searches(hass, profile, _registered(hass)):
        if anchor and anchor in search.anchors:
            found = search.unit(anchor).entities
            return {role: each for role, each in found.items() if not registry.entities[each].disabled}
    return {}


def _registered(hass: HomeAssistant) -> _Groups:
    groups: _Groups = defaultdict(lambda: defaultdict(list))
    for entry in er.async_get(hass).entities.values():
        if entry.disabled_by not in (er.RegistryEntryDisabler.CONFIG_ENTRY, er.RegistryEntryDisabler.DEVICE):
            groups[entry.platform][entry.config_entry_id].append(entry)
    return groups


def _searches(hass: HomeAssistant, profile: Profile, groups: _Groups) -> Iterator[_Search]:
    for scope in _scopes(profile, list(groups[profile.integration])):
        entries = [entry for platform in profile.platforms for each in scope for entry in groups[platform][each]]
        yield _Search(hass, profile, entries)


def _each_once(found: Collection[Found]) -> list[Found]:
    """Offer a device that several integrations know through the one that drives it best."""
    alike: dict[object, list[Found]] = defaultdict(list)
    for each in found:
        alike[each.profile.kind, each.profile.maker, each.serial or each.id].append(each)
    once: list[Found] = []
    for same in alike.values():
        integrations = {each.profile.integration for each in same}
        once += [_as_one(same)] if len(integrations) == len(same) else same
    return once


def _as_one(same: Sequence[Found]) -> Found:
    def drawbacks(found: Found) -> tuple[bool, int, bool, timedelta]:
        profile = found.profile
        return not found.complete, -len(profile.intents), bool(profile.pace.calls_a_day), profile.pace.lag

    best = min(same, key=drawbacks)
    ids = {alias for each in same for alias in (each.id, *each.aliases)}
    return replace(best, aliases=frozenset(ids - {best.id}))


def _scopes(profile: Profile, entry_ids: list[str | None]) -> list[list[str | None]]:
    """Group the config entries that are searched together."""
    if profile.within == "integration":
        return [entry_ids]
    return [[each] for each in entry_ids]


def harm(hass: HomeAssistant, entity_id: str) -> str | None:
    """Name the reason why an entity must not be driven, if one is known."""
    if entry := er.async_get(hass).async_get(entity_id):
        for profile in (each for each in PROFILES.values() if entry.platform in each.platforms):
            for find, reason in profile.refuses.items():
                if find.matches(entry, _model(hass, entry)):
                    return reason
    return None


def _device(hass: HomeAssistant, entry: RegistryEntry) -> object:
    return dr.async_get(hass).async_get(entry.device_id) if entry.device_id else None


def _model(hass: HomeAssistant, entry: RegistryEntry) -> str | None:
    return getattr(_device(hass, entry), "model", None)


def _words(entry: RegistryEntry) -> list[str]:
    return re.split(r"[\W_]", str(entry.unique_id))


class _Search:
    """One profile in one config entry, whose entities may lie on several devices."""

    def __init__(self, hass: HomeAssistant, profile: Profile, entries: Sequence[RegistryEntry]) -> None:
        self._hass = hass
        self._profile = profile
        self._entries = entries
        self.anchors = self._all(next(iter(profile.roles.values())))
        steps = (step for steps in profile.intents.values() for step in flat(steps))
        self._controls = {step.role for step in steps if isinstance(step, Set | Press)}

    def devices(self) -> Iterator[Found]:
        """Yield the devices. Batteries that obey the same controls are one. Other such units cannot be told apart."""
        profile = self._profile
        if not self._applies():
            return
        units: dict[frozenset[str], list[Found]] = defaultdict(list)
        marked = (each for each in self.anchors if not profile.mark or self._nearest(profile.mark, each))
        for unit in filter(self._takes_commands, map(self.unit, marked)):
            if unit.complete or profile.option:
                shared = frozenset(unit.entities[role] for role in self._controls if role in unit.entities)
                if not shared:
                    shared = frozenset([unit.id])
                units[shared].append(unit)
        devices = [_joined(each) for each in units.values() if len(each) == 1 or profile.kind == "battery"]
        yield from [_as_one(devices)] if devices and profile.one_per_entry else devices

    def _takes_commands(self, unit: Found) -> bool:
        needed = NEEDED.get(self._profile.kind, ())
        return all(can_take(self._hass, self._profile.intents.get(each, ()), unit.entities) for each in needed)

    def _applies(self) -> bool:
        profile = self._profile
        if profile.unless and self._all(profile.unless):
            return False
        if not profile.only_while:
            return True
        find, wanted = profile.only_while
        states = (state_of(self._hass, each.entity_id) for each in self._all(find))
        return any(state.state == wanted for state in states if state)

    def _all(self, find: Find) -> list[RegistryEntry]:
        candidates = (entry for entry in self._entries if entry.domain == find.domain)
        matching = (entry for entry in candidates if find.matches(entry, _model(self._hass, entry)))
        if find.absent_at is None:
            return list(matching)
        return [entry for entry in matching if number(self._hass, entry.entity_id) != find.absent_at]

    def unit(self, anchor: RegistryEntry) -> Found:
        """Find the entities that go with one of the first role."""
        profile = self._profile
        controls = (self._nearest(find, anchor) for role, find in profile.roles.items() if role in self._controls)
        controllers = {each.device_id for each in controls if each}

        def nearest[K](finds: Mapping[K, Find]) -> dict[K, str]:
            found = {key: self._nearest(find, anchor, controllers) for key, find in finds.items()}
            return {key: entry.entity_id for key, entry in found.items() if entry}

        entities = nearest(profile.roles)
        read = nearest({key: each for key, each in profile.figures.items() if isinstance(each, Find)})
        fixed = {key: each for key, each in profile.figures.items() if not isinstance(each, Find)}
        has_all_roles = all(role in entities for role, find in profile.roles.items() if not find.optional)
        return Found(
            profile=profile,
            name=self._name(anchor),
            entities=entities,
            figures={key: [each] for key, each in (read | fixed).items()},
            meters={str(key): entity_id for key, entity_id in nearest(profile.meters).items()},
            complete=not self._is_locked(anchor) and has_all_roles,
            serial=getattr(_device(self._hass, anchor), "serial_number", None),
        )

    def _name(self, anchor: RegistryEntry) -> str:
        device = _device(self._hass, anchor)
        for field in ("name_by_user", "name"):
            if name := getattr(device, field, None):
                return str(name)
        return self._profile.maker

    def _is_locked(self, anchor: RegistryEntry) -> bool:
        entry = self._hass.config_entries.async_get_entry(anchor.config_entry_id or "")
        if entry is None or self._profile.locked is None:
            return False
        return bool(self._profile.locked(entry.data))

    def _nearest(
        self, find: Find, anchor: RegistryEntry, controllers: Collection[str | None] = ()
    ) -> RegistryEntry | None:
        """Prefer the anchor's device, then its relatives, then the most similar unique id. Take nothing of a twin's.

        Of unrelated devices, prefer one that has its controls, and then one whose integration has enabled the entity.
        """
        twins = {each.device_id for each in self.anchors} - {anchor.device_id}
        family = self._family(anchor)
        own = _words(anchor)

        def closeness(entry: RegistryEntry) -> tuple[int, ...]:
            other = _words(entry)
            alike = len(commonprefix([own, other])) + len(commonprefix([own[::-1], other[::-1]]))  # noqa: RUF071
            related = bool(family & self._family(entry))
            is_own = entry.device_id == anchor.device_id
            is_enabled = entry.disabled_by is not er.RegistryEntryDisabler.INTEGRATION
            in_use = () if is_own or related else (entry.device_id in controllers, is_enabled)
            return entry is anchor, is_own, related, *in_use, alike, -len(other)

        def allowed(entry: RegistryEntry) -> bool:
            if self._profile.within == "device":
                return entry.device_id == anchor.device_id
            return entry.device_id not in twins

        return max(filter(allowed, self._all(find)), key=closeness, default=None)

    def _family(self, entry: RegistryEntry) -> set[str | None]:
        device = _device(self._hass, entry)
        parents = (getattr(device, link, None) for link in ("via_device_id", "parent_device_id"))
        return {entry.device_id, *parents} - {None}


def _joined(units: Sequence[Found]) -> Found:
    """Make one device of several units. The first one's level stands for all, but its power would be only a part."""
    first = units[0]
    figures: dict[str, list[str | float]] = {key: [] for key in first.figures}
    for key, sources in figures.items():
        for source in (each for unit in units for each in unit.figures.get(key, ())):
            is_shared_entity = isinstance(source, str) and source in sources
            if not is_shared_entity:
                sources.append(source)
    entities = dict(first.entities)
    power_sensors = {unit.entities.get("power") for unit in units}
    if len(power_sensors) > 1:
        entities.pop("power", None)
    return replace(first, entities=entities, figures=figures)
