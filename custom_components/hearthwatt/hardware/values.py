"""What a step may write, beyond a constant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .commands import power_scale
from .readings import FAHRENHEIT_PER_K, FREEZING_F, as_number, number, power_kw, shows_fahrenheit


@dataclass(frozen=True, kw_only=True)
class Ask:
    """What is asked of a device now."""

    hass: HomeAssistant
    name: str
    intent: str
    amount: float  # In kW for a battery, A for a charger, °C for a temperature and K for an offset.
    entities: Mapping[str, str]  # By role.
    saved: Mapping[str, str | None]  # What roles showed before Hearthwatt changed them.


@dataclass(frozen=True)
class Value:
    """Something worked out from what is asked and the step's role. It is None while it cannot be."""

    of: Callable[[Ask, str], object]
    follows_amount: bool = False
    from_saved: bool = False


def resolve(value: object, ask: Ask, role: str) -> Any:
    """Work out a value, and those inside an action's data."""
    if isinstance(value, Mapping):
        return {key: resolve(item, ask, role) for key, item in value.items()}
    if isinstance(value, list):
        return [resolve(item, ask, role) for item in value]
    if isinstance(value, Value):
        return value.of(ask, role)
    return value


def leaves(value: object) -> list[object]:
    """List a value, or all those inside an action's data."""
    if isinstance(value, Mapping):
        return leaves(list(value.values()))
    if isinstance(value, list):
        return [leaf for item in value for leaf in leaves(item)]
    return [value]


def amount(times: float = 1, digits: int | None = None) -> Value:
    """Give the amount, multiplied and rounded: `amount(1000)` is a battery's power in whole watts."""
    return Value(lambda ask, _: round(ask.amount * times, digits), follows_amount=True)


def power(sign: int = 1, *, kw: float | None = None, full: str | float = 1, unit: str = "W") -> Value:
    """Give the battery's own power in the number's unit: the amount, or `kw`. 100 % is `full`, in kW or as a role."""

    def convert(ask: Ask, role: str) -> float | None:
        full_kw = power_kw(ask.hass, ask.entities.get(full)) if isinstance(full, str) else full
        if not full_kw:
            return None
        if (scale := power_scale(ask.hass, ask.entities[role], full_kw, unit)) is None:
            return None
        wanted_kw = ask.amount if kw is None else kw
        return sign * wanted_kw * scale

    return Value(convert, follows_amount=kw is None)


def inverter_power(mode: str, *, sun: Value, one_way: bool = False) -> Value:
    """Give the power on an inverter's AC side that leaves the battery the amount: the sun passes through it too.

    What it gives is positive. A number that is `one_way` counts in the mode's direction, and stops at zero.
    """
    direction = {"discharge": 1, "hold": 0, "charge": -1}[mode]

    def convert(ask: Ask, role: str) -> object:
        sun_kw = max(as_number(sun.of(ask, role)) or 0, 0)
        kw = round(sun_kw, 1) + direction * ask.amount  # Finer steps of the sun would only bring more writes.
        return power(kw=max(direction * kw, 0) if one_way else kw).of(ask, role)

    return Value(convert, follows_amount=bool(direction))


def measured(role: str) -> Value:
    """Give a power sensor's reading in kW."""
    return Value(lambda ask, _: power_kw(ask.hass, ask.entities.get(role)))


def total(role: str) -> Value:
    """Give the sum in kW of a power sensor and its like on the other devices of its config entry."""

    def add_up(ask: Ask, _: str) -> float | None:
        registry = er.async_get(ask.hass)
        own = registry.async_get(ask.entities.get(role, ""))
        if own is None or own.config_entry_id is None:
            return None
        entries = er.async_entries_for_config_entry(registry, own.config_entry_id)
        alike = (each for each in entries if each.translation_key == own.translation_key)
        return sum(power_kw(ask.hass, each.entity_id) or 0 for each in alike)

    return Value(add_up)


def shown(role: str, change: Callable[[float], float] = float) -> Value:
    """Give what a role shows, such as the battery's level."""

    def read(ask: Ask, _: str) -> float | None:
        value = number(ask.hass, ask.entities.get(role))
        return None if value is None else change(value)

    return Value(read)


def ratchet(value: Value, pick: Callable[[float, float], float]) -> Value:
    """Move a number only one way, with `max` or `min`: a floor that followed the level down would hold nothing."""

    def read(ask: Ask, role: str) -> float | None:
        wanted = as_number(value.of(ask, role))
        own = number(ask.hass, ask.entities[role])
        if wanted is None or own is None:
            return wanted
        return pick(wanted, own)

    return Value(read)


def below_own(value: Value) -> Value:
    """Give a value, but no more than the owner's."""

    def read(ask: Ask, role: str) -> float | None:
        wanted = as_number(value.of(ask, role))
        own = as_number(ask.saved.get(role))
        if wanted is None or own is None:
            return None
        return min(wanted, own)

    return Value(read, follows_amount=True)


def _offset(ask: Ask, role: str) -> float | None:
    own = as_number(ask.saved.get(role))
    return None if own is None else own + ask.amount


def _most(ask: Ask, role: str) -> object:
    state = ask.hass.states.get(ask.entities[role])  # An unavailable number still shows its range.
    return state.attributes.get("max") if state else None


def _temperature(ask: Ask, role: str) -> float:
    if shows_fahrenheit(ask.hass, ask.entities[role]):
        return ask.amount * FAHRENHEIT_PER_K + FREEZING_F
    return ask.amount


def _registered(field: str) -> Value:
    return Value(lambda ask, role: getattr(er.async_get(ask.hass).async_get(ask.entities[role]), field, None))


AMOUNT = amount(digits=2)
POWER = power()
WATTS = amount(1000)
OFFSET = Value(_offset, follows_amount=True, from_saved=True)  # The owner's own value plus the amount.
MOST = Value(_most)  # The highest that the number takes.
CELSIUS = Value(_temperature, follows_amount=True)
ENTITY = Value(lambda ask, role: ask.entities[role])
DEVICE = _registered("device_id")  # Of the step's role.
ENTRY = _registered("config_entry_id")
