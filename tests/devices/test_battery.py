from homeassistant.core import Context
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.house import BATTERY, cheap

MODE, POWER = "select.inverter_mode", "number.inverter_power"
PLAIN = {"subentry_type": "battery", "level_entity": "sensor.inverter_battery_level", "control": True}
BY_ACTIONS = PLAIN | {
    "method": "actions",
    **{
        f"{mode}_actions": [{"action": "test.inverter", "data": {"mode": mode, "watts": "{{ power_w }}"}}]
        for mode in ("self_use", "hold", "charge", "discharge", "release")
    },
}


async def override(house, mode, **data):
    await house.call("hearthwatt.override", "sensor.battery_mode", mode=mode, **data)


async def test_it_charges_when_cheap_and_covers_the_dear_hours(house):
    house.price = cheap("13:00-14:00", low=0.05)
    await house.change(battery_kwh=1)
    await house.start(battery=BATTERY)
    await house.run_to("13:05")
    assert (house.state("sensor.battery_mode"), house.model.battery_kw) == ("charge", 5)
    assert house.state("sensor.battery_reason") == "Charges from the grid until 14:00"
    assert float(house.state("sensor.battery_planned_charge")) > float(house.state("sensor.inverter_battery_level"))
    await house.run_to("19:00")
    assert (house.model.battery_mode, house.model.grid_kw) == ("Self-consumption", 0)
    assert [value for _, _, value in house.model.commands][:2] == ["Forced charge", 5000]


async def test_a_day_of_replans_with_one_target_is_one_call(house):
    await house.change(battery_mode="Standby", battery_kwh=0.5, pv_limit_w=0)
    await house.start(battery=BATTERY)
    await house.run(96 * 15, step=15)
    assert house.model.commands == [(house.model.commands[0][0], MODE, "Self-consumption")]


async def test_a_dropped_mode_is_set_again_and_unloading_releases_it(house):
    await house.start(battery=BATTERY)
    await override(house, "hold", duration={"hours": 3})
    await house.run(60, step=15)
    await house.change(battery_mode="Self-consumption")
    await house.run(30, step=15)
    await house.unload()
    assert house.told(MODE) == [("12:00", "Standby"), ("13:00", "Standby"), ("13:30", "Self-consumption")]


async def test_a_mode_chosen_by_a_user_holds(house, hass_admin_user):
    await house.start(battery=BATTERY)
    await house.call("select.select_option", MODE, Context(hass_admin_user.id), option="Standby")
    assert house.state("sensor.battery_mode") == "hold"
    await house.run_to("14:05")
    assert house.told(MODE)[0] == ("12:00", "Standby")
    assert all(clock >= "14:00" for clock, _ in house.told(MODE)[1:])


async def test_the_reserve_is_kept(house):
    house.begin_at("2027-01-11 18:00")
    await house.change(battery_kwh=3.5)
    await house.start(battery=BATTERY)
    await house.call("number.set_value", "number.battery_backup_reserve", value=30)
    assert min((await house.plan())["devices"][0]["level_percent"]) >= 30
    await override(house, "self_use", duration={"minutes": 45})
    await house.run(50)
    assert house.model.battery_kwh == pytest.approx(3, abs=0.06)
    assert house.state("sensor.battery_reason") == "Keeps the backup reserve"
    assert house.entry.subentries["battery"].data["reserve_percent"] == 30


async def test_the_permissions_reach_the_plan(house):
    house.price = cheap("13:00-14:00", low=0.05)
    await house.start(
        {"sell": {"source": {"type": "entity", "entity_id": "sensor.electricity_price"}}}, battery=BATTERY
    )

    async def modes():
        return set((await house.plan())["devices"][0]["mode"]) & {"charge", "discharge"}

    assert await modes() == {"charge"}
    await house.call("switch.turn_on", "switch.battery_discharge_to_grid")
    assert await modes() == {"charge", "discharge"}
    await house.call("switch.turn_off", ["switch.battery_discharge_to_grid", "switch.battery_charge_from_grid"])
    assert await modes() == set()


@pytest.mark.parametrize(
    ("attributes", "settings", "expected"),
    [
        ({"unit_of_measurement": "W", "min": -4000, "max": 4000, "step": 100}, {}, [4000, -4000, 100, 0]),
        ({"unit_of_measurement": "kW", "step": 0.01}, {"setpoint_inverted": True}, [-5, 5, -0.05, 0]),
        ({"unit_of_measurement": "%", "min": -100, "max": 100}, {}, [100, -100, 1, 0]),
        ({"step": 0.05}, {"power_unit": "kW"}, [5, -5, 0.05, 0]),
    ],
)
async def test_a_signed_number_gets_its_own_sign_unit_and_range(house, attributes, settings, expected):
    house.hass.states.async_set("input_number.setpoint", 0, attributes)
    sent = []

    async def obey(call):
        sent.append(call.data["value"])
        house.hass.states.async_set("input_number.setpoint", sent[-1], attributes)

    house.hass.services.async_register("input_number", "set_value", obey)
    await house.start(battery=PLAIN | {"method": "number", "setpoint_entity": "input_number.setpoint"} | settings)
    for mode in ("charge", "discharge", "hold", "self_use"):
        await override(house, mode)
    assert sent == expected


async def test_numbers_that_are_limits_are_restored(house):
    settings = {"powers_are_limits": True, "hold_option": "Self-consumption", "charge_power_entity": "number.pv_limit"}
    await house.change(battery_setpoint_w=5000, pv_limit_w=5000)
    await house.start(battery=BATTERY | settings)
    await override(house, "hold")
    await house.unload()
    assert [(entity_id, value) for _, entity_id, value in house.model.commands] == [(POWER, 0), (POWER, 5000)]


async def test_actions_get_the_power_and_are_renewed(house):
    calls = async_mock_service(house.hass, "test", "inverter")
    await house.start(battery=BY_ACTIONS | {"renew_minutes": 10})
    await override(house, "charge")
    await house.run(15)
    await house.unload()
    assert [tuple(call.data.values()) for call in calls] == [
        ("self_use", 0),
        ("charge", 5000),
        ("charge", 5000),
        ("release", 0),
    ]


async def test_a_dead_level_sensor_hands_the_battery_back(house):
    house.price = cheap("12:00-15:00", low=0.01)
    await house.start(battery=BATTERY | {"charge_kw": 1})
    assert house.model.battery_mode == "Forced charge"
    await house.change(unavailable={"sensor.inverter_battery_level"})
    await house.run(16)
    assert (house.model.battery_mode, house.issues) == ("Self-consumption", ["entity_unavailable"])
    await house.change(unavailable=set())
    assert (house.model.battery_mode, house.issues) == ("Forced charge", [])


async def test_two_batteries_each_get_a_mode(house):
    house.price = cheap("12:00-13:00", low=0.01)
    calls = async_mock_service(house.hass, "test", "inverter")
    await house.change(battery_kwh=1)
    await house.start({"yearly_kwh": 12000}, battery=BATTERY, second=BY_ACTIONS)
    assert (house.model.battery_mode, calls[-1].data["mode"]) == ("Forced charge", "charge")


async def test_jagged_prices_change_the_mode_at_most_24_times_a_day(house):
    house.price = lambda local: 0.9 if local.minute < 30 else 0.01
    await house.start(battery=BATTERY | {"capacity_kwh": 1})
    await house.run(24 * 60 - 1, step=15)
    assert 12 < len(house.told(MODE)) <= 24


async def test_a_remote_control_switch_is_on_only_around_a_forced_mode(house):
    remote = "switch.pool_pump_relay"
    await house.start(battery=PLAIN | {"method": "number", "setpoint_entity": POWER, "enable_entity": remote})
    await override(house, "self_use")
    house.model.commands.clear()
    for mode in ("charge", "hold", "self_use"):
        await override(house, mode)
    sent = [(entity_id, value) for _, entity_id, value in house.model.commands]
    assert sent == [(remote, True), (POWER, 5000), (POWER, 0), (remote, False)]


async def test_a_signed_number_set_by_hand_shows_as_its_mode(house):
    await house.start(battery=PLAIN | {"method": "number", "setpoint_entity": POWER, "setpoint_inverted": True})
    await house.call("number.set_value", POWER, value=2000)
    assert (house.state("sensor.battery_mode"), house.model.battery_setpoint_w) == ("discharge", 2000)
    await house.unload()
    assert house.model.battery_setpoint_w == 0


async def test_self_use_stops_within_a_slot_at_the_level_that_dearer_hours_need(house):
    house.price = cheap("00:00-12:15", low=0.3, high=0.6)
    await house.change(battery_kwh=10, pv_limit_w=0, extra_kw=4)
    await house.start({"yearly_kwh": 3000}, battery=BATTERY | {"grid_charging": False, "capacity_kwh": 40})
    device = house.home.devices["battery"]
    assert device.memory.log.mode == "self_use"
    await house.change(battery_kwh=1.5)
    await house.run(1)
    assert house.model.battery_mode == "Standby"
    await house.run_to("12:20")
    assert house.model.battery_mode == "Self-consumption"
