"""Home Assistant's own Nord Pool integration. The custom one of the same name has its prices in attributes."""

from datetime import date

from homeassistant.const import CONF_CURRENCY

from ....engine.forecast.series import Steps
from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource, async_day_by_day
from ..rows import from_keys


class NordPool(ActionSource):
    """Spot prices of the entity's area."""

    platform = "nordpool"

    def fits(self) -> bool:
        """Tell the two integrations apart by the action or, before either has loaded, by their settings."""
        has_areas = self.entry is not None and "areas" in self.entry.data
        return super().fits() and (has_areas or self.hass.services.has_service("nordpool", "get_prices_for_date"))

    async def _async_fetch(self, start: int, end: int) -> Prices:
        # A unique id is "<area>-<key>" or "<block>-<area>-<key>".
        area = self.unique_id.rpartition("-")[0].rpartition("-")[2]

        async def read(day: date) -> Steps:
            asked = {"config_entry": self.entry_id, "date": day.isoformat(), "areas": [area]}
            reply = await async_ask(self.hass, self.name, "nordpool.get_prices_for_date", asked)
            with reading(self.name):
                return from_keys(reply[area], self.name, "start", "end").scaled(1e-3)

        return Prices(await async_day_by_day(read), self.entry.data.get(CONF_CURRENCY) if self.entry else None)
