"""What a new device starts with, however it is added: its kind's defaults, fitted to the home."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from datetime import time
from typing import Any

from homeassistant.const import CONF_CURRENCY
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM

from ..devices.base import Settings
from ..devices.car import CarSettings
from .fields import given
from .money import MONEY_KEYS, in_currency

# Where a home's charger is on one phase, or between two halves of one: the voltage that it gets.
ONE_PHASE_VOLTS = {"US": 240, "CA": 240, "MX": 240, "JP": 200, "GB": 230, "IE": 230, "AU": 230, "NZ": 230}
SPLIT_PHASE = ("US", "CA", "MX", "JP")  # There a phase has half of that.


def currency_of(hass: HomeAssistant, home: Mapping[str, Any]) -> str:
    """Return a home's currency."""
    return str(home.get(CONF_CURRENCY, hass.config.currency))


def country_of(hass: HomeAssistant) -> str:
    """Return the home's country. If none is set, its units may tell."""
    return hass.config.country or ("US" if hass.config.units is US_CUSTOMARY_SYSTEM else "")


def phase_volts(hass: HomeAssistant) -> float | None:
    """Return the voltage of a phase, where it is far from 230 V."""
    country = country_of(hass)
    return ONE_PHASE_VOLTS[country] / 2 if country in SPLIT_PHASE else None


def plain_defaults(settings: type[Settings]) -> dict[str, Any]:
    """Return what holds for each setting that is not stored."""
    found = {field.name: field.default for field in fields(settings) if field.default is not MISSING}
    return given({key: value.isoformat() if isinstance(value, time) else value for key, value in found.items()})


def local_defaults(hass: HomeAssistant, home: Mapping[str, Any], settings: type[Settings]) -> dict[str, Any]:
    """Return the defaults that are different in this home."""
    plain = plain_defaults(settings)
    local = {key: in_currency(plain[key], currency_of(hass, home)) for key in MONEY_KEYS if key in plain}
    if issubclass(settings, CarSettings):
        local |= _charger(country_of(hass), home)
    return {key: value for key, value in local.items() if value != plain[key]}


def _charger(country: str, home: Mapping[str, Any]) -> dict[str, Any]:
    usual = 1 if country in ONE_PHASE_VOLTS else 3
    connected = int(home.get("phases", 0)) or len(home.get("phase_current_entities", ())) or usual
    phases = "3" if connected == 3 else "1"
    volts = ONE_PHASE_VOLTS[country] if country in SPLIT_PHASE else home.get("volts")
    return given({"phases": phases, "volts": volts})
