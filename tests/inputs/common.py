"""A home's inputs running by themselves, and made-up sources for them."""

from datetime import datetime, timedelta
from types import SimpleNamespace

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import SupportsResponse
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    async_fire_time_changed,
    mock_integration,
    mock_platform,
)

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.inputs import HomeInputs, PlannedDevices

NOW = "2026-06-10T10:00:00+02:00"
SENSOR = {"type": "entity", "entity_id": "sensor.price"}
FLAT = {"type": "fixed", "price": 0.3}


def at(text):
    return datetime.fromisoformat(text)


def rows(start, prices, minutes=60):
    first, step = dt_util.as_utc(at(start)), timedelta(minutes=minutes)
    return [
        {"start": (first + index * step).isoformat(), "end": (first + (index + 1) * step).isoformat(), "price": price}
        for index, price in enumerate(prices)
    ]


def set_prices(hass, start, prices, minutes=60, entity_id="sensor.price", unit="EUR/kWh", state=0.1):
    hass.states.async_set(entity_id, state, {"unit_of_measurement": unit, "prices": rows(start, prices, minutes)})


def answer(hass, action, reply):
    """Register an action that answers with `reply(data)`; return the list of its calls."""
    calls = []

    async def handle(call):
        calls.append(dict(call.data))
        return reply(call.data)

    hass.services.async_register(*action.split("."), handle, supports_response=SupportsResponse.ONLY)
    return calls


def set_weather(hass, forecasts, **attributes):
    features = sum({"daily": 1, "hourly": 2, "twice_daily": 4}[kind] for kind in forecasts)
    answer(hass, "weather.get_forecasts", lambda data: {"weather.home": {"forecast": forecasts[data["type"]]}})
    hass.states.async_set("weather.home", "exceptional", {"supported_features": features, **attributes})


def hourly(hours=72, **values):
    first = dt_util.utcnow().replace(minute=0, second=0, microsecond=0)
    return [{"datetime": (first + timedelta(hours=hour)).isoformat(), **values} for hour in range(hours)]


def offer_forecast(hass, wh_hours):
    async def forecast(hass, entry_id):
        return {"wh_hours": wh_hours}

    mock_integration(hass, MockModule("sunny"), top_level_files={"energy.py"})
    mock_platform(hass, "sunny.energy", SimpleNamespace(async_get_solar_forecast=forecast))
    entry = MockConfigEntry(domain="sunny", title="Roof", state=ConfigEntryState.LOADED)
    entry.add_to_hass(hass)
    return entry


def issues(hass):
    return [issue for (domain, _), issue in ir.async_get(hass).issues.items() if domain == DOMAIN]


class RunningHome:
    def __init__(self, hass, freezer, data, subentries):
        self.hass, self.freezer, self.replans = hass, freezer, 0
        self.entry = MockConfigEntry(
            domain=DOMAIN,
            title="Cottage",
            data={"kind": "home", "currency": "EUR", **data},
            subentries_data=[
                {"subentry_id": kind, "subentry_type": kind, "title": kind, "unique_id": None, "data": settings}
                for kind, settings in subentries.items()
            ],
        )
        self.entry.add_to_hass(hass)

    async def start(self):
        self.inputs = HomeInputs(self.hass, self.entry, self._replan)
        await self.inputs.async_start()

    async def stop(self):
        await self.entry._async_process_on_unload(self.hass)

    async def restart(self):
        await self.stop()
        await self.start()

    async def settle(self):
        await self.hass.async_block_till_done(wait_background_tasks=True)

    async def read(self, **planned):
        self.grid = TimeGrid.ahead(dt_util.utcnow())
        await self.settle()
        return await self.inputs.async_read(self.grid, PlannedDevices(**planned))

    def slot(self, text):
        return self.grid.slot_at(at(text))

    async def wait(self, minutes, step=1):
        for _ in range(minutes // step):
            await self.settle()
            self.freezer.tick(timedelta(minutes=step))
            async_fire_time_changed(self.hass)
        await self.settle()

    def _replan(self):
        self.replans += 1
