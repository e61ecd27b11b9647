from homeassistant.core import Context
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from demo.building import TANK, flat
from tests.house import cheap

HEATER, RELAY, SENSOR = "water_heater.flat_1_tank", "switch.flat_1_tank_relay", "sensor.flat_1_tank_temperature"
BY_RELAY = {"name": "Hot water", "heater_entity": RELAY, "temperature_entity": SENSOR}
BY_CONTACTS = {
    "name": "Hot water",
    "temperature_entity": SENSOR,
    "sg_ready": {"boost_entity": "switch.flat_2_plug", "force_entity": "switch.flat_3_plug"},
}


async def start(block, first=TANK[1], submits=1, **needs):
    answers = [{"hygiene_days": 0} | needs] * submits
    await block.add_subentry(await block.add_entry(*flat(1)), "hot_water", first, *answers)
    await block.call("switch.turn_on", "switch.hot_water_control")
    return block.model.flats[0]


@pytest.mark.parametrize("first", [TANK[1], BY_RELAY])
async def test_it_heats_when_power_is_cheap_and_is_hot_in_time(block, first):
    block.begin_at("2027-01-11 02:00")
    block.price, block.model.flats[0].tank_c, block.model.flats[0].tank_setpoint_c = cheap("03:00-04:30"), 42, 70
    tank = await start(block, first, ready_by="05:00")
    await block.run_to("02:55")
    assert tank.tank_c < 42
    await block.run_to("05:00")
    assert 50 <= tank.tank_c <= 60.5
    assert len(block.told(first["heater_entity"])) == 3
    await block.unload()
    assert block.told(first["heater_entity"])[-1][1] == (70 if first is TANK[1] else True)
    assert block.fired("shortfall") == []


async def test_after_a_long_bath_it_heats_at_any_price_and_reports_nothing(block):
    block.price = cheap("02:00-05:00")
    tank = await start(block, BY_RELAY)
    assert not tank.tank_kw
    tank.tank_c = 30
    await block.run(20)
    assert (tank.tank_kw, block.attributes("sensor.hot_water_reason")["reason"]) == (2, "tank_cold")
    assert block.fired("shortfall") == []


async def test_the_hygiene_run_takes_the_cheap_hours_and_is_remembered(block):
    block.price = cheap("12:30-15:30")
    tank = await start(block, submits=2, hygiene_days=7, max_c=52, more={"hygiene_c": 62})
    await block.run_to("16:15")
    assert tank.tank_c > 60
    done = block.state("sensor.hot_water_last_hygiene_run")
    assert done.startswith("2027-01-11")
    await block.restart()
    assert block.state("sensor.hot_water_last_hygiene_run").startswith("2027-01-11")
    assert max(block.home.schedule.plan.assets["Hot water"]["temperature_c"][96:]) <= 52.01
    assert block.fired("shortfall") == []


async def test_sg_ready_is_never_blocked_and_a_hygiene_run_that_fails_is_reported(block):
    block.price, block.model.flats[0].tank_powered = cheap("12:00-14:30"), False
    await start(block, BY_CONTACTS, hygiene_days=7)
    await block.run_to("18:00", step=15)
    await block.unload()
    closed = {"switch.flat_2_plug": False, "switch.flat_3_plug": False}
    states = set()
    for _, contact, on in block.model.commands:
        closed[contact] = on
        states.add(tuple(closed.values()))
    assert states == {(False, False), (True, False), (True, True)}
    assert not any(closed.values())
    assert [each["what"] for each in block.fired("shortfall")].count("hygiene") == 1


async def test_without_a_temperature_it_is_left_to_its_own_thermostat(block):
    block.price = cheap("02:00-05:00")
    tank = await start(block, BY_RELAY)
    assert not tank.tank_powered
    block.model.unavailable.add(SENSOR)
    await block.run(17)
    assert (tank.tank_powered, block.issues) == (True, ["entity_unavailable"])


async def test_a_setpoint_by_hand_holds(block, hass_admin_user):
    block.price = cheap("02:00-05:00")
    tank = await start(block)
    await block.call("water_heater.set_temperature", HEATER, Context(user_id=hass_admin_user.id), temperature=55)
    await block.run(115, step=15)
    assert tank.tank_setpoint_c == 55
    await block.run(10, step=5)
    assert tank.tank_setpoint_c == 40


async def test_a_thermostat_in_fahrenheit_gets_whole_degrees_of_its_own(block):
    block.hass.config.units = US_CUSTOMARY_SYSTEM
    block.price = cheap("02:00-05:00")
    tank = await start(block, min_c=105.8)
    assert (block.attributes(HEATER)["temperature"], tank.tank_setpoint_c) == (106, pytest.approx(41.1, abs=0.1))
    assert next(iter(block.home.devices.values())).celsius == pytest.approx(48, abs=0.5)


async def test_it_learns_the_draw_from_the_temperature(block):
    block.begin_at("2027-01-11 06:45")
    await start(block, daily_litres=0)
    assert block.number("sensor.hot_water_expected_daily_draw") == 0
    await block.run_to("08:15")
    [device] = block.home.devices.values()
    assert device.memory.draws.kwh[7] / device.memory.draws.hours[7] == pytest.approx(2, rel=0.1)
    await block.restart()
    assert block.number("sensor.hot_water_expected_daily_draw") > 1


@pytest.mark.parametrize(
    ("first", "needs", "error"),
    [
        ({"heater_entity": RELAY}, None, "needs_temperature"),
        ({"temperature_entity": "sensor.grid_power"}, None, "not_temperature"),
        (BY_CONTACTS | {"heater_entity": RELAY}, None, "heater_or_contacts"),
        ({"heater_entity": HEATER, "sg_ready": {"force_entity": RELAY}}, None, "needs_boost"),
        ({"heater_entity": "climate.plain"}, None, "no_setpoint"),
        ({"heater_entity": HEATER}, {"max_c": 42}, "narrow_range"),
        ({"heater_entity": HEATER}, {"hot_c": 70}, "outside_range"),
    ],
)
async def test_the_form_refuses(block, first, needs, error):
    block.hass.states.async_set("climate.plain", "heat", {"supported_features": 0})
    answers = filter(None, ({"name": "Tank"} | first, needs))
    step = await block.subflow(await block.add_entry(*flat(1)), "hot_water", *answers)
    assert set(step["errors"].values()) == {error}
