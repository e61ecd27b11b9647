"""A source that hangs is a source that failed."""

import asyncio
from contextlib import suppress
from types import SimpleNamespace

from homeassistant.core import SupportsResponse
from homeassistant.helpers.recorder import DATA_INSTANCE
import pytest
from pytest_homeassistant_custom_component.common import mock_platform

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.inputs import PlannedDevices, dashboard
from custom_components.hearthwatt.inputs.errors import SourceError
from custom_components.hearthwatt.inputs.history import async_read_recorder
from custom_components.hearthwatt.inputs.values import async_ask
from tests.clocks import pass_seconds

from .common import NOW, at, hourly, issues, offer_forecast, set_weather


@pytest.fixture
async def hang(hass, berlin):
    """A call that does not end before the test does, even if it is cancelled."""
    hass.loop.set_debug(False)
    over = asyncio.Event()

    async def hang(*_):
        while not over.is_set():
            with suppress(asyncio.CancelledError):
                await over.wait()
        return {}

    yield hang
    over.set()
    await hass.async_block_till_done(wait_background_tasks=True)


def error_of(home, key):
    return home.inputs.diagnostics()["sources"][key]["error"]


async def test_an_action_has_twenty_seconds(hass, freezer, hang):
    hass.services.async_register("slow", "ask", hang, supports_response=SupportsResponse.ONLY)
    asking = asyncio.create_task(async_ask(hass, "Slow", "slow.ask", {}))
    await pass_seconds(hass, freezer, 19)
    assert not asking.done()
    await pass_seconds(hass, freezer, 2)
    with pytest.raises(SourceError, match="Slow did not answer within 20 seconds"):
        asking.result()


async def test_an_action_that_is_cancelled_from_its_own_side_has_failed(hass, berlin):
    async def cancelled(_):
        raise asyncio.CancelledError

    hass.services.async_register("slow", "ask", cancelled, supports_response=SupportsResponse.ONLY)
    with pytest.raises(SourceError, match="could not be read"):
        await async_ask(hass, "Slow", "slow.ask", {})


async def test_weather_that_hangs_is_reported_and_asked_again(hass, freezer, start_home, hang):
    set_weather(hass, {"hourly": []})
    hass.services.async_register("weather", "get_forecasts", hang, supports_response=SupportsResponse.ONLY)
    home = await start_home(weather_entity="weather.home")
    for _ in range(11):
        await pass_seconds(hass, freezer, 60)
    assert "did not answer within 20 seconds" in issues(hass)[0].translation_placeholders["reason"]
    set_weather(hass, {"hourly": hourly(temperature=9)})
    await pass_seconds(hass, freezer, 3600)
    assert (error_of(home, "weather"), issues(hass)) == (None, [])


async def test_a_solar_forecast_that_hangs(hass, freezer, start_home, hang):
    entry = offer_forecast(hass, {})
    mock_platform(hass, "sunny.energy", SimpleNamespace(async_get_solar_forecast=hang))
    home = await start_home(generators={"solar": {"peak_kw": 1, "forecast_entries": [entry.entry_id]}})
    await pass_seconds(hass, freezer, 21)
    assert "Roof did not answer" in error_of(home, f"solar_{entry.entry_id}")


async def test_a_plan_does_not_wait_for_the_energy_dashboard(hass, freezer, start_home, hang, monkeypatch):
    monkeypatch.setattr(dashboard, "async_get_manager", hang)
    home = await start_home()
    reading = asyncio.create_task(home.inputs.async_read(TimeGrid.ahead(at(NOW)), PlannedDevices()))
    for _ in range(2):
        await pass_seconds(hass, freezer, 4)
    assert reading.result().grid.buy
    await pass_seconds(hass, freezer, 13)
    assert "Energy dashboard did not answer" in error_of(home, "energy_dashboard")


async def test_a_form_opens_without_the_energy_dashboard(hass, freezer, hang, monkeypatch):
    monkeypatch.setattr(dashboard, "async_get_manager", hang)
    hass.config.components.add(DOMAIN)
    menu = await hass.config_entries.flow.async_init(DOMAIN, context={"source": "user"})
    opening = asyncio.create_task(hass.config_entries.flow.async_configure(menu["flow_id"], {"next_step_id": "home"}))
    await pass_seconds(hass, freezer, 21)
    assert opening.result()["step_id"] == "home"


async def test_a_recorder_that_hangs(hass, freezer, berlin, monkeypatch):
    stuck = SimpleNamespace(async_add_executor_job=lambda *_: hass.loop.create_future())
    monkeypatch.setitem(hass.data, DATA_INSTANCE, stuck)
    reading = asyncio.create_task(async_read_recorder(hass, list))
    await pass_seconds(hass, freezer, 101)
    with pytest.raises(SourceError, match="Recorder did not answer within 100 seconds"):
        reading.result()
