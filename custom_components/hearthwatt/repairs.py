"""The forms that mend repair issues."""

from collections.abc import Mapping

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow, RepairsFlowResult
from homeassistant.core import HomeAssistant
from homeassistant.helpers.dispatcher import async_dispatcher_send

from .flows.export_price import ExportPriceFlow
from .inputs import net_metering
from .issues import CONFIRMED


class ConfirmFlow(ConfirmRepairFlow):
    """Tells whoever raised the issue that the user has seen to it."""

    async def async_step_confirm(self, user_input: dict[str, str] | None = None) -> RepairsFlowResult:
        """Ask for the confirmation."""
        if user_input is not None:
            async_dispatcher_send(self.hass, CONFIRMED, self.issue_id)
        return await super().async_step_confirm(user_input)


async def async_create_fix_flow(hass: HomeAssistant, issue_id: str, data: Mapping[str, object] | None) -> RepairsFlow:
    """Ask what an issue needs to know, or let the user confirm it."""
    if data and issue_id.startswith(net_metering.ISSUE):
        return ExportPriceFlow(str(data["entry_id"]))
    return ConfirmFlow()
