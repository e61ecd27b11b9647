"""The easyEnergy integration."""

from datetime import date

from ....engine.forecast.series import Steps
from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource, async_day_by_day
from ..rows import from_keys


class EasyEnergy(ActionSource):
    """Dutch spot prices with no VAT or, for a return sensor, what is paid for export."""

    platform = "easyenergy"

    def has_vat(self) -> bool:
        """Return prices come only with VAT."""
        return "_energy_return_" in self.unique_id

    async def _async_fetch(self, start: int, end: int) -> Prices:
        action, more = ("return", {}) if self.has_vat() else ("usage", {"incl_vat": False})

        async def read(day: date) -> Steps:
            days = dict.fromkeys(("start", "end"), day.isoformat())
            asked = {"config_entry": self.entry_id, "granularity": "quarter", **days, **more}
            reply = await async_ask(self.hass, self.name, f"easyenergy.get_energy_{action}_prices", asked)
            with reading(self.name):
                return from_keys(reply["prices"], self.name, "timestamp")

        return Prices(await async_day_by_day(read), "EUR")
