"""Pause everything."""

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util
import pytest

from tests.devices.room.kit import KNOWN
from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap

PAUSE = "switch.home_pause"
METERED = {"grid_power_entity": "sensor.grid_power"}


async def test_nothing_new_starts_but_a_programme_finishes_and_it_outlasts_a_restart(house):
    house.price = cheap("12:00-16:00")
    await house.change(battery_kwh=1, heating=False)
    await house.start(METERED, dishwasher=DISHWASHER, pump=PUMP, car=CAR, battery=BATTERY)
    await house.call("button.press", "button.dishwasher_run_now")
    await house.call("hearthwatt.override", "switch.battery_control", mode="charge", duration={"hours": 5})
    model = house.model
    assert (model.dishwasher_on, model.battery_mode) == (True, "Forced charge")

    await house.call("switch.turn_on", PAUSE)
    await house.restart()
    await house.call("hearthwatt.request_run", "switch.dishwasher_control", ready_by="17:00")
    await house.run(60, step=30)
    assert (model.dishwasher_on, model.pump_on, model.wallbox_on) == (True, False, False)
    assert (model.battery_mode, house.state("sensor.car_reason")) == (
        "Self-consumption",
        "Everything is paused, as you asked",
    )
    await house.run(150, step=30)
    assert (len(house.fired("run_finished")) >= 1, model.dishwasher_kw, model.pump_on) == (True, 0, False)
    assert {each["name"] for each in house.fired("shortfall")} == {"Dishwasher", "Pump", "Car"}

    await house.call("switch.turn_off", PAUSE)
    assert model.battery_mode == "Forced charge"
    assert house.clock("sensor.car_next_end")


async def test_a_cars_minimum_and_a_freezer_are_not_paused(house):
    house.price = cheap("02:00-06:00")
    await house.change(car_kwh=5)
    freezer = PUMP | {"earliest": None, "ready_by": "00:00:00", "run_minutes": 600, "max_off_minutes": 120}
    await house.start(car=CAR, freezer=freezer)
    await house.call("switch.turn_on", PAUSE)
    assert house.hass.states.get("sensor.car_reason").attributes["reason"] == "protected"
    await house.run(60, step=5)
    assert 9.8 <= house.model.car_kwh < 11.5
    assert (house.model.wallbox_on, house.model.pump_on) == (False, True)


async def test_a_paused_room_keeps_its_band_and_stores_no_heat(house):
    house.price = cheap("12:00-14:00")
    await house.start(room=ROOM | KNOWN)
    assert max((await house.plan())["devices"][0]["temperature_c"]) > 20.9
    await house.call("switch.turn_on", PAUSE)
    await house.run_to("14:00", step=15)
    assert {value for _, value in house.told("climate.living_room_thermostat")} <= {20, "heat"}
    assert 19.8 < house.model.room_c < 20.5


async def test_every_deadline_that_an_open_pause_breaks_is_put_down_to_it(house):
    house.price = cheap("15:00-18:00")
    await house.start(METERED, dishwasher=DISHWASHER, pump=PUMP, car=CAR, battery=BATTERY, room=ROOM)
    await house.call("switch.turn_on", PAUSE)
    await house.call("hearthwatt.request_run", "switch.dishwasher_control", ready_by="19:00")
    await house.call("hearthwatt.request_run", "switch.car_control", target_percent=100, ready_by="06:00")
    await house.call("hearthwatt.request_run", "switch.battery_control", ready_by="18:00")
    expected = {(name, True) for name in ("Dishwasher", "Pump", "Car", "Battery")}
    for shortfalls in ((await house.plan())["shortfalls"], house.fired("shortfall")):
        assert {(each["name"], each["paused"]) for each in shortfalls} == expected


@pytest.mark.parametrize(
    ("action", "data", "words"),
    [
        ("pause", {"duration": {"hours": 1}, "until": "18:00"}, "Give either duration or until, not both"),
        ("pause", {"duration": {"days": 367}}, "within a year"),
        ("pause", {"duration": {"days": 99_999_999}}, "within a year"),
        ("pause", {"duration": {"hours": 0}}, "in the future"),
        ("pause", {"until": "2028-01-14 12:00"}, "within a year"),
        (
            "request_run",
            {"entity_id": "switch.car_control", "target_percent": 90, "energy_kwh": 5},
            "Give either target_percent or energy_kwh, not both",
        ),
    ],
)
async def test_a_refusal_says_what_to_change(house, action, data, words):
    await house.start(car=CAR)
    with pytest.raises(ServiceValidationError, match=words):
        await house.call(f"hearthwatt.{action}", **data)
    assert house.state(PAUSE) == "off"


async def test_a_duration_can_be_as_long_as_an_end_can_be_far(house):
    await house.start()
    await house.call("hearthwatt.pause", duration={"days": 365})
    assert f"{dt_util.as_local(house.home.household.paused_until):%Y-%m-%d %H:%M}" == "2028-01-11 12:00"
