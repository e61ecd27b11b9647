"""Why a device does what it does, in the home's language."""

from dataclasses import dataclass
from datetime import datetime

from homeassistant.const import MAX_LENGTH_STATE_STATE
from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util import dt as dt_util

from ...const import DOMAIN


@dataclass(frozen=True)
class Reason:
    """A key of the translations' `common` part, less `reason_`, and what fills its placeholders."""

    key: str
    time: datetime | None = None
    detail: str = ""

    def text(self, hass: HomeAssistant) -> str:
        """Put the reason in words."""
        texts = async_get_cached_translations(hass, hass.config.language, "common", DOMAIN)

        def fill(key: str, **values: str) -> str:
            return texts.get(f"component.{DOMAIN}.common.{key}", key).format(**values)

        when = ""
        if self.time:
            local = dt_util.as_local(self.time)
            days = (local.date() - dt_util.now().date()).days
            day = "today" if days <= 0 else "tomorrow" if days == 1 else "later"
            when = fill(f"time_{day}", clock=f"{local:%H:%M}", date=f"{local:%Y-%m-%d}")
        return fill(f"reason_{self.key}", time=when, detail=self.detail)[:MAX_LENGTH_STATE_STATE]
