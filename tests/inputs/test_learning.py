"""Forecast errors at home: learnt from the recorder, kept through restarts, and taken from Solcast's range."""

from datetime import timedelta

from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
import numpy as np
import pytest

from custom_components.hearthwatt.engine.timegrid import TimeGrid

from .common import offer_forecast
from .test_history import MIDNIGHT, record


@pytest.fixture(autouse=True)
async def midnight(recorder_mock, berlin, freezer):
    freezer.move_to(MIDNIGHT)


async def test_errors_are_learnt_from_the_meter_and_stored(hass, start_home, hass_storage):
    load = np.ones((6, 24))
    load[::2, 19], load[1::2, 19] = 1.5, 0.5
    await record(hass, "sensor.grid", "W", load.ravel())
    home = await start_home(grid_power_entity="sensor.grid")
    memory = home.inputs.forecasts
    for days in range(6, 0, -1):
        memory.diary.note(TimeGrid.ahead(dt_util.utcnow() - timedelta(days=days)), np.ones(192), np.zeros(192))
    errors = np.array((await home.read()).forecast_errors_kw)
    assert errors[:, 19 * 4] == pytest.approx([0.5, -0.5] * 3, abs=0.1)
    assert not errors[:, : 19 * 4].any()

    await memory.async_save()
    stored, memory.diary = memory.diary.stored(), None
    await memory.async_load()
    assert memory.diary.stored() == stored == hass_storage[memory.store.key]["data"]


async def test_with_no_weather_the_panels_own_days_are_the_forecast_and_its_errors(hass, start_home):
    made = np.zeros((8, 24))
    made[:, 10], made[::2, 14], made[1::2, 14] = 1, 4, 2
    await record(hass, "sensor.pv", "W", made.ravel())
    home = await start_home(yearly_kwh=0, generators={"solar": {"peak_kw": 5, "production_entity": "sensor.pv"}})
    inputs = await home.read()
    sun = np.array(inputs.generators[0].available_kw)
    assert np.flatnonzero(sun[:96]).tolist() == [*range(40, 44), *range(56, 60)]
    days = sun[56] - np.array(inputs.forecast_errors_kw)[:, 56]
    assert days[-2:] == pytest.approx([4, 1.5], abs=0.1)  # The dull day is duller, since it came after a clear one.


async def test_solcasts_range_is_taken_from_its_sensors(hass, start_home):
    noon = dt_util.now() + timedelta(hours=12)
    halves = [noon + timedelta(minutes=30 * half) for half in range(6)]
    entry = offer_forecast(hass, {start.isoformat(): 1500 for start in halves})
    sensor = er.async_get(hass).async_get_or_create("sensor", "sunny", "today", config_entry=entry)
    rows = [{"period_start": start, "pv_estimate": 3, "pv_estimate10": 1, "pv_estimate90": 3.5} for start in halves]
    hass.states.async_set(sensor.entity_id, "9", {"detailedForecast": [*rows, "junk", {"period_start": noon}]})
    home = await start_home(yearly_kwh=0, generators={"solar": {"peak_kw": 5, "forecast_entries": [entry.entry_id]}})
    more_sun = -np.array((await home.read()).forecast_errors_kw)[:, 13 * 4]
    assert np.sort(more_sun)[[1, 7, 13]].tolist() == [-2, 0, 0.5]
