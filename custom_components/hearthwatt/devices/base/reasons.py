"""Why a device does what it does."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from homeassistant.const import MAX_LENGTH_STATE_STATE
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...issues import common_text


@dataclass(frozen=True)
class Reason:
    """A key of the translations' `common` part, less `reason_`, and what fills its placeholders.

    Automations see only the key. A `variant` has a text of its own, and `because` names one that says why.
    """

    key: str
    time: datetime | None = None
    detail: str = ""
    money: float | None = None  # The amount that `detail` shows, for those who write it in another way.
    variant: str = ""
    because: str = ""

    def parts(self) -> dict[str, Any]:
        """Return what the card needs to put it in the user's language and formats."""
        return {
            "text": "_".join(filter(None, ("reason", self.key, self.variant))),
            "because": f"because_{self.because}" if self.because else None,
            "time": self.time and self.time.isoformat(),
            "detail": self.detail,
            "money": self.money,
        }

    def text(self, hass: HomeAssistant) -> str:
        """Put it in words, in the home's language."""
        when = ""
        if self.time:
            local = dt_util.as_local(self.time)
            days = (local.date() - dt_util.now().date()).days
            day = "today" if days <= 0 else "tomorrow" if days == 1 else "later"
            when = common_text(hass, f"time_{day}", clock=f"{local:%H:%M}", date=f"{local:%Y-%m-%d}")
        return common_text(hass, self.parts()["text"], time=when, detail=self.detail)[:MAX_LENGTH_STATE_STATE]

    def explained(self, hass: HomeAssistant) -> str:
        """Put it in words, with why."""
        return self.text(hass) + (f": {common_text(hass, self.parts()['because'])}" if self.because else "")
