"""The fields that all forms are made of."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import selector
import probatio

from ..const import DOMAIN
from ..inputs.prices.base import LARGE_UNITS
from .signs import SIGNS

type Range = tuple[float, float]


class Slip(NamedTuple):
    """A way to get a number wrong: the factor that mends it, the unit that was meant, and the error that says so."""

    factor: float
    unit: str = ""
    error: str = "unlikely_unit"


# By unit: the sizes that are usual in a home, and the slips that lead to others.
USUAL: dict[str | None, tuple[Range, tuple[Slip, ...]]] = {
    "kW": ((0, 100), (Slip(0.001, "W"),)),
    "kWp": ((0, 100), (Slip(0.001, "Wp"),)),
    "kWh": ((0, 200), (Slip(0.001, "Wh"), Slip(1000, "MWh"))),
    "%": ((1, 100), (Slip(100),)),
    "min": ((0, 1e7), (Slip(60, "h"),)),
    **{f"{currency}/kWh": ((0, 2), (Slip(0.01, "ct"),)) for currency in LARGE_UNITS},
}


class NumberBox(selector.NumberSelector):
    """A box for a finite number of a sane size. NaN would pass any range."""

    usual: Range
    slips: tuple[Slip, ...]

    def is_usual(self, value: float) -> bool:
        """Tell whether a value needs no second look."""
        return self.usual[0] <= abs(value) <= self.usual[1]

    def __call__(self, data: Any) -> float:
        """Validate a number."""
        if not abs(value := super().__call__(data)) <= 1e7:
            raise probatio.Invalid(f"Value {value} is out of range")
        return value


def number(
    low: float, high: float, unit: str | None = None, *, usual: Range | None = None, slips: tuple[Slip, ...] = ()
) -> selector.NumberSelector:
    """Return a box for any number in a range. The frontend fills a required one with `low`.

    One other than 0 is questioned if it is outside `usual`, which is by default what is usual for the unit.
    """
    config = selector.NumberSelectorConfig(min=low, max=high, step="any", mode=selector.NumberSelectorMode.BOX)
    if unit:
        config["unit_of_measurement"] = unit
    box, (by_unit, slips_by_unit) = NumberBox(config), USUAL.get(unit, ((0, 1e7), ()))
    box.usual, box.slips = usual or by_unit, slips + slips_by_unit
    return box


def choice(
    options: Iterable[Any], translation_key: str | None = None, *, many: bool = False
) -> selector.SelectSelector:
    """Return a drop-down list."""
    config = selector.SelectSelectorConfig(
        options=list(options), multiple=many, mode=selector.SelectSelectorMode.DROPDOWN
    )
    if translation_key:
        config["translation_key"] = translation_key
    return selector.SelectSelector(config)


def entity(*domains: str, device_class: Iterable[str] = ()) -> selector.EntitySelector:
    """Return a picker for one entity."""
    config = selector.EntitySelectorConfig(domain=list(domains))
    if device_class:
        config["device_class"] = list(device_class)
    return selector.EntitySelector(config)


INDOORS = entity("sensor", "climate")  # The temperature that stands for a whole house.


def optional(fields: Mapping[str, Any]) -> dict[Any, Any]:
    """Mark every field as one that may be left empty."""
    return {probatio.Optional(key): field for key, field in fields.items()}


def collapsed(fields: Mapping[str, Any]) -> section:
    """Return a closed section of optional fields."""
    return section(probatio.Schema(optional(fields)), {"collapsed": True})


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out what is empty. Zero is a value."""
    return {key: value for key, value in values.items() if value not in (None, "", [], {})}


def has_other_unit(hass: HomeAssistant, entity_id: str | None, units: set[Any]) -> bool:
    """Return whether an entity is there and measures something else."""
    state = hass.states.get(entity_id or "")
    return state is not None and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) not in units


def fields_of(schema: probatio.Schema) -> Iterator[tuple[str | None, str, Any]]:
    """List a form's fields, each with the section that it is in, and its key."""
    for key, field in schema.schema.items():
        if isinstance(field, section):
            yield from ((str(key), inner, each) for _, inner, each in fields_of(field.schema))
        else:
            yield None, str(key), field


def presented(schema: probatio.Schema, errors: Mapping[str, str]) -> dict[str, Any]:
    """Return the arguments that show a form, with the fields in view that its errors are about.

    The frontend shows no error inside a section, so that one goes to the top, and the section is opened.
    An error about no one field opens them all. A form that asks for a sign says what its sensor shows.
    """
    places = {key: place for place, key, _ in fields_of(schema)}
    opened = {places.get(key, key) for key in errors}
    fields = {
        key: section(field.schema, {"collapsed": False})
        if isinstance(field, section) and opened & {str(key), "base"}
        else field
        for key, field in schema.schema.items()
    }
    return {
        "data_schema": probatio.Schema(fields),
        "errors": {key if places.get(key, key) is None else "base": error for key, error in errors.items()},
        "preview": DOMAIN if places.keys() & SIGNS else None,
    }
