"""Prices, weather, generation and load, from what the home already has."""

from homeassistant.const import CONF_TOKEN

from .actions import async_setup_services
from .errors import InputsUnavailable
from .home import HomeInputs, Inputs, async_remove_stores
from .load import PlannedDevices

TO_REDACT = {CONF_TOKEN}

__all__ = [
    "TO_REDACT",
    "HomeInputs",
    "Inputs",
    "InputsUnavailable",
    "PlannedDevices",
    "async_remove_stores",
    "async_setup_services",
]
