"""A local stand-in for the web services."""

import asyncio
import json

from aiohttp import web
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.inputs import weather
from custom_components.hearthwatt.inputs.prices import awattar, energy_charts, entsoe, octopus

from .common import at

MIDNIGHT = int(at("2026-06-10T00:00+02:00").timestamp())
SOURCES = {
    "energy_charts": {"type": "energy_charts", "zone": "DE-LU"},
    "awattar": {"type": "awattar", "zone": "AT"},
    "octopus": {"type": "octopus", "product": "AGILE-24-10-01", "region": "C"},
    "entsoe": {"type": "entsoe", "zone": "BE", "token": "very-secret"},
}


def stamp(hour):
    return f"{dt_util.utc_from_timestamp(MIDNIGHT + 3600 * hour):%Y-%m-%dT%H:%MZ}"


def entsoe_series(points, hours, resolution="PT60M", auction=1):
    listed = "".join(f"<Point><position>{n}</position><price.amount>{p}</price.amount></Point>" for n, p in points)
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        "<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        f"<{tag}>{auction}</{tag}><curveType>A03</curveType><Period><timeInterval><start>{stamp(0)}</start>"
        f"<end>{stamp(hours)}</end></timeInterval><resolution>{resolution}</resolution>{listed}</Period></TimeSeries>"
    )


def entsoe_document(*series):
    return f'<Publication_MarketDocument xmlns="urn:x:7:3">{"".join(series)}</Publication_MarketDocument>'.encode()


def body(kind, prices, page=1):
    """Write hourly prices per MWh, from midnight on, as a service would."""
    times = [MIDNIGHT + 3600 * hour for hour in range(len(prices))]
    if kind == "entsoe":
        empty = b"<Acknowledgement_MarketDocument><text>No matching data found</text></Acknowledgement_MarketDocument>"
        return entsoe_document(entsoe_series(enumerate(prices, 1), len(prices))) if prices else empty
    rates = [
        {"valid_from": stamp(hour), "valid_to": stamp(hour + 1), "value_inc_vat": price / 10, "value_exc_vat": 0}
        for hour, price in enumerate(prices)
    ][::-1]
    market = [
        {"start_timestamp": time * 1000, "end_timestamp": (time + 3600) * 1000, "marketprice": price, "unit": "Eur/MWh"}
        for time, price in zip(times, prices, strict=True)
    ]
    constant = {"temperature_2m": 12, "wind_speed_10m": 6, "cloud_cover": 100}
    hourly = {"time": times, "shortwave_radiation": prices} | {
        key: [value] * len(times) for key, value in constant.items()
    }
    replies = {
        "energy_charts": {"unix_seconds": times, "price": prices, "unit": "EUR / MWh"},
        "awattar": {"data": market},
        "octopus": {"results": rates[20 * (page - 1) : 20 * page], "next": "more" if 20 * page < len(rates) else None},
        "open_meteo": {"hourly": hourly},
    }
    return json.dumps(replies[kind]).encode()


class Server:
    """Serves `prices`, or misbehaves as `fault` says."""

    def __init__(self):
        self.prices, self.fault, self.requests = [100 + hour for hour in range(48)], None, []
        self.on_silence = lambda: None
        self.closing = asyncio.Event()

    async def start(self, aiohttp_server, monkeypatch):
        app = web.Application()
        app.router.add_get("/{kind}{rest:.*}", self._handle)
        root = str((await aiohttp_server(app)).make_url("/"))
        for module, kind in ((energy_charts, "energy_charts"), (octopus, "octopus"), (entsoe, "entsoe")):
            monkeypatch.setattr(module, "URL", root + kind)
        for zone in awattar.URLS:
            monkeypatch.setitem(awattar.URLS, zone, root + "awattar")
        monkeypatch.setattr(weather, "OPEN_METEO_URL", root + "open_meteo")

    async def _handle(self, request):
        self.requests.append(request.url)
        prices = [] if self.fault == "empty" else self.prices
        whole = body(request.match_info["kind"], prices, int(request.query.get("page", 1)))
        if isinstance(self.fault, int):
            return web.Response(status=self.fault, text="no", headers={"Retry-After": "1800"})
        if self.fault == "silent":
            self.on_silence()
            await self.closing.wait()
        if self.fault == "dropped":
            response = web.StreamResponse(headers={"Content-Length": str(len(whole))})
            await response.prepare(request)
            await response.write(whole[:50])
            request.transport.close()
            return response
        faults = {"cut": whole[:-9], "huge": whole + b" " * 3_000_000, "blank": b"", "page": b"<html>Sorry</html>"}
        return web.Response(body=faults.get(self.fault, whole))
