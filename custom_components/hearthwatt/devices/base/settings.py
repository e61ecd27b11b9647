"""What is set up for every device."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from hashlib import sha256
from typing import Annotated, Any, Literal

from homeassistant.helpers.json import json_bytes_sorted
import probatio

PHASES = ("all", "l1", "l2", "l3")


class Role(Enum):
    """What a device's power sensor shows, when it is positive."""

    LOAD = auto()
    STORE = auto()  # It charges.
    SOURCE = auto()


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The stored settings of every device. A key that ends in `_entity` is watched, and followed when renamed."""

    control: bool = False
    profile: str | None = None  # The key of the hardware that it was recognised as.
    power_entity: str | None = None
    priority: Annotated[int, probatio.Coerce(int)] = 0
    hold_minutes: float = 120
    phase: Literal["all", "l1", "l2", "l3"] | None = None
    outside_grid_sensor: bool | None = None  # With None, as it is found.


def fingerprint(data: Mapping[str, Any]) -> str:
    """Return a short stand-in for stored settings."""
    return sha256(json_bytes_sorted(dict(data))).hexdigest()[:16]
