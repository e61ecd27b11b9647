"""What is wrong or unlikely in an answer, whichever form asks for it."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv, entity_registry as er, selector
import probatio

from ..const import CONF_KIND, DOMAIN, EntryKind
from ..hardware.controls import roles_in
from ..hardware.profiles.finding import harm
from ..hardware.readings import celsius
from .fields import ACTIONS, EntityPicker, NumberBox, Periods, Range, Rows, has_other_unit

type Owner = ConfigEntry | ConfigSubentry

# A sensor under one of these keys measures one thing, so no other device or home can have it too.
MEASURED = (
    "power_entity",
    "production_entity",
    "level_entity",
    "fuel_entity",
    "grid_power_entity",
    "grid_export_entity",
)
# Two devices must not drive one of these.
DRIVEN = [
    f"{part}_entity"
    for kind in (
        "switch start climate current limit phase",
        "mode setpoint enable charge_power discharge_power",
        "heater boost force chp boiler alone remote knob",
    )
    for part in kind.split()
]
# A home listens to these, so no device may drive one.
SIGNALS = ("power_cut_entity", "import_limit_entity", "export_limit_entity")


class Unsaved(NamedTuple):
    """A device that is about to be added, and that others must not clash with."""

    title: str
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Problem:
    """The key of an error's text, and what fills its placeholders. A doubt is dropped if the answer is sent again."""

    error: str
    placeholders: Mapping[str, str] = field(default_factory=dict)
    is_doubt: bool = False
    part: tuple[str, Any] | None = None  # In a list of rows, the key and the value that it is about.


def doubt(error: str, **placeholders: str) -> Problem:
    """Return a problem that the user may insist on."""
    return Problem(error, placeholders, is_doubt=True)


def field_problems(hass: HomeAssistant, box: Any, value: Any) -> Iterator[Problem]:
    """Judge an answer by its field alone."""
    if isinstance(box, NumberBox):
        yield from _number_problems(box, value)
    elif isinstance(box, Rows):
        for key, each in (item for row in value for item in row.items()):
            yield from (replace(found, part=(key, each)) for found in field_problems(hass, box.fields[key], each))
        if isinstance(box, Periods):
            yield from _period_doubts(box, value)
    elif isinstance(box, selector.EntitySelector | selector.StatisticSelector):
        for entity_id in cv.ensure_list(value):
            yield from _entity_problems(hass, box, entity_id)
    elif box is ACTIONS:
        try:
            cv.SCRIPT_SCHEMA(value)
        except probatio.Invalid:
            yield Problem("bad_actions")


def _number_problems(box: NumberBox, value: float) -> Iterator[Problem]:
    if box.is_usual(value):
        return
    slip = next((slip for slip in box.slips if box.is_usual(slip.mended(value))), None)
    words = {"low": f"{box.limits[0]:.10g}", "high": f"{box.limits[1]:.10g} {box.unit}".strip()}
    if slip:
        likely = f"{slip.mended(value):.6g}"
        meant = f"{value:.10g} {slip.unit}" if slip.unit else f"{likely} {box.unit}"
        words |= {"number": f"{value:.10g}", "meant": meant, "likely": likely}
    if box.allows(value):
        yield doubt(slip.error if slip else "unlikely", **words)
    elif slip:
        yield Problem("too_many_cents" if slip.error == "in_cents" else "out_of_range_unit", words)
    else:
        yield Problem("out_of_range", words)


def _period_doubts(box: Periods, rows: list[Mapping[str, Any]]) -> Iterator[Problem]:
    """Question a period that seems to have been left as it started."""
    for row in rows:
        is_on_all_days = not row.keys() & {"days", "months", "state"}
        if is_on_all_days and cv.time(row["start"]) == cv.time(row["end"]):
            yield doubt("period_always", price=f"{row['price']:g}")
        elif not row["price"] and not box.zero_is_usual:
            yield doubt("period_free")


def _entity_problems(hass: HomeAssistant, box: Any, entity_id: str) -> Iterator[Problem]:
    picker = box if isinstance(box, EntityPicker) else EntityPicker
    if _is_own(hass, entity_id) and not picker.takes_own:
        yield Problem("own_entity")
    if picker.units and has_other_unit(hass, entity_id, picker.units):
        yield Problem(picker.error)
    if picker.usual_c:
        yield from _reading_doubts(hass, entity_id, picker.usual_c, picker.unusual)


def _is_own(hass: HomeAssistant, entity_id: str) -> bool:
    """Tell whether a home or a building makes an entity. Those of a bridge are real devices."""
    registered = er.async_get(hass).async_get(entity_id)
    entries = hass.config_entries.async_entries(DOMAIN)
    homes = {entry.entry_id for entry in entries if entry.data[CONF_KIND] != EntryKind.FHEM}
    return registered is not None and registered.config_entry_id in homes


def _reading_doubts(hass: HomeAssistant, entity_id: str, usual_c: Range, error: str) -> Iterator[Problem]:
    """Question a thermometer that seems to be elsewhere. A heater would run flat out by it, or not at all."""
    units = hass.config.units
    shown = celsius(hass.states.get(entity_id), units.temperature_unit)
    if shown is not None and not usual_c[0] <= shown <= usual_c[1]:
        reading = units.temperature(shown, UnitOfTemperature.CELSIUS)
        yield doubt(error, reading=f"{reading:.0f} {units.temperature_unit}")


def _others(
    hass: HomeAssistant, own: Owner | None, unsaved: Iterable[Unsaved] = (), beside: Collection[Owner] = ()
) -> list[Owner | Unsaved]:
    entries = hass.config_entries.async_entries(DOMAIN)
    owners: list[Owner] = [*entries, *(each for entry in entries for each in entry.subentries.values())]
    return [*(each for each in owners if not any(each is skipped for skipped in (own, *beside))), *unsaved]


def shared_sensors(
    hass: HomeAssistant,
    data: Mapping[str, Any],
    own: Owner | None,
    known: Mapping[str, str],
    unsaved: Iterable[Unsaved] = (),
    beside: Collection[Owner] = (),
) -> dict[str, Problem]:
    """Question a sensor that measures something else already. `known` says what, beyond Hearthwatt's devices."""
    others = _others(hass, own, unsaved, beside)
    owners = {**known, **{other.data[key]: other.title for other in others for key in MEASURED if other.data.get(key)}}
    return {key: doubt("sensor_shared", other=owners[data[key]]) for key in MEASURED if data.get(key) in owners}


def driven_entities(hass: HomeAssistant) -> set[str]:
    """List the entities that devices drive."""
    return {each for other in _others(hass, None) for each in driven_in(other.data)}


def driven_in(data: Mapping[str, Any]) -> list[str]:
    """List the entities that some settings drive."""
    return [data[key] for key in DRIVEN if data.get(key)]


def _claimed_in(data: Mapping[str, Any]) -> Iterable[str]:
    """List what no other device may drive. Of a recognised one, that is all its entities."""
    return roles_in(data).values() if "profile" in data else driven_in(data)


def driving_errors(
    hass: HomeAssistant,
    data: Mapping[str, Any],
    own: Owner | None,
    unsaved: Iterable[Unsaved] = (),
    beside: Collection[Owner] = (),
) -> dict[str, Problem]:
    """Refuse to drive an entity that has another job, or that this would harm. Those `beside` it share its hardware."""
    others = _others(hass, own, unsaved, beside)
    drivers = {entity_id: other.title for other in others for entity_id in _claimed_in(other.data)}
    signals = {other.data.get(key) for other in others for key in SIGNALS}
    for key in (key for key in DRIVEN if data.get(key)):
        if data[key] in drivers:
            return {key: Problem("driven_twice", {"other": drivers[data[key]]})}
        if data[key] in signals:
            return {key: Problem("is_a_signal")}
        if key != "knob_entity" and (reason := harm(hass, data[key])):
            return {key: Problem(reason)}
    return {}
