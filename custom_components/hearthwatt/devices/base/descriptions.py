"""Entity descriptions. A home and each of its devices list theirs, and the platforms make the entities."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorEntityDescription
from homeassistant.components.button import ButtonEntityDescription
from homeassistant.components.climate import ClimateEntityDescription
from homeassistant.components.number import NumberEntityDescription
from homeassistant.components.select import SelectEntityDescription
from homeassistant.components.sensor import SensorDeviceClass, SensorEntityDescription, SensorStateClass
from homeassistant.components.switch import SwitchEntityDescription
from homeassistant.components.time import TimeEntityDescription
from homeassistant.const import EntityCategory, UnitOfPower

type Attributes = Callable[[], Mapping[str, Any]]


@dataclass(frozen=True, kw_only=True)
class SensorDescription(SensorEntityDescription):
    """A value."""

    value: Callable[[], str | float | datetime | None]
    attributes: Attributes = dict


@dataclass(frozen=True, kw_only=True)
class BinarySensorDescription(BinarySensorEntityDescription):
    """A yes or no."""

    value: Callable[[], bool | None]
    attributes: Attributes = dict


@dataclass(frozen=True, kw_only=True)
class ButtonDescription(ButtonEntityDescription):
    """Something to ask for."""

    press: Callable[[], object]


@dataclass(frozen=True, kw_only=True)
class SwitchDescription(SwitchEntityDescription):
    """The device's setting named `key`, which is true or false."""

    found: Callable[[], bool] | None = None  # What holds while the setting is None. Switching to that makes it None.
    entity_category: EntityCategory | None = EntityCategory.CONFIG


@dataclass(frozen=True, kw_only=True)
class WishDescription(SwitchEntityDescription):
    """A wish of the whole home, which is on or off."""

    value: Callable[[], bool]
    turn: Callable[[bool], Awaitable[None]]
    attributes: Attributes = dict


@dataclass(frozen=True, kw_only=True)
class NumberDescription(NumberEntityDescription):
    """The device's setting named `key`, which is a number."""

    entity_category: EntityCategory | None = EntityCategory.CONFIG


@dataclass(frozen=True, kw_only=True)
class SelectDescription(SelectEntityDescription):
    """Something that Hearthwatt has found out, and that a person can correct."""

    value: Callable[[], str | None]
    choose: Callable[[str], None]
    attributes: Attributes = dict


@dataclass(frozen=True, kw_only=True)
class TimeDescription(TimeEntityDescription):
    """The device's setting named `key`, which is a clock time."""

    change: Callable[[time], None]
    entity_category: EntityCategory | None = EntityCategory.CONFIG


@dataclass(frozen=True, kw_only=True)
class ClimateDescription(ClimateEntityDescription):
    """A room's bands."""


def power_sensor(key: str, value: Callable[[], float | None], attributes: Attributes = dict) -> SensorDescription:
    """Describe a power in kW."""
    return SensorDescription(
        key=key,
        device_class=SensorDeviceClass.POWER,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfPower.KILO_WATT,
        suggested_display_precision=2,
        value=value,
        attributes=attributes,
    )


def cost_sensor(key: str, currency: str, value: Callable[[], float | None]) -> SensorDescription:
    """Describe an amount of money."""
    return SensorDescription(
        key=key,
        device_class=SensorDeviceClass.MONETARY,
        native_unit_of_measurement=currency,
        suggested_display_precision=2,
        value=value,
    )


def moment_sensor(key: str, value: Callable[[], datetime | None]) -> SensorDescription:
    """Describe a point in time."""
    return SensorDescription(key=key, device_class=SensorDeviceClass.TIMESTAMP, value=value)
