"""Appliances that work in runs. An on/off load is here, and programmes build on the same base."""

from .base import FURTHEST_REQUEST, Appliance
from .load import LoadDevice
from .setpoint import SetpointLoad
from .settings import ApplianceMemory, ApplianceSettings, LoadSettings
from .spare import SpareLoad

__all__ = [
    "FURTHEST_REQUEST",
    "Appliance",
    "ApplianceMemory",
    "ApplianceSettings",
    "LoadDevice",
    "LoadSettings",
    "SetpointLoad",
    "SpareLoad",
]
