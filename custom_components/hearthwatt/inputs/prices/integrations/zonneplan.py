"""Home Assistant's own Zonneplan integration. The custom one has its prices in an attribute."""

from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource
from ..rows import from_keys


class Zonneplan(ActionSource):
    """Prices with tax, by the quarter-hour or the hour, as the entity has them."""

    platform = "zonneplan"
    includes_vat = True

    async def _async_fetch(self, start: int, end: int) -> Prices:
        asked = {
            "config_entry": self.entry_id,
            "interval": "quarter" if "quarter" in self.unique_id else "hour",
        }
        reply = await async_ask(self.hass, self.name, "zonneplan.get_electricity_prices", asked)
        with reading(self.name):
            return Prices(from_keys(reply["prices"], self.name, "start", "end"), "EUR")
