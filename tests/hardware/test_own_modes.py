"""Recognised devices in a running home, in states in which they cannot simply be told."""

from dataclasses import replace

from homeassistant.core import Context
import pytest

from custom_components.hearthwatt.backtest import assets
from custom_components.hearthwatt.flows.offers import device_offers
from custom_components.hearthwatt.hardware.pace import Pace
from custom_components.hearthwatt.hardware.profiles import PROFILES
from tests.devices.test_recognised import SIZES, override, recognised
from tests.house import cheap, without

from .stand_in import StandIn


def reason(house):
    return house.hass.states.get("sensor.it_reason").attributes["reason"]


async def test_a_pump_that_begins_to_cool_is_left_alone_and_gets_its_heating_offset_back_later(house, hass_admin_user):
    house.hass.states.async_set("sensor.hall", 21, {"unit_of_measurement": "°C"})
    pump = await recognised(house, "daikin_offset", temperature_entity="sensor.hall", power_kw=3)
    knob = pump.parts["knob"]
    house.hass.states.async_set(pump.parts["outdoor"].id, 5, {"unit_of_measurement": "°C"})
    await house.call("climate.set_hvac_mode", "climate.it", hvac_mode="off")
    lowered = knob.held
    assert lowered < 21

    def turn(mode, target):
        knob.async_set_context(Context(user_id=hass_admin_user.id))
        knob.mode = mode
        knob.show(target)

    turn("cool", 18)
    pump.told.clear()
    await house.run(60, step=15)
    assert (pump.told, reason(house), house.issues, house.home.case.heat_pumps) == ([], "own_mode", [], ())
    await house.call("switch.turn_off", "switch.it_control")
    await house.run(45, step=15)
    assert (pump.told, house.issues) == ([], [])
    turn("heat", lowered)
    await house.run(1)
    assert (knob.held, house.home.devices["it"].memory.hold) == (21, None)


async def test_a_tank_that_is_off_is_neither_told_nor_blamed(house):
    tank = await recognised(house, "daikin_tank", control=False)
    tank.parts["setpoint"].show("off")
    await house.call("switch.turn_on", "switch.it_control")
    await house.run(30, step=15)
    assert (tank.told, reason(house), house.issues) == ([], "tank_off", [])


@pytest.mark.parametrize("order", [1, -1], ids=["status first", "switch first"])
async def test_a_wallbox_in_a_queue_was_not_changed_by_hand_and_stays_in_the_plan(house, order):
    charger = await recognised(house, "wallbox", energy_kwh=40)

    async def show(status, on):
        charger.parts["power"].show(11_000 * on)
        for role, value in [("plugged", status), ("switch", on)][::order]:
            charger.parts[role].show(value)
        await house.run(1)

    await override(house, "on")
    await show("Charging", True)
    await house.run(10, step=5)
    charger.told.clear()
    await show("Waiting in queue by Power Boost", False)
    await house.run(30, step=15)
    assert (reason(house), house.issues, house.fired("shortfall")) == ("own_mode", [], [])
    assert house.home.case.chargers
    await show("Charging", True)
    assert (reason(house), charger.told) == ("override", [])


async def test_a_battery_does_without_a_forced_mode_that_would_lose_a_value_and_needs_its_hold(house):
    house.price = cheap("12:00-14:00", low=0.01)
    battery = await recognised(house, "solarman_deye", control=False)
    battery.parts["time_of_use"]._attr_options = ["Disabled", "Week", "Enabled"]
    battery.parts["time_of_use"].show("Enabled")
    await house.call("switch.turn_on", "switch.it_control")
    await house.run(15, step=15)
    assert (house.home.case.batteries[0].grid_charging, battery.shown()["time_of_use"]) == (False, "Enabled")
    await house.call("switch.turn_off", "switch.it_control")
    battery.parts["discharge_current"].show(None)
    await house.call("switch.turn_on", "switch.it_control")
    await override(house, "hold")
    assert (reason(house), battery.shown()["discharge_current"]) == ("unreadable", None)


async def test_a_stored_device_gets_the_roles_that_its_profile_has_gained(house):
    inverter = await StandIn(house.hass, PROFILES["foxess_modbus"]).build()
    inverter.parts["solar"].show(3000)
    [offer] = device_offers(house.hass)
    stored = without(SIZES | offer.settings(house.hass), "solar_entity", "power_entity")
    await house.start(it={"subentry_type": "battery", **stored, "control": True})
    await override(house, "discharge")
    assert inverter.shown()["discharge_power"] == 5000
    entities = house.home.devices["it"].entities
    assert (entities["solar"], "power" in entities) == (inverter.parts["solar"].id, False)


async def test_the_plan_and_the_backtest_know_a_fixed_power_and_the_calls(house, monkeypatch):
    monkeypatch.setitem(PROFILES, "homewizard", replace(PROFILES["homewizard"], pace=Pace(calls_a_day=10, wears=False)))
    await recognised(house, "homewizard")
    battery = house.home.devices["it"]
    assert (house.home.case.batteries[0].full_power_only, battery.memory.log.changes_a_day) == (("charge",), 7)
    replayed = assets.battery(battery)
    assert replayed["full_power_only"] == ["charge"]
    assert (replayed["changes_a_day"], replayed["takes_part_of_the_sun"]) == (7, False)


@pytest.mark.parametrize(("calls", "fits"), [(None, False), (12, True)])
async def test_a_slow_tank_is_planned_in_as_few_runs_as_its_calls_allow(house, monkeypatch, calls, fits):
    monkeypatch.setitem(PROFILES, "daikin_tank", replace(PROFILES["daikin_tank"], pace=Pace(calls_a_day=calls)))
    house.price = lambda local: 0.2 + 0.2 * (local.minute > 0)
    await recognised(house, "daikin_tank", by_heat_pump=False, power_kw=0.6, cop=3, hygiene_days=0, control=False)
    days = house.home.case.slots / 96
    assert (2 * len(house.home.devices["it"].spans) / days < 12) is fits


async def test_a_solaredges_limit_comes_back_after_remote_control_was_ended_by_hand(house):
    battery = await recognised(house, "solaredge_modbus", control=False)
    battery.parts["charge_limit"].show(3300)
    found_mode = battery.parts["mode"].held
    await house.call("switch.turn_on", "switch.it_control")
    await override(house, "charge")
    assert battery.parts["charge_limit"].held != 3300
    storage = battery.parts["storage"].id
    await house.call("select.select_option", storage, Context(parent_id="a person"), option="maximize_self_consumption")
    await house.call("switch.turn_off", "switch.it_control")
    assert [battery.parts[role].held for role in ("charge_limit", "mode")] == [3300, found_mode]
