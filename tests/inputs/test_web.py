"""Each web service against a local server, in good and bad times."""

from itertools import pairwise
from unittest.mock import patch

from homeassistant.config_entries import ConfigEntry
import pytest

from custom_components.hearthwatt.inputs.errors import SourceError
from custom_components.hearthwatt.inputs.prices.feed import async_fetch_prices

from .common import issues
from .server import SOURCES

FAULTS = {
    404: ("empty", "http_status", "unknown_product"),
    429: ("rate_limited",),
    500: ("http_status",),
    "empty": ("empty", "no_forecast"),
    "cut": ("bad_reply",),
    "dropped": ("unreachable",),
    "huge": ("too_large",),
    "blank": ("bad_reply",),
    "page": ("bad_reply",),
    "silent": ("unreachable",),
}


@pytest.mark.parametrize("kind", SOURCES)
async def test_prices_arrive_and_outlast_a_restart(server, start_home, kind):
    home = await start_home(SOURCES[kind])
    inputs = await home.read()
    assert inputs.grid.buy[:152:4] == tuple(round(0.11 + hour / 1000, 3) for hour in range(38))
    assert inputs.estimated.index(True) == 152
    assert len(server.requests) == (3 if kind == "octopus" else 1)
    server.requests.clear()
    await home.wait(5, step=5)
    await home.restart()
    assert (await home.read()).grid.buy[:152] == inputs.grid.buy[:152]
    assert not server.requests


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", [*SOURCES, "open_meteo"])
async def test_a_failure_is_reported_and_clears_itself(hass, server, start_home, caplog, kind, fault):
    home = await (start_home(SOURCES[kind]) if kind in SOURCES else start_home(open_meteo=True))
    before = await home.read()
    server.fault = fault
    await home.wait(360, step=360)
    await home.wait(10, step=10)
    (issue,) = issues(hass)
    (feed,) = (feed for feed in home.inputs._feeds if feed.error)
    assert feed.error.key.removeprefix("source_") in FAULTS[fault]
    after = await home.read()
    assert (after.grid.buy[0], after.outdoor_c) == (before.grid.buy[24], before.outdoor_c)
    ours = [record.getMessage() for record in caplog.records if record.name.startswith("custom_components")]
    assert "very-secret" not in f"{ours} {issue} {home.inputs.diagnostics()}"
    server.fault = None
    await home.wait(30, step=30)
    assert not issues(hass)


@pytest.mark.parametrize(("fault", "gaps"), [(500, [1, 2, 4, 8, 16, 32, 60]), (429, [30, 30, 30, 32])])
async def test_backing_off(server, start_home, fault, gaps):
    server.fault = fault
    home, minutes = await start_home(SOURCES["energy_charts"]), []
    for minute in range(125):
        await home.settle()
        minutes += [minute] * (len(server.requests) - len(minutes))
        await home.wait(1)
    assert [after - before for before, after in pairwise(minutes)][:3] == gaps[:3]
    assert len(minutes) == len(gaps) + 1


async def test_all_homes_and_forms_share_a_rate_limit(hass, freezer, server, berlin):
    for zone in ("AT", "AT", "BE", "AT"):
        await async_fetch_prices(hass, {"type": "energy_charts", "zone": zone})
    with pytest.raises(SourceError, match="no more requests"):
        await async_fetch_prices(hass, {"type": "energy_charts", "zone": "NL"})
    freezer.tick(61)
    await async_fetch_prices(hass, {"type": "energy_charts", "zone": "NL"})
    assert [url.query["bzn"] for url in server.requests] == ["AT", "BE", "NL"]


async def test_a_day_without_tomorrow_stays_within_fair_use(server, start_home):
    server.prices = [100] * 35
    home = await start_home(SOURCES["awattar"])
    await home.wait(24 * 60, step=15)
    assert 40 < len(server.requests) < 50


async def test_a_refused_token_starts_reauthentication(server, start_home):
    server.fault = 401
    with patch.object(ConfigEntry, "async_start_reauth") as reauth:
        home = await start_home(SOURCES["entsoe"])
        await home.wait(45, step=15)
    assert reauth.call_count == len(server.requests) == 1
    assert server.requests[0].query["in_Domain"] == "10YBE----------2"


async def test_open_meteo_gives_weather_wind_and_sun(server, start_home):
    server.prices = [0] * 13 + [800] + [0] * 60
    generators = {"solar": {"peak_kw": 10, "tilt": 0, "losses_percent": 0}, "wind": {"rated_kw": 8}}
    home = await start_home(open_meteo=True, generators=generators)
    inputs = await home.read()
    solar, wind = inputs.generators
    assert (set(inputs.outdoor_c), set(wind.available_kw)) == ({12}, {1})
    # The value stamped 13:00 is the mean of the hour before.
    assert solar.available_kw[7:13] == (0, 8, 8, 8, 8, 0)
    assert server.requests[0].query["longitude"] in ("13.4", "13.41")


@pytest.mark.parametrize("hours", [24, -24])
async def test_setting_the_clock_does_not_move_the_rate_limit(wall_clock, hass, freezer, server, berlin, hours):
    for zone in ("AT", "BE"):
        await async_fetch_prices(hass, {"type": "energy_charts", "zone": zone})
    wall_clock.set(hours=hours)
    with pytest.raises(SourceError, match="no more requests"):
        await async_fetch_prices(hass, {"type": "energy_charts", "zone": "NL"})
    freezer.tick(61)
    await async_fetch_prices(hass, {"type": "energy_charts", "zone": "NL"})


async def test_a_fetch_that_lies_in_the_future_holds_up_no_other(wall_clock, freezer, server, start_home):
    home = await start_home({"type": "energy_charts", "zone": "AT"})
    await home.read()
    await home.wait(3)
    wall_clock.set(minutes=-10)
    await home.restart()
    await home.read()
    assert len(server.requests) == 2
