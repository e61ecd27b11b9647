"""Base load, monthly peaks and solar corrections from a real recorder's statistics."""

from datetime import timedelta

from homeassistant.components.energy.data import async_get_manager
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.config_entries import ConfigEntryState
from homeassistant.util import dt as dt_util
import numpy as np
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from .common import at, issues, offer_forecast

DAYS = 5
MIDNIGHT = "2026-06-11T00:00+02:00"
LOAD = np.array([0.3] * 7 + [0.6] * 11 + [1.5] * 4 + [0.3] * 2)
SUN = np.array([0.0] * 10 + [4] * 5 + [0] * 9)


@pytest.fixture(autouse=True)
async def midnight(recorder_mock, berlin, freezer):
    freezer.move_to(MIDNIGHT)


async def record(hass, name, unit, kw, minutes=60):
    """Write the statistics of a sensor whose powers end now. NaN is an outage, through which a meter counts on."""
    energy, step, scale = unit.endswith("h"), timedelta(minutes=minutes), 1 if unit.startswith("k") else 1000
    rows, total, today = [], 0, 0
    for index, power in enumerate(kw):
        start = dt_util.utcnow() - (len(kw) - index) * step
        used = (9 if np.isnan(power) else power) * scale * minutes / 60
        total, today = total + used, used + today * bool(dt_util.as_local(start).hour)
        if not np.isnan(power):
            rows.append({"start": start} | ({"sum": total, "state": today} if energy else {"mean": power * scale}))
    meta = {
        "has_sum": energy,
        "mean_type": StatisticMeanType.NONE if energy else StatisticMeanType.ARITHMETIC,
        "name": None,
        "source": "recorder",
        "statistic_id": name,
        "unit_class": "energy" if energy else "power",
        "unit_of_measurement": unit,
    }
    get_instance(hass).async_import_statistics(meta, rows, Statistics if minutes == 60 else StatisticsShortTerm)
    await async_wait_recording_done(hass)


def days(day):
    return np.tile(day, DAYS)


async def test_the_same_history_in_any_unit_gives_the_same_forecast(hass, start_home):
    kw = days(LOAD)
    kw[50:60] = np.nan
    for unit in ("W", "kW", "Wh", "kWh"):
        await record(hass, f"sensor.in_{unit.lower()}", unit, kw)
        meter = {"import_meters": [f"sensor.in_{unit.lower()}"]}
        home = await start_home(**meter if unit.endswith("h") else {"grid_power_entity": f"sensor.in_{unit.lower()}"})
        assert (await home.read()).base_load_kw == tuple(np.tile(LOAD, 2).repeat(4))


async def test_a_meter_that_drops_to_zero_and_back_teaches_nothing(hass, start_home):
    kw = days(LOAD)
    kw[70:72] = -9000, 9000
    await record(hass, "sensor.meter", "kWh", kw)
    assert max((await (await start_home(import_meters=["sensor.meter"])).read()).base_load_kw) == 1.5


@pytest.mark.parametrize("battery_planned", [True, False])
async def test_planned_devices_batteries_and_sun_are_taken_out(hass, start_home, battery_planned):
    pump, charge = np.roll(SUN, -9) / 2, SUN / 4 - np.roll(SUN, 8) / 8
    net = LOAD + pump + charge - SUN
    meters = {"in": net, "out": -net, "pump": pump, "charged": charge, "discharged": -charge}
    for name, kw in meters.items():
        await record(hass, f"sensor.{name}", "kWh", days(kw.clip(0)))
    await record(hass, "sensor.battery", "W", days(-charge))
    await record(hass, "sensor.pv", "W", days(np.where(np.isin(np.arange(24), (0, 1, 2, 23)), np.nan, SUN)))
    battery = {"type": "battery", "stat_energy_to": "sensor.charged", "stat_energy_from": "sensor.discharged"}
    (await async_get_manager(hass)).data = {"energy_sources": [battery]}
    solar = {"solar": {"peak_kw": 5, "production_entity": "sensor.pv"}}
    home = await start_home(import_meters=["sensor.in"], export_meters=["sensor.out"], generators=solar)
    inputs = await home.read(load_entities=["sensor.pump"], battery_entities=[("sensor.battery", -1)] * battery_planned)
    assert inputs.base_load_kw[:96:4] == pytest.approx(LOAD)


async def test_the_live_reading_counts_for_the_next_minutes(hass, start_home):
    await record(hass, "sensor.grid", "W", -days(LOAD))
    hass.states.async_set("sensor.grid", "-4300", {"unit_of_measurement": "W"})
    hass.states.async_set("sensor.pump", "2", {"unit_of_measurement": "kW"})
    home = await start_home(grid_power_entity="sensor.grid", grid_power_inverted=True)
    load = (await home.read(load_entities=["sensor.pump"])).base_load_kw
    assert 2.3 > load[0] > 1.3 > load[1] > load[8] == pytest.approx(0.3, abs=0.01)
    hass.states.async_set("sensor.pump", "unavailable")
    assert (await home.read(load_entities=["sensor.pump"])).base_load_kw[0] == 0.3


def peaks(inputs):
    return [(peak.window, peak.so_far_kw) for peak in inputs.grid.monthly_peaks]


@pytest.mark.parametrize(("minutes", "peak"), [("15", 6), ("60", 3)])
async def test_the_months_peak_is_kept_and_a_new_month_starts_afresh(hass, freezer, start_home, minutes, peak):
    home = await start_home(
        grid_power_entity="sensor.grid",
        peak={"monthly_price_per_kw": 4, "monthly_minimum_kw": 2.5, "monthly_minutes": minutes},
    )
    assert peaks(await home.read()) == [((0, 192), 2.5)]
    freezer.move_to("2026-06-11T02:00+02:00")
    await record(hass, "sensor.grid", "kW", [2] * 15 + [3, 12, 3] + [2] * 6, minutes=5)
    await home.settle()
    freezer.move_to("2026-06-11T02:15+02:00")  # The reading at 02:00 may have come before the rows were written.
    assert peaks(await home.read()) == [((0, 192), peak)]
    freezer.move_to("2026-06-30T22:00+02:00")
    await home.restart()
    assert peaks(await home.read()) == [((0, 8), peak), ((8, 192), 2.5)]
    freezer.move_to("2026-07-01T00:00+02:00")
    assert peaks(await home.read()) == [((0, 192), 2.5)]


async def test_a_meters_own_peak_counts_only_in_its_month(hass, freezer, start_home):
    hass.states.async_set("sensor.peak", "6000", {"unit_of_measurement": "W"})
    home = await start_home(peak={"monthly_price_per_kw": 4, "monthly_entity": "sensor.peak"})
    assert peaks(await home.read()) == [((0, 192), 6)]
    freezer.move_to("2026-07-01T00:00+02:00")
    assert peaks(await home.read()) == [((0, 192), 0)]


async def test_the_current_slot_leans_to_the_next_forecast_point(hass, freezer, start_home):
    freezer.move_to("2026-06-11T06:52+02:00")
    entry = offer_forecast(
        hass, {f"2026-06-11T{t}+02:00": wh for t, wh in {"06:00": 0, "06:30": 500, "07:00": 1000}.items()}
    )
    home = await start_home(generators={"solar": {"peak_kw": 5, "forecast_entries": [entry.entry_id]}})
    power = (await home.read()).generators[0].available_kw
    # From 1 kW in the middle of its half-hour to 2 kW in the middle of the next; 06:56 is 11 of those 30 minutes on.
    assert power[:4] == pytest.approx((1 + 11 / 30, 2, 2, 0), abs=1e-3)
    assert power[home.slot("2026-06-12T07:00+02:00")] == 2

    entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    await home.wait(30, step=10)
    assert issues(hass)[0].translation_placeholders["source"] == "Roof"


@pytest.mark.parametrize(("cause", "kw"), [("shade", 2.4), ("curtailed", 4), ("export limit", 4)])
async def test_the_forecast_learns_from_shade_but_not_from_curtailment(hass, freezer, start_home, cause, kw):
    entry = offer_forecast(hass, {f"2026-06-{day}T{hour}:00+02:00": 4000 for day in (11, 12) for hour in range(10, 15)})
    solar = {"peak_kw": 5, "forecast_entries": [entry.entry_id], "production_entity": "sensor.pv"}
    limit = {"export_limit_kw": 2} if cause == "export limit" else {}
    home = await start_home(generators={"solar": solar}, grid_power_entity="sensor.grid", **limit)
    for hour in (10, 12, 14):
        freezer.move_to(f"2026-06-11T{hour}:00+02:00")
        await home.read()
    if cause == "curtailed":
        home.inputs.note_curtailed("solar", at("2026-06-11T10:15+02:00"), at("2026-06-11T14:45+02:00"))
    freezer.move_to("2026-06-12T00:00+02:00")
    await record(hass, "sensor.pv", "kW", SUN / 2)
    await record(hass, "sensor.grid", "kW", -SUN / 2)
    await home.restart()
    power = (await home.read()).generators[0].available_kw
    entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    assert power[48] == pytest.approx(kw, abs=0.1)
