"""Constants shared by all parts of Hearthwatt."""

from enum import StrEnum
import logging
from typing import Final

DOMAIN: Final = "hearthwatt"
LOGGER: Final = logging.getLogger(__package__)

CONF_KIND: Final = "kind"


class EntryKind(StrEnum):
    """What a config entry stands for; stored under `CONF_KIND`."""

    HOME = "home"
    FHEM = "fhem"
