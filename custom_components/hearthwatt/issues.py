"""Tells the user things: by a repair issue, by refusing an action, or in a text of the home's language."""

from collections.abc import Mapping

from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util.signal_type import SignalType

from .const import DOMAIN

CONFIRMED = SignalType[str](f"{DOMAIN}_confirmed")


def as_code(text: str) -> str:
    """Make a user's text safe between backticks in Markdown."""
    return " ".join(text.replace("`", "'").split())


def set_issue(
    hass: HomeAssistant, owner: str, key: str, name: str, details: Mapping[str, str] | None, *, lasting: bool = False
) -> None:
    """Raise an entry's or a subentry's issue, or with no details withdraw it.

    Descriptions are Markdown, so they show the name nowhere, and details only as code.
    A `lasting` issue outlives restarts, and `CONFIRMED` is sent with its id when the user confirms it.
    """
    if details is None:
        ir.async_delete_issue(hass, DOMAIN, f"{key}_{owner}")
        return
    shown = {name: as_code(text) for name, text in details.items()}
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"{key}_{owner}",
        is_fixable=lasting,
        is_persistent=lasting,
        severity=ir.IssueSeverity.ERROR,
        translation_key=key,
        translation_placeholders={"name": name, **shown},
    )


def refusal(key: str, **placeholders: str) -> ServiceValidationError:
    """Make the error for something that cannot be asked."""
    return ServiceValidationError(translation_domain=DOMAIN, translation_key=key, translation_placeholders=placeholders)


async def async_check_right(call: ServiceCall, permission: str, entity_ids: list[str]) -> None:
    """Refuse a user who may not read, or control, all of some entities."""
    if call.context.user_id:
        user = await call.hass.auth.async_get_user(call.context.user_id)
        for entity_id in entity_ids:
            if not (user and user.permissions.check_entity(entity_id, permission)):
                raise Unauthorized(context=call.context, entity_id=entity_id, permission=permission)


def common_text(hass: HomeAssistant, key: str, **placeholders: str) -> str:
    """Return a text of the translations' `common` part."""
    texts = async_get_cached_translations(hass, hass.config.language, "common", DOMAIN)
    return texts.get(f"component.{DOMAIN}.common.{key}", key).format(**placeholders)
