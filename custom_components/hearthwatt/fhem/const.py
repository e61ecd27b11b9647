"""Names that the FHEM bridge stores or shows."""

from enum import StrEnum
from typing import Final

CONF_CSRF_TOKEN: Final = "csrf_token"

SERVICE_TURN_ON_FOR: Final = "turn_on_for"
SERVICE_TURN_OFF_FOR: Final = "turn_off_for"
ATTR_DURATION: Final = "duration"

ATTR_COMMAND_STATUS: Final = "command_status"
ATTR_COMMAND_ERROR: Final = "command_error"
ATTR_PENDING_COMMAND: Final = "pending_command"


class CommandStatus(StrEnum):
    """What became of the last command to a channel."""

    PENDING = "pending"
    FAILED = "failed"
    CONFIRMED = "confirmed"
    SENT = "sent"  # FS20 cannot confirm
