"""Puts reasons in words. A reason's key is one of the translations' `common` part, less `reason_`."""

from typing import Any

from homeassistant.const import MAX_LENGTH_STATE_STATE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...engine.rolling.claims import Reason
from ...issues import common_text


def reason_parts(reason: Reason) -> dict[str, Any]:
    """Return what the card needs to put a reason in the user's language and formats."""
    return {
        "text": "_".join(filter(None, ("reason", reason.key, reason.variant))),
        "because": f"because_{reason.because}" if reason.because else None,
        "note": "note_delays_wish" if reason.delays_wish and reason.variant != "last" else None,
        "time": reason.time and reason.time.isoformat(),
        "detail": reason.detail,
        "money": reason.money,
    }


def reason_text(hass: HomeAssistant, reason: Reason, *, with_why: bool = False) -> str:
    """Return a reason in the home's language."""
    parts = reason_parts(reason)
    text = common_text(hass, parts["text"], time=_when(hass, reason), detail=reason.detail)
    if with_why and parts["because"]:
        text += f": {common_text(hass, parts['because'])}"
    if parts["note"]:
        text += f". {common_text(hass, parts['note'])}"
    return text[:MAX_LENGTH_STATE_STATE]


def _when(hass: HomeAssistant, reason: Reason) -> str:
    if reason.time is None:
        return ""
    local = dt_util.as_local(reason.time)
    days_ahead = max((local.date() - dt_util.now().date()).days, 0)
    day = {0: "today", 1: "tomorrow"}.get(days_ahead, "later")
    return common_text(hass, f"time_{day}", clock=f"{local:%H:%M}", date=f"{local:%Y-%m-%d}")
