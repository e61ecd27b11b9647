"""Fields that the forms of a home and of its generators share."""

from collections.abc import Iterable, Mapping
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import selector
import probatio


class NumberBox(selector.NumberSelector):
    """A box for a finite number of a sane size. NaN would pass any range."""

    def __call__(self, data: Any) -> float:
        """Validate a number."""
        if not abs(value := super().__call__(data)) <= 1e7:
            raise probatio.Invalid(f"Value {value} is out of range")
        return value


def number(low: float, high: float, unit: str | None = None) -> selector.NumberSelector:
    """Return a box for any number in a range. The frontend fills a required one with `low`."""
    config = selector.NumberSelectorConfig(min=low, max=high, step="any", mode=selector.NumberSelectorMode.BOX)
    if unit:
        config["unit_of_measurement"] = unit
    return NumberBox(config)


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
