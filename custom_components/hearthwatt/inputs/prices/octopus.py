"""Unit rates from Octopus Energy's public API."""

from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from homeassistant.const import CONF_REGION
from homeassistant.util import dt as dt_util

from ...engine.forecast.series import Steps
from ..errors import SourceError
from ..values import reading
from ..web import async_get
from .base import Prices, PriceSource
from .rows import to_steps

NAME = "Octopus Energy"
URL = "https://api.octopus.energy/v1/products"
CONF_PRODUCT = "product"
REGIONS = tuple("ABCDEFGHJKLMNP")
_MAX_PAGES = 12


class Octopus(PriceSource):
    """A product's rates in a region, with VAT."""

    name = NAME
    includes_vat = True

    async def _async_fetch(self, start: int, end: int) -> Prices:
        product = quote(self.config[CONF_PRODUCT], safe="")
        url = f"{URL}/{product}/electricity-tariffs/E-1R-{product}-{self.config[CONF_REGION]}/standard-unit-rates/"
        period_from, period_to = (f"{dt_util.utc_from_timestamp(time):%Y-%m-%dT%H:%M:%SZ}" for time in (start, end))
        query: dict[str, str | int] = {"period_from": period_from, "period_to": period_to, "page_size": 1500}
        rows: list[Any] = []
        # Pages are asked for by number, so that a reply cannot send us to another address.
        for page in range(1, _MAX_PAGES + 1):
            reply = await async_get(self.hass, NAME, url, query | {"page": page}, per_minute=40)
            if reply.status == HTTPStatus.NOT_FOUND:
                raise SourceError("unknown_product", NAME)
            body = reply.json()
            with reading(NAME):
                rows += body["results"]
                if not body.get("next"):
                    return Prices(parse(rows, end).between(start, end), "GBP")
        raise SourceError("too_large", NAME)


def parse(rows: Any, end: float) -> Steps:
    """Read rates in pence. One with no end lasts until `end`, and of two ways to pay, direct debit counts."""
    with reading(NAME):
        rates = [row for row in rows if row.get("payment_method") != "NON_DIRECT_DEBIT"] or rows
        steps = to_steps([(row["valid_from"], row["valid_to"] or end, row["value_inc_vat"]) for row in rates], NAME)
        return steps.scaled(0.01)
