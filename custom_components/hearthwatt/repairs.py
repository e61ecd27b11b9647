"""Repair issues."""

from collections.abc import Mapping

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN


def set_issue(hass: HomeAssistant, owner: str, key: str, name: str, details: Mapping[str, str] | None) -> None:
    """Raise an entry's or a subentry's issue, or with no details withdraw it.

    Descriptions are Markdown, so they show the name nowhere, and details only as code.
    """
    if details is None:
        ir.async_delete_issue(hass, DOMAIN, f"{key}_{owner}")
        return
    as_code = {name: " ".join(text.replace("`", "'").split()) for name, text in details.items()}
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"{key}_{owner}",
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR,
        translation_key=key,
        translation_placeholders={"name": name, **as_code},
    )


async def async_create_fix_flow(hass: HomeAssistant, issue_id: str, data: Mapping[str, object] | None) -> RepairsFlow:
    """Let the user confirm that they have seen an issue."""
    return ConfirmRepairFlow()
