"""The EnergyZero integration."""

from datetime import date

from ....engine.forecast.series import Steps
from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource, async_day_by_day
from ..rows import from_keys


class EnergyZero(ActionSource):
    """Dutch spot prices with no VAT or, for an all-in sensor, the whole price, in the periods that its option says."""

    platform = "energyzero"

    @property
    def _all_in(self) -> bool:
        return "_all_in_" in self.unique_id

    def has_vat(self) -> bool:
        """Only the all-in price has VAT in it."""
        return self._all_in

    async def _async_fetch(self, start: int, end: int) -> Prices:
        interval = self.entry and self.entry.options.get("electricity_price_interval")

        async def read(day: date) -> Steps:
            asked = {
                "config_entry": self.entry_id,
                "start": day.isoformat(),
                "end": day.isoformat(),
                "incl_vat": self._all_in,
                "price_type": "all_in" if self._all_in else "market",
                "interval": "quarter" if interval == "quarter_hourly" else "hour",
            }
            reply = await async_ask(self.hass, self.name, "energyzero.get_energy_prices", asked)
            with reading(self.name):
                return from_keys(reply["prices"], self.name, "timestamp")

        return Prices(await async_day_by_day(read), "EUR")
