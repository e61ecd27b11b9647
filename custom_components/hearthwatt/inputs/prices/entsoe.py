"""Day-ahead prices from the ENTSO-E Transparency Platform."""

from collections.abc import Iterator
from http import HTTPStatus
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from homeassistant.const import CONF_TOKEN, CONF_ZONE
from homeassistant.util import dt as dt_util

from ...engine.forecast.series import Steps
from ...hardware.readings import as_number
from ..errors import SourceError, TokenRefused
from ..values import as_time, reading
from ..web import async_get
from .base import Prices, PriceSource
from .rows import MAX_ROWS
from .units import parse_unit

NAME = "ENTSO-E"
URL = "https://web-api.tp.entsoe.eu/api"
ZONES = {
    "AT": "10YAT-APG------L",
    "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R",
    "CH": "10YCH-SWISSGRIDZ",
    "CZ": "10YCZ-CEPS-----N",
    "DE-LU": "10Y1001A1001A82H",
    "DK1": "10YDK-1--------W",
    "DK2": "10YDK-2--------M",
    "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GR": "10YGR-HTSO-----Y",
    "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U",
    "IE": "10Y1001A1001A59C",
    "IT-Calabria": "10Y1001C--00096J",
    "IT-Centre-North": "10Y1001A1001A70O",
    "IT-Centre-South": "10Y1001A1001A71M",
    "IT-North": "10Y1001A1001A73I",
    "IT-Sardinia": "10Y1001A1001A74G",
    "IT-Sicily": "10Y1001A1001A75E",
    "IT-South": "10Y1001A1001A788",
    "LT": "10YLT-1001A0008Q",
    "LV": "10YLV-1001A00074",
    "NL": "10YNL----------L",
    "NO1": "10YNO-1--------2",
    "NO2": "10YNO-2--------T",
    "NO3": "10YNO-3--------J",
    "NO4": "10YNO-4--------9",
    "NO5": "10Y1001A1001A48H",
    "PL": "10YPL-AREA-----S",
    "PT": "10YPT-REN------W",
    "RO": "10YRO-TEL------P",
    "RS": "10YCS-SERBIATSOV",
    "SE1": "10Y1001A1001A44P",
    "SE2": "10Y1001A1001A45N",
    "SE3": "10Y1001A1001A46L",
    "SE4": "10Y1001A1001A47J",
    "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
}
_SECONDS = {"PT15M": 900, "PT30M": 1800, "PT60M": 3600, "PT1H": 3600}


class Entsoe(PriceSource):
    """Spot prices of a bidding zone."""

    name = NAME

    async def _async_fetch(self, start: int, end: int) -> Prices:
        zone = ZONES[self.config[CONF_ZONE]]
        query = {
            "securityToken": self.config[CONF_TOKEN],
            "documentType": "A44",
            "contract_MarketAgreement.type": "A01",
            "in_Domain": zone,
            "out_Domain": zone,
            "periodStart": f"{dt_util.utc_from_timestamp(start):%Y%m%d%H%M}",
            "periodEnd": f"{dt_util.utc_from_timestamp(end):%Y%m%d%H%M}",
        }
        reply = await async_get(self.hass, NAME, URL, query)
        if reply.status == HTTPStatus.UNAUTHORIZED:
            raise TokenRefused(NAME)
        if reply.status != HTTPStatus.OK and b"No matching data" not in reply.body:
            raise SourceError("http_status", NAME, reply.status)
        return await self.hass.async_add_executor_job(parse, reply.body)


class _NoDoctype(TreeBuilder):
    """Refuses a DTD, and with it every entity that could blow a small document up."""

    def doctype(self, name: str, pubid: str, system: str) -> None:
        raise ValueError("a document type declaration")


def parse(body: bytes) -> Prices:
    """Read the coupled market's auction; a second one is never used. The finer of two resolutions counts."""
    with reading(NAME):
        try:
            parser = XMLParser(target=_NoDoctype())
            parser.feed(body)
            root = parser.close()
        except ParseError as error:
            raise ValueError from error
        if not root.tag.endswith(("Publication_MarketDocument", "Acknowledgement_MarketDocument")):
            raise ValueError(root.tag)
        rows: dict[int, list[tuple[float, float, float]]] = {seconds: [] for seconds in _SECONDS.values()}
        currency = None
        for series in root.iterfind("{*}TimeSeries"):
            auction = _text(series, "classificationSequence_AttributeInstanceComponent.position") or "1"
            if auction != "1" or _text(series, "contract_MarketAgreement.type") not in ("", "A01"):
                continue
            text = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
            if (unit := parse_unit(text)) is None or currency not in (None, unit.currency):
                raise SourceError("bad_unit", NAME, text)
            currency = unit.currency
            for period in series.iterfind("{*}Period"):
                seconds = _SECONDS[_text(period, "resolution")]
                points = _points(period, seconds, repeats=_text(series, "curveType") == "A03")
                rows[seconds] += [(start, start + seconds, price * unit.factor) for start, price in points]
                if len(rows[seconds]) > MAX_ROWS:
                    raise SourceError("too_large", NAME)
    return Prices(Steps.of(rows[900]).over(Steps.of(rows[1800])).over(Steps.of(rows[3600])), currency)


def _points(period: Element, seconds: int, *, repeats: bool) -> Iterator[tuple[float, float]]:
    """Yield each start and price. With `repeats`, a point that is left out has the price before it."""
    start, end = (as_time(_text(period, f"timeInterval/{{*}}{edge}")) for edge in ("start", "end"))
    if start is None or end is None or end - start > MAX_ROWS * seconds:
        raise ValueError("the period's interval")
    listed = {int(_text(point, "position")): _text(point, "price.amount") for point in period.iterfind("{*}Point")}
    price = None
    for index in range(int((end - start) // seconds)):
        price = as_number(listed[index + 1]) if index + 1 in listed else price if repeats else None
        if price is not None:
            yield start + index * seconds, price


def _text(element: Element, path: str) -> str:
    return element.findtext(f"{{*}}{path}", "").strip()
