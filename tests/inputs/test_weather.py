"""Weather entities, in their own units and at their own pace."""

import pytest

from .common import hourly, issues, set_weather


async def test_an_hourly_forecast_in_other_units_joins_the_present_reading(hass, start_home):
    forecast = hourly(24, temperature=68, wind_speed=13.4216)[2:]
    set_weather(hass, {"hourly": forecast}, temperature=50, temperature_unit="°F", wind_speed_unit="mph")
    home = await start_home(weather_entity="weather.home", generators={"wind": {"rated_kw": 8}})
    inputs = await home.read()
    assert inputs.outdoor_c[:9] == pytest.approx([10.625 + 1.25 * slot for slot in range(8)] + [20], abs=0.01)
    assert inputs.outdoor_c[96:] == pytest.approx(inputs.outdoor_c[:96], abs=1)
    assert inputs.generators[0].available_kw[20] == 1


@pytest.mark.parametrize(
    "forecasts",
    [
        {
            "daily": [
                {"datetime": f"2026-06-{day}T10:00:00+00:00", "temperature": 25, "templow": 11} for day in (10, 11, 12)
            ]
        },
        {
            "twice_daily": [
                {"datetime": f"2026-06-{day}T{hour}:00:00+02:00", "temperature": value, "is_daytime": hour == "06"}
                for day in (10, 11, 12)
                for hour, value in (("06", 25), ("18", 11))
            ]
        },
    ],
)
async def test_a_daily_forecast_is_coldest_before_dawn(hass, start_home, forecasts):
    set_weather(hass, {"hourly": hourly(4, temperature=18), **forecasts})
    home = await start_home(weather_entity="weather.home")
    outdoor = (await home.read()).outdoor_c
    assert outdoor[4] == 18
    assert outdoor[home.slot("2026-06-11T05:00+02:00")] == pytest.approx(11, abs=0.3)
    assert outdoor[home.slot("2026-06-11T15:00+02:00")] == pytest.approx(25, abs=0.3)


async def test_the_last_forecast_holds_while_the_entity_is_away(hass, start_home):
    set_weather(hass, {"hourly": hourly(temperature=7)})
    home = await start_home(weather_entity="weather.home")
    await home.read()
    hass.states.async_set("weather.home", "unavailable")
    await home.wait(6 * 24 * 60, step=24 * 60)
    assert set((await home.read()).outdoor_c) == {7}
    assert issues(hass)[0].translation_key == "forecast_source_failed"
    set_weather(hass, {"hourly": hourly(temperature=9)})
    assert (await home.read()).outdoor_c[0] == 9
    assert not issues(hass)


async def test_cloud_or_else_the_condition_dims_the_panels(hass, start_home):
    made = []
    for sky in ({"cloud_coverage": 0}, {"condition": "cloudy"}, {"cloud_coverage": 100, "condition": "sunny"}):
        set_weather(hass, {"hourly": hourly(temperature=20, **sky)})
        home = await start_home(weather_entity="weather.home", generators={"solar": {"peak_kw": 1}})
        made.append(sum((await home.read()).generators[0].available_kw[96:]) / 4)
    assert 7.5 > made[0] > 6 > made[1] > 2 > made[2] > 1
