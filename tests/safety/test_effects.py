"""Devices that take a command, and do nothing or the opposite."""

from datetime import timedelta
from unittest.mock import AsyncMock, patch

from homeassistant.components.water_heater import WaterHeaterEntity, WaterHeaterEntityFeature
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM
import pytest

from custom_components.hearthwatt.devices.base.metering import observe_switched
from custom_components.hearthwatt.hardware.proof import Effect, Instruction, Lag, Observation, Proof
from custom_components.hearthwatt.hardware.readings import Meter
from demo.house import async_add
from demo.house.entities import Simulated
from demo.house.model import House
from tests.devices.room.kit import OTHER, add_other
from tests.house import BATTERY, CAR, PUMP, cheap, without

from .kit import BY_ACTIONS, DEGREES, FREEZER, GRID, LEVEL, MODE, POWER, confirm, reported

SWAPPED = BATTERY | {"charge_option": "Forced discharge", "discharge_option": "Forced charge", "reserve_percent": 100}


async def charge(house):
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 8})


@pytest.mark.parametrize(("home", "battery"), [(GRID, SWAPPED), ({}, SWAPPED), ({}, without(SWAPPED, "power_entity"))])
async def test_a_battery_that_does_the_opposite_is_paused_and_then_reported(house, home, battery):
    await house.start(home, battery=battery)
    await house.run(14)
    assert (house.model.battery_kw, house.issues) == (0, [])
    await reported(house, 30, 1)
    assert (house.model.battery_mode, house.issues) == ("Self-consumption", ["does_the_opposite"])
    assert house.state("sensor.battery_reason").startswith("Stopped: sensor.inverter_battery_")


@pytest.mark.parametrize("end", ["confirmed", "corrected"])
async def test_it_stays_stopped_until_the_user_has_seen_to_it(house, end):
    await house.start(GRID, battery=SWAPPED)
    await reported(house, 45, 1)
    await house.restart()
    await house.call("number.set_value", "number.battery_backup_reserve", value=90)
    await house.run(30, 15)
    assert (house.model.battery_mode, house.issues) == ("Self-consumption", ["does_the_opposite"])
    if end == "confirmed":
        await confirm(house)
    else:
        data = without(BATTERY, "subentry_type") | {"reserve_percent": 90}
        house.hass.config_entries.async_update_subentry(house.entry, house.entry.subentries["battery"], data=data)
        await house.settle()
    assert (house.model.battery_mode, house.issues) == (
        "Forced discharge" if end == "confirmed" else "Forced charge",
        [],
    )


async def test_a_battery_that_does_nothing_is_told_again_and_then_reported(house, monkeypatch):
    await house.start(battery=BATTERY)
    monkeypatch.setattr(House, "battery_kw", 0)
    await charge(house)
    assert await reported(house, 60) == []  # It may be warming up.
    await reported(house, 30)
    told = ["Forced charge", "Forced charge", "Self-consumption"]
    assert ([mode for _, mode in house.told(MODE)], house.issues) == (told, ["no_effect"])
    await house.run(105, 5)
    assert [mode for _, mode in house.told(MODE)].count("Self-consumption") == 2
    monkeypatch.undo()
    await house.run(60, 5)
    assert house.model.battery_mode == "Self-consumption"  # It is tried ever more rarely.
    await house.run(75, 5)
    assert (house.model.battery_mode, house.issues) == ("Forced charge", [])


async def test_a_full_battery_need_not_charge(house):
    await house.change(battery_kwh=9.6)
    await house.start(GRID, battery=BATTERY)
    await charge(house)
    await house.run(30, 5)
    assert (house.model.battery_kw, house.issues) == (0, [])


async def test_actions_that_were_lost_in_a_dropout_are_performed_again(house):
    await house.change(battery_kwh=1, battery_setpoint_w=5000)
    await house.start(battery=BY_ACTIONS)
    await charge(house)
    await house.change(unavailable={MODE, LEVEL, POWER})
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="self_use")
    await house.run(5)
    assert house.model.battery_mode == "Forced charge"
    await house.change(unavailable=set())
    assert house.model.battery_mode == "Self-consumption"


async def test_a_pump_that_draws_nothing_is_reported(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.PUMP_KW", 0)
    house.price = cheap("12:00-14:00")
    await house.start(pump=PUMP)
    await reported(house, 30, 1)
    assert ([on for _, on in house.told(PUMP["switch_entity"])], house.issues) == ([True, True, False], ["no_effect"])


async def test_a_relay_wired_backwards_is_stopped(house, monkeypatch):
    monkeypatch.setattr(House, "pump_kw", property(lambda model: 0.9 * (not model.pump_on)))
    await house.start(pump=PUMP)
    for issues in ([], ["does_the_opposite"]):
        await house.call("hearthwatt.override", "sensor.pump_reason", mode="on")
        await house.run(3)
        await house.call("hearthwatt.override", "sensor.pump_reason", mode="off")
        await house.run(9)
        assert house.issues == issues


async def test_a_sleeping_car_with_no_meter_is_not_called_charged(house, monkeypatch):
    house.begin_at("2027-01-11 23:00")
    house.price = cheap("23:00-24:00")
    monkeypatch.setattr("demo.house.model.CAR_KW_PER_AMP", 0)
    await house.change(car_kwh=33)
    await house.start(car=without(CAR, "power_entity"))
    await house.run(75, 15)
    assert (house.state("sensor.car_reason"), house.fired("run_finished")) == (
        "Should be charged, but no reading confirms it",
        [],
    )
    monkeypatch.undo()
    await house.run_to("07:00", 15)
    assert (house.model.car_kwh > 39, house.fired("shortfall")[0]["what"]) == (True, "not_charging")


async def test_a_thermostat_in_no_known_mode_is_given_one(house):
    other = await add_other(house, hvac_mode=None, target_temperature=10)
    house.hass.states.async_set("sensor.thermometer", 15, DEGREES)
    await house.start(room=OTHER | {"temperature_entity": "sensor.thermometer"})
    assert other.calls[0] == "heat"


class WholeDegrees(Simulated, WaterHeaterEntity):
    _attr_supported_features = WaterHeaterEntityFeature.TARGET_TEMPERATURE
    _attr_temperature_unit, _attr_current_operation = "°C", "eco"
    _attr_min_temp, _attr_max_temp, _attr_current_temperature, _attr_target_temperature = 35, 70, 58, 58

    async def async_set_temperature(self, temperature, **_):
        self._attr_target_temperature = round(temperature)
        self.obey(temperature, "tank_c")


async def test_a_heater_in_whole_celsius_is_told_once_in_a_fahrenheit_home(house):
    house.hass.config.units, house.price = US_CUSTOMARY_SYSTEM, cheap("02:00-05:00")
    await async_add(house.hass, [WholeDegrees(house.model, "water_heater.tank", "Tank")])
    tank = {"subentry_type": "hot_water", "heater_entity": "water_heater.tank", "min_c": 43, "hygiene_days": 0}
    await house.start(tank=tank | {"control": True})
    await house.run(10)
    assert len(house.told("water_heater.tank")) == 1


async def test_a_battery_with_no_meter_that_turns_round_in_the_middle_of_a_charge(house):
    await house.change(battery_kwh=2, pv_limit_w=0)
    await house.start(battery=without(BATTERY, "power_entity"))
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="charge", duration={"hours": 3})
    await house.run(45, 5)
    with patch.object(House, "battery_kw", property(lambda model: -5 * (model.battery_mode == "Forced charge"))):
        await house.run(30, 5)
        assert (house.model.battery_mode, house.issues) == ("Self-consumption", [])
        assert await reported(house, 60) == ["does_the_opposite"]


async def test_actions_that_never_return_are_reported(house, monkeypatch):
    await house.start(battery=BY_ACTIONS | {"renew_minutes": 5})
    monkeypatch.setattr("homeassistant.helpers.script.Script.async_run", AsyncMock(side_effect=TimeoutError))
    await house.call("hearthwatt.override", "sensor.battery_mode", mode="hold", duration={"hours": 1})
    await house.run(11)
    assert house.issues == ["device_unresponsive"]


@pytest.mark.parametrize(("shown_from", "paused_from"), [(10, 21), (30, 51)])
def test_an_opposite_in_a_slow_meters_first_news_counts_from_the_command(shown_from, paused_from):
    proof, start, minute = Proof([]), dt_util.utcnow(), timedelta(minutes=1)
    proof.follow(Instruction("charge", start), is_in_force=True)
    for minutes in range(shown_from, 60):
        proof.weigh(Observation(Effect.OPPOSITE, POWER), start + minutes * minute, Lag(15 * minute, 15 * minute))
        assert bool(proof.defied_at) == (minutes >= paused_from)


@pytest.mark.parametrize(
    ("effect", "minutes", "is_paused"),
    [(Effect.OPPOSITE, 15, True), (Effect.OPPOSITE, 2, False), (Effect.AS_TOLD, 15, False), (Effect.BUSY, 15, False)],
)
def test_a_new_instruction_wins_no_time_for_a_device_that_goes_the_wrong_way(effect, minutes, is_paused):
    proof, start, lag = Proof([]), dt_util.utcnow(), Lag(timedelta(minutes=20), timedelta(minutes=20))
    now = start + timedelta(minutes=minutes)
    proof.follow(Instruction("charge", start), is_in_force=True)
    proof.weigh(Observation(effect, POWER), now, lag)
    proof.follow(Instruction("discharge", now), is_in_force=True)
    proof.weigh(None, now, lag)
    assert (bool(proof.paused_until(now)), proof.does_the_opposite) == (is_paused, False)


async def test_an_old_refusal_is_not_reported_again_when_control_is_turned_on(house):
    house.model.deaf.add(PUMP["switch_entity"])
    await house.start(pump=PUMP)
    await house.call("button.press", "button.pump_run_now")
    await house.run(4)
    assert house.issues == ["device_unresponsive"]
    for state in ("off", "on"):
        await house.call(f"switch.turn_{state}", "switch.pump_control")
    assert not house.issues


async def test_a_device_that_did_nothing_is_tried_at_once_after_a_restart_and_stays_reported(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.PUMP_KW", 0)
    house.price = cheap("12:00-14:00")
    await house.start(pump=PUMP | {"min_off_minutes": 0})
    assert await reported(house, 30, 1) == ["no_effect"]
    await house.restart()
    assert (house.model.pump_on, house.issues) == (True, ["no_effect"])
    monkeypatch.setattr("demo.house.model.PUMP_KW", 0.9)
    await house.run(2)
    await house.restart()
    assert house.issues == []


async def test_a_battery_whose_actions_did_nothing_gets_them_again_as_it_is_handed_back(house):
    await house.change(battery_kwh=8, pv_limit_w=0, extra_kw=1)
    await house.start(GRID, battery=BY_ACTIONS)
    await house.change(battery_mode="Standby", deaf={MODE})
    assert await reported(house, 240, 15) == ["no_effect"]
    assert [mode for _, mode in house.told(MODE)] == ["Self-consumption"] * 3


async def test_a_freezers_rest_counts_towards_the_time_for_which_it_may_draw_nothing(house, monkeypatch):
    monkeypatch.setattr(House, "pump_kw", 0)
    await house.start(freezer=FREEZER | {"power_entity": PUMP["power_entity"]})
    await house.call("hearthwatt.override", "sensor.freezer_reason", mode="off", duration={"hours": 2})
    await house.run(345, 15)
    assert house.issues == []
    assert await reported(house, 90, 15) == ["no_effect"]


async def test_a_freezer_that_runs_only_while_it_is_off_is_soon_reported(house, monkeypatch):
    monkeypatch.setattr(House, "pump_kw", property(lambda model: 0 if model.pump_on else 0.1 + model.now.minute / 1e4))
    await house.change(pump_on=True)
    await house.start(freezer=FREEZER | {"power_entity": PUMP["power_entity"]})
    await house.call("hearthwatt.override", "sensor.freezer_reason", mode="off", duration={"minutes": 45})
    await house.run(45, 5)
    await house.call("hearthwatt.override", "sensor.freezer_reason", mode="on", duration={"hours": 6})
    assert await reported(house, 210, 15) == ["no_effect"]


async def test_an_old_refusal_does_not_come_back_after_a_graver_issue(house):
    house.price = cheap("12:00-12:15")
    house.model.deaf.add(PUMP["switch_entity"])
    await house.start(pump=PUMP | {"run_minutes": 15})
    assert await reported(house, 10, 1) == ["device_unresponsive"]
    await house.change(deaf=set(), unavailable={PUMP["switch_entity"]})
    await house.call("button.press", "button.pump_cancel_run")
    await house.run(20, 5)
    await house.change(unavailable=set())
    assert house.issues == []


@pytest.mark.parametrize(("minutes", "effect"), [(5, None), (50, Effect.AS_TOLD)])
async def test_a_slow_meters_old_draw_proves_no_obedience(house, minutes, effect):
    meter, now = Meter(house.hass, "sensor.slow"), dt_util.utcnow()
    meter.kw, meter.monitor.habits.rhythm_seconds = 1, 600
    seen = observe_switched(meter, Instruction("on", now - timedelta(minutes=minutes), 1), 1, timedelta(minutes=10))
    assert (seen and seen.effect) == effect
