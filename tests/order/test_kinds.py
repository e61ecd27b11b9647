"""What a kind of device is promised, whatever the prices and its sensors say."""

from itertools import groupby

import pytest

from custom_components.hearthwatt.flows.presets import PRESETS
from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.devices.room.kit import SWITCHED, add_switch, add_thermometer
from tests.flows.test_devices import answer
from tests.flows.test_found import go_on, listed
from tests.hardware.stand_in import StandIn
from tests.house import CAR, PUMP, ROOM, cheap, without
from tests.safety.kit import DEGREES, WATTS


async def test_a_water_heater_rests_for_no_more_than_a_day_however_dear_that_is(house):
    bargains = {11: cheap("10:00-14:00"), 13: cheap("02:00-06:00")}
    house.begin_at("2027-01-11 06:00")
    house.price = lambda local: bargains.get(local.day, cheap())(local)
    heater = {"subentry_type": "appliance", "preset": "water_heater", "switch_entity": PUMP["switch_entity"]}
    await house.start(heater=heater | PRESETS["water_heater"] | {"control": True})
    hours = []
    while len(hours) < 48:
        await house.run(60, step=60)
        hours.append(house.model.pump_on)
    assert max(len(list(rest)) for on, rest in groupby(hours) if not on) <= 24


async def test_a_car_with_no_sensor_is_charged_at_night_although_noon_is_cheaper(house):
    house.begin_at("2027-01-11 08:00")
    house.price, house.model.car_kwh, house.model.car_plugged_in = cheap("11:00-15:00"), 10, False
    await house.start(car=without(CAR, "power_entity", "plugged_entity", "level_entity"))
    await house.run_to("18:00", step=60)
    await house.change(car_plugged_in=True)
    await house.run_to("06:45", step=15)
    assert house.model.car_kwh > 10


async def test_a_room_whose_meter_also_counts_another_load_is_still_kept_from_frost(house):
    house.model.room_c = 23
    await add_switch(house)
    await add_thermometer(house)
    house.hass.states.async_set("sensor.shared_meter", 0, WATTS)
    await house.start(room=SWITCHED | {"power_entity": "sensor.shared_meter"})
    for _ in range(2):  # It draws nothing while it is on, and the other load begins each time it is turned off.
        await house.call("hearthwatt.override", "sensor.room_reason", mode="on")
        await house.change(room_c=19)
        await house.run(1)
        house.hass.states.async_set("sensor.shared_meter", 0, WATTS)
        await house.run(4)
        await house.change(room_c=23)
        for watts in range(1500, 1509):
            house.hass.states.async_set("sensor.shared_meter", watts, WATTS)
            await house.run(1)
    assert house.issues == ["does_the_opposite"]
    for celsius in (18, 13, 8, 3):
        await house.change(room_c=celsius)
        await house.run(30, step=5)
    assert house.model.heating


@pytest.mark.parametrize("count", [1, 5])
async def test_a_steady_outdoor_sensor_is_believed_however_many_rooms_read_it(house, count):
    states, in_celsius = house.hass.states, {"temperature_unit": "°C"}
    states.async_set("weather.station", "cloudy", in_celsius | {"temperature": 5})
    states.async_set("sensor.garden", 4.9, DEGREES)
    room = without(ROOM, "power_entity", "control") | {"control": False, "outdoor_entity": "sensor.garden"}
    await house.start({"weather_entity": "weather.station"}, **dict.fromkeys("abcde"[:count], room))
    states.async_set("sensor.garden", 5.0, DEGREES)
    await house.run(2)
    states.async_set("weather.station", "cloudy", in_celsius | {"temperature": 6})
    await house.run(15)
    assert "sensor_ignored" not in house.issues


async def test_the_wear_of_a_recognised_battery_is_priced_in_the_homes_currency(house):
    await StandIn(house.hass, PROFILES["huawei_solar"]).build()
    await house.start({"currency": "HUF"})
    found = await answer(house, "battery")
    await go_on(house, found, devices=[*listed(found).values()])
    assert [battery.wear_cost for battery in house.home.case.batteries] == [8]
