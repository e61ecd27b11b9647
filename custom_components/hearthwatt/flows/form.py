"""One page of any flow: shows values, takes the answers, checks them, and says what is wrong where it is seen."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigSubentryFlow
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import FlowHandler, section
from homeassistant.helpers import selector
from homeassistant.helpers.translation import async_get_cached_translations
import probatio

from ..const import DOMAIN
from ..issues import common_text
from .checks import Problem, field_problems
from .fields import Fields, NumberBox, Rows, given
from .signs import SIGNS

type Values = Mapping[str, Any]  # Those of a section are under its key.
type Problems = Mapping[str, str | Problem]  # As `Errors`, but any may have placeholders or be a doubt.

FIELDS_AT_THE_TOP = 2  # On a phone, any later one may be below the screen's edge.


class Place(NamedTuple):
    """Where a field is. With no key, it is the section itself."""

    section: str | None
    key: str | None

    def of(self, values: Values) -> Any:
        """Return what is in this place."""
        return (values.get(self.section, {}) if self.section else values).get(self.key or "")


def places(fields: Fields) -> dict[Place, Any]:
    """Return each field by its place."""
    found: dict[Place, Any] = {}
    for key, each in fields.items():
        if isinstance(each, Mapping):
            found |= {Place(key, inner): box for inner, box in each.items()}
        else:
            found[Place(None, key)] = each
    return found


def in_sections(fields: Fields, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Arrange flat settings as a form has them."""
    return given(
        {
            key: in_sections(each, settings) if isinstance(each, Mapping) else settings.get(key)
            for key, each in fields.items()
        }
    )


def with_answers(settings: Mapping[str, Any], fields: Fields, values: Values) -> dict[str, Any]:
    """Return flat settings with a form's values. One that was cleared is gone."""
    answers = {str(place.key): place.of(values) for place in places(fields)}
    return {key: value for key, value in settings.items() if key not in answers} | given(answers)


def merged(opened: Values, answered: Values, current: Values) -> dict[str, Any]:
    """Return the answers, but keep each setting that was changed elsewhere since the form opened, and not in it."""
    result = dict(answered)
    for key in opened.keys() | current.keys():
        if answered.get(key) == opened.get(key) != current.get(key):
            result.pop(key, None)
            result |= {key: current[key]} if key in current else {}
    return result


@dataclass
class Form:
    """Its values are in the units that are stored. A field with a default cannot be left empty."""

    flow: FlowHandler[Any, Any, Any]
    step_id: str
    fields: Fields
    values: Values
    defaults: Values = field(default_factory=dict)
    required: Collection[str] = ()
    stored: Values = field(default_factory=dict)  # These were accepted before, and are not questioned again.
    opened: Collection[str] = ()  # Sections.

    def take(self, user_input: Values) -> None:
        """Take the answers. A section that they leave out stays as it is."""
        values = {key: dict(each) if isinstance(each, Mapping) else each for key, each in self.values.items()}
        for place, box in places(self.fields).items():
            if place.section and place.section not in user_input:
                continue
            answer = place.of(user_input)
            if isinstance(box, NumberBox) and answer is not None:
                is_untouched = answer == self._shown(place)
                answer = self.value(place) if is_untouched else box.stored(answer)
            part = values.setdefault(place.section, {}) if place.section else values
            part.pop(str(place.key), None)
            part |= given({str(place.key): answer})
        self.values = values

    def problems(self, raised: set[str], check: Callable[[], Problems] = dict) -> Problems:
        """Return the one thing to put right first. What is impossible comes before what is unlikely.

        `raised` has the flow's earlier doubts, which the user has insisted on if they come again.
        """
        by_field = list(self._field_problems())
        for name, problem in by_field:
            if not problem.is_doubt:
                return {name: problem}
        together = [(name, _as_problem(each)) for name, each in check().items()]
        for name, problem in together:
            if not problem.is_doubt:
                return {name: problem}
        new = [(name, problem) for name, problem in together if not self._is_stored(self._place(name))]
        return self._new_doubt(raised, by_field + new)

    def _field_problems(self) -> Iterator[tuple[str, Problem]]:
        for place, box in places(self.fields).items():
            if place.of(self.values) is not None and not self._is_stored(place):
                name = ".".join(filter(None, place))
                yield from ((name, each) for each in field_problems(self.flow.hass, box, self._shown(place)))

    def _is_stored(self, place: Place) -> bool:
        return place.of(self.stored) is not None and place.of(self.stored) == place.of(self.values)

    def _new_doubt(self, raised: set[str], doubts: list[tuple[str, Problem]]) -> Problems:
        for name, problem in doubts:
            answer = repr((name, problem.error, problem.part or self._place(name).of(self.values)))
            if answer not in raised:
                raised.add(answer)
                return {name: problem}
        return {}

    def shown(self, problems: Problems | None = None, **placeholders: str) -> dict[str, Any]:
        """Return the arguments that show the form.

        The dialog stays scrolled as it was, and only its title is always in sight, so that names the field to check.
        The message is at the top, and at its field. The frontend shows none inside a section, so there it is above it.
        """
        found = {self._place(name): _as_problem(each) for name, each in (problems or {}).items()}
        errors = {}
        placeholders["notice"] = ""
        if found:
            place, problem = next(iter(found.items()))
            placeholders |= {**problem.placeholders, "field": self._name(place, problem)}
            notice = "notice_likely" if "likely" in placeholders else "notice_check" if any(place) else "notice_top"
            placeholders["notice"] = f" {common_text(self.flow.hass, notice, **placeholders)}"
            errors = dict.fromkeys(self._shown_at(place), problem.error)
        return {
            "step_id": self.step_id,
            "data_schema": self._schema(self.fields, None, {*self.opened, *(place.section for place in found)}),
            "errors": errors,
            "description_placeholders": placeholders,
            "preview": DOMAIN if any(place.key in SIGNS for place in places(self.fields)) else None,
        }

    def _shown_at(self, place: Place) -> list[str]:
        if not (item := place.section or place.key):
            return ["base"]
        return [item] if item in list(self.fields)[:FIELDS_AT_THE_TOP] else ["base", item]

    def _place(self, name: str) -> Place:
        """Find a field or a section. One that is not on this page has no place."""
        part, _, key = name.rpartition(".")
        if isinstance(self.fields.get(name), Mapping):
            return Place(name, None)
        here = places(self.fields)
        if Place(part or None, key) in here:
            return Place(part or None, key)
        return next((place for place in here if place.key == name), Place(None, None))

    def value(self, place: Place) -> Any:
        """Return what a field holds."""
        value = place.of(self.values)
        return place.of(self.defaults) if value is None else value

    def _shown(self, place: Place) -> Any:
        value = self.value(place)
        box = place.of(self.fields)
        return box.shown(value) if isinstance(box, NumberBox) and value is not None else value

    def _schema(self, fields: Fields, part: str | None, opened: Collection[str | None]) -> probatio.Schema:
        schema: dict[Any, Any] = {}
        for key, box in fields.items():
            if isinstance(box, Mapping):
                marker = probatio.Required if key in self.defaults else probatio.Optional
                schema[marker(key)] = section(self._schema(box, key, opened), {"collapsed": key not in opened})
            elif isinstance(box, Rows):
                schema[self._marker(Place(part, key))] = box.labelled(partial(text_of, self.flow.hass))
            else:
                schema[self._marker(Place(part, key))] = box
        return probatio.Schema(schema)

    def _marker(self, place: Place) -> probatio.Marker:
        value = self._shown(place)
        is_required = place.key in self.required or place.of(self.defaults) is not None
        if value is None:
            return probatio.Required(place.key) if is_required else probatio.Optional(place.key)
        if is_required:
            return probatio.Required(place.key, default=value)
        return probatio.Optional(place.key, description={"suggested_value": value})

    def _name(self, place: Place, problem: Problem) -> str:
        """Name a field as the page does, with its answer: "Selling, Markup (2.5 EUR/kWh)"."""
        hass = self.flow.hass
        flow = f"config_subentries.{self.flow.handler[1]}" if isinstance(self.flow, ConfigSubentryFlow) else "config"
        path = f"{flow}.step.{self.step_id}"
        if not any(place):
            return text_of(hass, f"{path}.title").format(notice="")
        names = []
        if place.section:
            path += f".sections.{place.section}"
            names.append(text_of(hass, f"{path}.name"))
        if place.key is None:
            return names[0]
        names.append(text_of(hass, f"{path}.data.{place.key}"))
        box = place.of(self.fields)
        value = self._shown(place)
        if problem.part and isinstance(box, Rows):
            key, value = problem.part
            names.append(text_of(hass, f"selector.{box.config['translation_key']}.fields.{key}.name"))
            box = box.fields[key]
        return ", ".join(names) + _in_brackets(box, value)


def text_of(hass: HomeAssistant, path: str) -> str:
    """Return one of the translations' texts, in Home Assistant's language."""
    texts = async_get_cached_translations(hass, hass.config.language, path.partition(".")[0], DOMAIN)
    return texts.get(f"component.{DOMAIN}.{path}", path)


def _as_problem(error: str | Problem) -> Problem:
    return Problem(error) if isinstance(error, str) else error


def _in_brackets(box: Any, value: Any) -> str:
    """Quote a number or an entity. A text may be a secret."""
    if isinstance(box, NumberBox) and value is not None:
        return f" ({f'{value:.10g} {box.unit}'.strip()})"
    return f" ({value})" if isinstance(box, selector.EntitySelector) and isinstance(value, str) else ""
