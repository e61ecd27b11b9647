"""A room on a bare switch."""

from itertools import pairwise

import pytest

from tests.house import cheap

from .kit import KNOWN, SWITCHED, add_switch, add_thermometer, temperatures


@pytest.fixture
async def thermometer(house):
    await add_switch(house)
    return await add_thermometer(house)


async def test_it_stores_cheap_heat_and_keeps_the_band_and_the_compressor(house, thermometer):
    house.price = cheap("13:00-14:00")
    await house.start(room=SWITCHED | KNOWN | {"min_on_minutes": 30, "min_off_minutes": 30})
    await house.run_to("13:00")
    seen = await temperatures(house, 5)
    assert house.told("switch.heater")[:2] == [("13:00", True), ("14:00", False)]
    assert 19.8 < min(seen) < max(seen) < 22
    moments = [moment for moment, *_ in house.model.commands]
    assert len(moments) > 2
    assert all((later - sooner).total_seconds() > 29 * 60 for sooner, later in pairwise(moments))


async def test_without_a_plan_it_is_a_plain_thermostat(house, thermometer):
    house.errors_expected, house.model.room_c = True, 20
    await house.start({"buy": {"source": {"type": "entity", "entity_id": "sensor.gone"}}}, room=SWITCHED)
    seen = await temperatures(house, 3)
    assert house.state("sensor.home_planner_status") == "no_plan"
    assert 19.7 < min(seen) < max(seen) < 20.4


@pytest.mark.parametrize("own_thermostat", [True, False])
async def test_it_is_left_on_only_with_a_thermostat_of_its_own(house, thermometer, own_thermostat):
    house.model.room_c = 23 if own_thermostat else 19
    await house.start(room=SWITCHED | {"on_when_released": own_thermostat})
    assert house.model.heating != own_thermostat
    await house.unload()
    assert house.model.heating == own_thermostat


async def test_a_sensor_that_falls_silent_does_not_keep_the_heater_on(house):
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", "19", {"unit_of_measurement": "°C"})
    await house.start(room=SWITCHED)
    await house.run(7 * 60, 30)
    assert (house.model.heating, house.model.room_c < 25) == (False, True)
    house.hass.states.async_set("sensor.thermometer", "64.4", {"unit_of_measurement": "°F"})
    await house.run(5)
    assert (house.model.heating, house.issues) == (True, [])


async def test_a_switch_by_hand_holds(house, thermometer):
    await house.start(room=SWITCHED | KNOWN)
    await house.run(5)
    await house.change(heating=True)
    assert (await house.plan())["devices"][0]["power_kw"][1:7] == [2] * 6
    await house.run_to("14:10")
    assert house.told("switch.heater") == [("14:05", False)]
