"""Hourly day-ahead prices from aWATTar."""

from typing import Any

from homeassistant.const import CONF_ZONE

from ..errors import SourceError
from ..values import reading
from ..web import async_get
from .base import Prices, PriceSource
from .rows import from_keys

NAME = "aWATTar"
URLS = {"AT": "https://api.awattar.at/v1/marketdata", "DE-LU": "https://api.awattar.de/v1/marketdata"}


class Awattar(PriceSource):
    """Spot prices of Austria or Germany."""

    name = NAME

    async def _async_fetch(self, start: int, end: int) -> Prices:
        query = {"start": start * 1000, "end": end * 1000}
        return parse((await async_get(self.hass, NAME, URLS[self.config[CONF_ZONE]], query, per_minute=4)).json())


def parse(reply: Any) -> Prices:
    """Read rows in EUR/MWh."""
    with reading(NAME):
        if other := {row["unit"].lower().replace(" ", "") for row in reply["data"]} - {"eur/mwh"}:
            raise SourceError("bad_unit", NAME, min(other))
        return Prices(
            from_keys(reply["data"], NAME, "start_timestamp", "end_timestamp", "marketprice").scaled(1e-3), "EUR"
        )
