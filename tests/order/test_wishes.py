"""What people ask for acts at once, ends when it should, and is asked only by those who may."""

from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from homeassistant.helpers import area_registry as ar, device_registry as dr
import pytest
from pytest_homeassistant_custom_component.common import MockUser

from tests.devices.room.kit import OTHER, RANGE, THERMOSTAT, add_other
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap
from tests.safety.kit import DEGREES, add_relays

from .kit import a_person, override, reason

SLOW_PUMP = PUMP | {"min_on_minutes": 60, "min_off_minutes": 60}


async def test_skip_stops_a_pump_within_its_shortest_run(house):
    house.price = cheap("12:00-14:00")
    await house.start(pump=SLOW_PUMP)
    await house.run(5)
    assert house.model.pump_on
    house.model.deaf.add(PUMP["switch_entity"])  # The reason shows only until it has stopped.
    await house.call("button.press", "button.pump_cancel_run")
    assert house.told(PUMP["switch_entity"])[-1] == ("12:05", False)
    assert house.state("sensor.pump_reason") == "Stops, as you have skipped this run"
    house.model.deaf.clear()
    await house.run(5)
    await house.run_to("18:00", step=60)
    assert (house.model.pump_on, house.fired("shortfall")) == (False, [])
    assert [on for _, on in house.told(PUMP["switch_entity"])].count(True) == 1


async def test_run_now_starts_a_pump_within_its_shortest_rest(house):
    house.price = cheap("16:00-18:00")
    await house.start(pump=SLOW_PUMP)
    await override(house, "pump", "on", hours=1)
    await house.run(65, step=5)
    assert house.told(PUMP["switch_entity"])[-1] == ("13:00", False)
    await house.call("button.press", "button.pump_run_now")
    assert house.told(PUMP["switch_entity"])[-1] == ("13:05", True)
    assert house.state("sensor.pump_reason") == "Runs until 14:05"
    assert house.home.devices["pump"].decision.reason.because == "asked"


async def test_a_programme_in_a_pause_says_when_it_finishes(house):
    await house.start(dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.run(20, step=5)
    await house.call("switch.turn_on", "switch.home_pause")
    assert house.model.dishwasher_on
    assert house.state("sensor.dishwasher_reason") == "Finishes at 14:00, then nothing starts"


@pytest.mark.parametrize("end", [{"until": "13:00"}, {"duration": {"hours": 1}}], ids=["until", "duration"])
async def test_a_pause_with_an_end_is_over_by_itself(house, end):
    house.price = cheap("12:00-15:00")
    await house.start(pump=PUMP)
    await house.call("hearthwatt.pause", **end)
    assert house.state("sensor.pump_reason") == "Everything is paused until 13:00, as you asked"
    await house.run_to("12:55")
    assert (house.state("switch.home_pause"), house.model.pump_on) == ("on", False)
    await house.run(7)
    assert (house.state("switch.home_pause"), house.model.pump_on, house.fired("shortfall")) == ("off", True, [])


async def test_a_pause_warns_once_of_the_deadline_that_it_breaks(house):
    await house.start(pump=PUMP, car=CAR)
    await house.call("hearthwatt.pause", until="17:00")
    assert [(each["name"], each["paused"]) for each in (await house.plan())["shortfalls"]] == [("Pump", True)]
    await house.run(60, step=15)
    assert [each["name"] for each in house.fired("shortfall")] == ["Pump"]


@pytest.mark.parametrize(("ready_by", "start"), [("16:00", "14:00"), ("22:00", "19:00"), ("12:30", "14:00")])
async def test_a_waiting_run_keeps_its_day_when_ready_by_is_changed(house, ready_by, start):
    today, tomorrow = cheap("14:00-16:00", low=0.2), cheap("09:00-12:00", low=0.01)
    house.price = lambda local: tomorrow(local) if local.day > 11 else 0.1 if 19 <= local.hour < 21 else today(local)
    await house.start(dishwasher=DISHWASHER | {"ready_by": "18:00:00"})
    await house.call("button.press", "button.dishwasher_request_run")
    await house.call("time.set_value", "time.dishwasher_ready_by", time=ready_by)
    assert house.clock("sensor.dishwasher_next_start") == start
    assert house.state("sensor.dishwasher_next_start").startswith("2027-01-11")


async def test_a_tank_that_is_told_to_heat_rests_at_its_highest_temperature(house):
    await add_relays(house, element=False)
    house.hass.states.async_set("sensor.water", 55, DEGREES)
    tank = {"subentry_type": "hot_water", "heater_entity": "switch.element", "temperature_entity": "sensor.water"}
    await house.start(tank=tank | {"hygiene_days": 0, "control": True})
    await override(house, "tank", "on", hours=2)
    seen = []
    for celsius in (59, 60, 59, 57):
        house.hass.states.async_set("sensor.water", celsius, DEGREES)
        await house.run(5)
        seen.append((house.model.element, reason(house, "tank")))
        if celsius == 60:
            assert house.state("sensor.tank_reason").endswith("highest temperature. This comes before your wish")
    assert seen == [(True, "override"), (False, "tank_hot"), (False, "tank_hot"), (True, "override")]


async def test_a_thermostat_that_is_changed_by_hand_just_after_a_restart_is_left_alone(house):
    await house.start(room=ROOM)
    await house.unload()
    assert await house.hass.config_entries.async_setup(house.entry.entry_id)
    assert house.home.schedule is None
    await house.call("climate.set_temperature", THERMOSTAT, a_person(), temperature=23.5)
    await house.run(45, step=5)
    assert (house.model.setpoint_c, reason(house, "room")) == (23.5, "by_hand")


async def test_a_room_that_is_turned_off_is_not_cooled_by_a_thermostat_with_a_range(house):
    band = {"target_temperature_low": 20, "target_temperature_high": 25}
    thermostat = await add_other(house, "heat_cool off", supported_features=RANGE, target_temperature=None, **band)
    await house.start(room=OTHER | {"comfort_max_c": 25, "mode": "heat_cool"})
    await house.call("climate.turn_off", "climate.room")
    thermostat.show(current_temperature=29)
    await house.run(30, step=15)
    cools = thermostat.hvac_mode != "off" and thermostat.target_temperature_high < 29
    assert not cools


async def test_switching_off_an_area_leaves_the_control_of_its_car_on(house):
    house.begin_at("2027-01-11 18:00")
    house.price = cheap("01:00-05:00")
    await house.start(car=CAR)
    area_id = ar.async_get(house.hass).async_create("Carport").id
    dr.async_get(house.hass).async_update_device(house.home.devices["car"].device_id, area_id=area_id)
    await house.call("switch.turn_off", area_id=area_id)
    await house.run(2)
    assert house.state("switch.car_control") == "on"
    assert house.model.wallbox_kw == 0


async def test_an_override_needs_the_right_to_the_control_switch(house):
    async def discharge_as_user_of(entity_id):
        user = MockUser().add_to_hass(house.hass)
        user.mock_policy({"entities": {"entity_ids": {entity_id: True}}})
        await house.call("hearthwatt.override", entity_id, Context(user.id), mode="discharge")

    await house.start(battery=BATTERY)
    with pytest.raises(Unauthorized):
        await discharge_as_user_of("sensor.battery_reason")
    assert house.model.battery_mode != "Forced discharge"
    await discharge_as_user_of("switch.battery_control")
    assert house.model.battery_mode == "Forced discharge"
