"""Questions answers that are possible but unlikely. Whoever sends the same answer again may keep it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
import probatio

from ..const import DOMAIN
from ..hardware.readings import celsius
from .fields import INDOORS, NumberBox, fields_of

# A sensor under one of these keys measures one thing, so no other device or home can have it too.
MEASURED = ("power_entity", "production_entity", "level_entity", "grid_power_entity")
USUAL_INDOORS_C = (14, 27)


@dataclass(frozen=True)
class Doubt:
    """A field, the key of an error's text, and what fills its placeholders."""

    key: str
    error: str
    placeholders: dict[str, str]


@dataclass
class Doubts:
    """One flow's doubts. `sensors` says whose a sensor is, beyond what Hearthwatt has stored."""

    sensors: dict[str, str] = field(default_factory=dict)
    _raised: set[tuple[str, object]] = field(default_factory=set)

    def first(
        self,
        hass: HomeAssistant,
        schema: probatio.Schema,
        answers: Mapping[str, Any],
        own: ConfigEntry | ConfigSubentry | None,
    ) -> Doubt | None:
        """Return a doubt that has not been raised yet. What is stored in `own` was insisted on before."""
        unlikely = (*_unlikely_numbers(schema, answers), *_unlikely_indoors(hass, schema, answers))
        for doubt in (*unlikely, *self._shared_sensors(hass, answers, own)):
            answer = doubt.key, answers[doubt.key]
            if answer not in self._raised and not (own and own.data.get(doubt.key) == answers[doubt.key]):
                self._raised.add(answer)
                return doubt
        return None

    def _shared_sensors(
        self, hass: HomeAssistant, answers: Mapping[str, Any], own: ConfigEntry | ConfigSubentry | None
    ) -> Iterator[Doubt]:
        owners = dict(self.sensors)
        for entry in hass.config_entries.async_entries(DOMAIN):
            others: list[ConfigEntry | ConfigSubentry] = [entry, *entry.subentries.values()]
            for other in (other for other in others if other is not own):
                owners |= {other.data[key]: other.title for key in MEASURED if other.data.get(key)}
        for key in (key for key in MEASURED if answers.get(key) in owners):
            yield Doubt(key, "sensor_shared", {"sensor": answers[key], "other": owners[answers[key]]})


def _unlikely_indoors(hass: HomeAssistant, schema: probatio.Schema, answers: Mapping[str, Any]) -> Iterator[Doubt]:
    """Question what looks like the outdoor or the flow temperature. A pump would heat flat out by it, or not at all."""
    units, (low, high) = hass.config.units, USUAL_INDOORS_C
    for key in (key for _, key, box in fields_of(schema) if box is INDOORS and answers.get(key)):
        shown = celsius(hass.states.get(answers[key]), units.temperature_unit)
        if shown is not None and not low <= shown <= high:
            typed = f"{units.temperature(shown, UnitOfTemperature.CELSIUS):.0f} {units.temperature_unit}"
            yield Doubt(key, "unlikely_indoors", {"typed": typed})


def _unlikely_numbers(schema: probatio.Schema, answers: Mapping[str, Any]) -> Iterator[Doubt]:
    for _, key, box in fields_of(schema):
        if isinstance(box, NumberBox) and (value := answers.get(key)) and not box.is_usual(value):
            typed = {"typed": f"{value:.10g} {box.config.get('unit_of_measurement', '')}".strip()}
            if slip := next((slip for slip in box.slips if box.is_usual(value * slip.factor)), None):
                likely = f"{value * slip.factor:.6g}"
                meant = f"{value:.10g} {slip.unit}" if slip.unit else f"{likely} {box.config['unit_of_measurement']}"
                yield Doubt(key, slip.error, typed | {"meant": meant, "likely": likely})
            else:
                yield Doubt(key, "unlikely", typed)
