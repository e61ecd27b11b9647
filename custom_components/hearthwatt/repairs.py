"""The forms that mend repair issues."""

from collections.abc import Mapping

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant


async def async_create_fix_flow(hass: HomeAssistant, issue_id: str, data: Mapping[str, object] | None) -> RepairsFlow:
    """Let the user confirm that they have seen an issue."""
    return ConfirmRepairFlow()
