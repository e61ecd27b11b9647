"""Constants shared by all parts of Hearthwatt."""

from enum import StrEnum
import logging
from typing import Final

DOMAIN: Final = "hearthwatt"
LOGGER: Final = logging.getLogger(__package__)

CONF_KIND: Final = "kind"
CONF_HOMES: Final = "homes"  # Of a building: the ids of its flats' entries.


class EntryKind(StrEnum):
    """What a config entry stands for; stored under `CONF_KIND`."""

    HOME = "home"
    BUILDING = "building"
    FHEM = "fhem"
