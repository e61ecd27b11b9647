"""The OMIE integration, for Spain and Portugal."""

from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from ....engine.forecast.series import Steps
from ....hardware.readings import as_number
from ...values import async_ask, reading
from ..base import Prices
from ..entity import ActionSource, async_day_by_day
from ..rows import from_keys
from ..stamps import MARKET_ZONE


class Omie(ActionSource):
    """Spot prices of the entity's country."""

    platform = "omie"

    async def _async_fetch(self, start: int, end: int) -> Prices:
        country = "pt" if self.unique_id.startswith("pt") else "es"

        async def read(day: date) -> Steps:
            asked = {"date": day.isoformat(), "countries": [country]}
            reply = await async_ask(self.hass, self.name, "omie.get_prices_for_date", asked)
            with reading(self.name):
                return parse_day(reply[country], day, self.name)

        return Prices(await async_day_by_day(read), "EUR")


def parse_day(rows: Any, day: date, source: str) -> Steps:
    """Read a market day. On a clock change the stamps are an hour off, so the rows are placed by their position.

    In spring the rows of the third and fourth hour share their stamps, and the later ones are left.
    """
    start, end = (datetime.combine(day + timedelta(days), time(), MARKET_ZONE).timestamp() for days in (0, 1))
    edges = np.arange(start, end + 1, 900, dtype=float)
    with reading(source):
        prices = [as_number(row["price"]) for row in rows]
    if (len(edges) - 1, len(prices)) == (92, 88):
        prices[8:8] = [None] * 4
    if len(edges) - 1 != 96 and len(prices) == len(edges) - 1:
        return Steps.on(edges, np.array(prices, dtype=float))
    return from_keys(rows, source, "start", "end")
