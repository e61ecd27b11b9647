"""Day-ahead prices from Fraunhofer ISE's Energy-Charts."""

from http import HTTPStatus
from typing import Any

from homeassistant.const import CONF_ZONE

from ..errors import SourceError
from ..values import reading
from ..web import async_get
from .base import Prices, PriceSource
from .rows import to_steps
from .units import parse_unit

NAME = "Energy-Charts"
URL = "https://api.energy-charts.info/price"
ZONES = (
    *("AT", "BE", "BG", "CH", "CZ", "DE-LU", "DK1", "DK2", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IT-Calabria"),
    *("IT-Centre-North", "IT-Centre-South", "IT-North", "IT-Sardinia", "IT-Sicily", "IT-South", "LT", "LV", "ME", "NL"),
    *("NO1", "NO2", "NO3", "NO4", "NO5", "PL", "PT", "RO", "RS", "SE1", "SE2", "SE3", "SE4", "SI", "SK"),
)


class EnergyCharts(PriceSource):
    """Spot prices of a bidding zone."""

    name = NAME

    async def _async_fetch(self, start: int, end: int) -> Prices:
        query = {"bzn": self.config[CONF_ZONE], "start": start, "end": end}
        reply = await async_get(self.hass, NAME, URL, query, per_minute=2)
        if reply.status == HTTPStatus.NOT_FOUND:
            raise SourceError("empty", NAME)
        return parse(reply.json())


def parse(reply: Any) -> Prices:
    """Read the parallel lists of starts and prices."""
    with reading(NAME):
        if (unit := parse_unit(reply["unit"])) is None:
            raise SourceError("bad_unit", NAME, reply["unit"])
        rows = [(start, None, price) for start, price in zip(reply["unix_seconds"], reply["price"], strict=True)]
        return Prices(to_steps(rows, NAME).scaled(unit.factor), unit.currency)
