"""The forms that mend repair issues."""

from collections.abc import Mapping

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow, RepairsFlowResult
from homeassistant.core import HomeAssistant
from homeassistant.helpers.dispatcher import async_dispatcher_send

from .issues import CONFIRMED


class ConfirmFlow(ConfirmRepairFlow):
    """Tells whoever raised the issue that the user has seen to it."""

    async def async_step_confirm(self, user_input: dict[str, str] | None = None) -> RepairsFlowResult:
        """Ask for the confirmation."""
        if user_input is not None:
            async_dispatcher_send(self.hass, CONFIRMED, self.issue_id)
        return await super().async_step_confirm(user_input)


async def async_create_fix_flow(hass: HomeAssistant, issue_id: str, data: Mapping[str, object] | None) -> RepairsFlow:
    """Let the user confirm an issue."""
    return ConfirmFlow()
