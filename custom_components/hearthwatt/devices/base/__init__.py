"""What every kind of device is made of, and all that a home knows of it."""

from .device import NAME_JOINT, AnyDevice, Device
from .kind import Role, Settings
from .memory import Hold, Memory, Request
from .reasons import Reason
from .schedule import ON_KW, STALE_AFTER, Asset, Outlook, Powers, Schedule, Span

__all__ = [
    "NAME_JOINT", "ON_KW", "STALE_AFTER", "AnyDevice", "Asset", "Device", "Hold", "Memory", "Outlook", "Powers",
    "Reason", "Request", "Role", "Schedule", "Settings", "Span",
]  # fmt: skip
