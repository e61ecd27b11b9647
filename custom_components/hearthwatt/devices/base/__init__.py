"""What every kind of device is made of, and all that a home knows of it."""

from ...engine.rolling.assembly import Asset
from ...engine.rolling.claims import Reason
from .device import NAME_JOINT, AnyDevice, Device
from .memory import Memory, Override, Request
from .parts import EffectCheck, EntityUse, Requests, Sharing, Shedding, TestRun
from .schedule import ON_KW, STALE_AFTER, Outlook, Powers, Schedule, Span
from .settings import Role, Settings

__all__ = [
    "NAME_JOINT", "ON_KW", "STALE_AFTER", "AnyDevice", "Asset", "Device", "EffectCheck", "EntityUse", "Memory",
    "Outlook", "Override", "Powers", "Reason", "Request", "Requests", "Role", "Schedule", "Settings", "Sharing",
    "Shedding", "Span", "TestRun",
]  # fmt: skip
