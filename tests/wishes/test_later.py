"""Overrides, now and later, and wishes for just this once."""

from homeassistant.exceptions import ServiceValidationError
import pytest

from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap

METERED = {"grid_power_entity": "sensor.grid_power"}


async def override(house, name, mode, hours=None, **data):
    length = {"duration": {"hours": hours}} if hours else {}
    await house.call("hearthwatt.override", f"switch.{name}_control", mode=mode, **length, **data)


async def planned(house, key="power_kw"):
    return (await house.plan())["devices"][0][key]


async def test_a_battery_is_fixed_only_in_the_overridden_hours(house):
    house.price = cheap("02:00-05:00")
    await house.start(METERED, battery=BATTERY)
    await override(house, "battery", "charge", 2)
    await override(house, "battery", "hold", 1, start="18:00")
    power, modes = await planned(house), await planned(house, "mode")
    assert (power[0], power[24:28], modes[24:28]) == (5, [0] * 4, ["hold"] * 4)
    assert max(power[28:32]) < -0.1
    assert house.state("sensor.battery_reason") == "Charging until 14:00, as you asked"


async def test_a_later_override_outlasts_a_restart_and_counts_as_run_time(house):
    house.price = cheap("15:00-18:00")
    await house.start(pump=PUMP)
    await override(house, "pump", "on", 1, start="13:00")
    await override(house, "pump", "off", 1.5, start="15:00")
    assert [slot for slot, kw in enumerate((await planned(house))[:24]) if kw] == [4, 5, 6, 7, 18, 19, 20, 21]
    await house.restart()
    await house.run_to("18:00", step=15)
    on = [clock for clock, value in house.told("switch.pool_pump_relay") if value]
    assert (on, house.fired("shortfall")) == (["13:00", "16:30"], [])


async def test_auto_ends_the_override_at_its_start_or_else_all(house):
    await house.start(pump=PUMP)
    for start in ({}, {"start": "15:00"}, {"start": "17:00"}):
        await override(house, "pump", "on", 1, **start)
    memory = house.home.devices["pump"].memory
    await override(house, "pump", "auto", start="15:00")
    assert (memory.hold.state, [each.start.hour for each in memory.overrides]) == ("on", [11, 16])
    await override(house, "pump", "auto")
    assert (memory.hold, memory.overrides) == (None, [])


async def test_a_car_and_a_programme_plan_around_later_overrides(house):
    house.price = cheap("14:00-17:00")
    await house.start(car=CAR, dishwasher=DISHWASHER)
    await override(house, "car", "off", 2, start="14:00")
    await override(house, "car", "on", 0.5, start="20:00")
    await override(house, "dishwasher", "on", start="19:10")
    power = await planned(house)
    assert (sum(power[:16]), power[32:34]) == (0, [11.04, 11.04])
    assert sum(power[16:20]) / 4 == pytest.approx(5.5, abs=0.2)
    assert (house.clock("sensor.dishwasher_next_start"), house.fired("shortfall")) == ("19:15", [])


async def test_what_was_asked_for_is_no_shortfall_even_after_it_has_ended(house):
    await house.start(pump=PUMP)
    await override(house, "pump", "off", 5)
    await house.run_to("19:00", step=30)
    assert (house.state("sensor.home_planner_status"), house.fired("shortfall")) == ("ok", [])


@pytest.mark.parametrize(("asked", "kwh"), [({"target_percent": 100}, 50), ({"energy_kwh": 5}, 34.5)])
async def test_a_car_is_charged_just_once_as_asked(house, asked, kwh):
    house.price = cheap("13:00-16:00", "02:00-05:00", low=0.2)
    await house.start(car=CAR)
    await house.call("hearthwatt.request_run", "switch.car_control", ready_by="16:00", **asked)
    await house.restart()
    await house.run_to("15:55", step=5)
    assert house.model.car_kwh == pytest.approx(kwh, abs=0.7)
    await house.run(20, step=5)
    assert (await planned(house, "target_percent"), house.state("time.car_ready_by")) == (80, "07:00:00")


async def test_a_request_for_another_day_leaves_the_mornings_before_it_as_usual(house):
    await house.start(car=CAR)
    await house.call("hearthwatt.request_run", "switch.car_control", target_percent=100, ready_by="2027-01-14 09:00")
    assert max(await planned(house, "level_percent")) == pytest.approx(80, abs=2)
    await house.call("hearthwatt.cancel_run", "switch.car_control")
    assert house.home.devices["car"].memory.request is None


async def test_a_battery_is_filled_for_a_storm_and_kept_full(house):
    house.price = cheap("15:00-17:00")
    house.begin_at("2027-01-11 15:00")
    await house.change(battery_kwh=2, heating=False)
    await house.start(METERED, battery=BATTERY | {"wear_cost": 1})
    await house.call("hearthwatt.request_run", "switch.battery_control", ready_by="18:00", keep_until="20:00")
    await house.run_to("19:45", step=15)
    assert house.model.battery_kwh > 9.85
    assert house.state("sensor.battery_reason") == "Keeps its charge until 20:00, as you asked"
    await house.run_to("20:15", step=15)
    assert (house.home.devices["battery"].memory.request, house.fired("shortfall")) == (None, [])


@pytest.mark.parametrize(
    ("name", "action", "data", "error"),
    [
        ("pump", "request_run", {"target_percent": 90}, "no_store"),
        ("car", "request_run", {"keep_until": "20:00"}, "other_fields"),
        ("battery", "request_run", {"target_percent": 90}, "bad_times"),
        ("battery", "request_run", {"ready_by": "18:00", "keep_until": "2027-01-11 17:00"}, "bad_times"),
        ("car", "cancel_run", {}, "nothing_to_cancel"),
        ("car", "override", {"mode": "on", "start": "2027-02-01 10:00"}, "bad_start"),
    ],
)
async def test_what_cannot_be_asked_is_refused(house, name, action, data, error):
    await house.start(**{name: {"pump": PUMP, "car": CAR, "battery": BATTERY}[name]})
    with pytest.raises(ServiceValidationError) as refused:
        await house.call(f"hearthwatt.{action}", f"switch.{name}_control", **data)
    assert refused.value.translation_key == error


async def test_a_rooms_plan_knows_of_a_later_override(house):
    await house.start(room=ROOM)
    await override(house, "room", "off", 3, start="15:00")
    power = await planned(house)
    assert (sum(power[12:24]), min(power[24:26]) > 0, house.fired("shortfall")) == (0, True, [])
