"""A heat pump at home."""

from homeassistant.core import Context
import pytest

from custom_components.hearthwatt.backtest import assets as replayed
from custom_components.hearthwatt.engine.schema import record
from custom_components.hearthwatt.engine.simulate.backtest.yearpump import YearPump
from demo.house import async_add
from demo.house.central import CentralHouse
from demo.house.entities import Dial
from tests.devices.room.kit import add_other
from tests.house import cheap

from .kit import HALL, HEAT_PUMP, OFFSET, TANK, offsets, start_learnt, why

CONTACT = "switch.heat_pump_sg_ready"


async def test_it_stores_cheap_heat_changes_once_an_hour_and_gives_the_owners_value_back(central):
    central.model.curve_offset = 1
    await start_learnt(central)
    await central.run_to("14:45", 15)
    assert why(central) == "pump_stores"
    assert central.model.curve_offset > 2
    assert float(central.state("sensor.pump_offset")) == central.model.curve_offset - 1
    await central.run_to("19:30", 15)
    assert central.model.curve_offset < 1
    assert {clock[3:] for clock, _ in central.told(OFFSET)} == {"00"}
    assert 19.9 < central.model.indoor_c < 22
    lane = (await central.plan())["devices"][0]
    assert len(lane["temperature_c"]) == len(lane["flow_c"]) == len(lane["min_c"])
    await central.call("switch.turn_off", "switch.pump_control")
    assert (central.model.curve_offset, central.issues) == (1, [])


async def test_the_owners_value_outlasts_a_crash(central, hass_storage):
    central.model.curve_offset = -2
    await central.start(pump=HEAT_PUMP)
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    assert central.model.curve_offset == 6
    await central.crash(hass_storage, 5)
    assert central.model.curve_offset == 6
    await central.unload()
    assert central.model.curve_offset == -2


async def test_a_change_by_hand_stands_and_becomes_the_owners_value(central):
    await central.start(pump=HEAT_PUMP)
    await central.run(5)
    await central.call("number.set_value", OFFSET, Context(parent_id="someone"), value=-3)
    await central.run(105, 15)
    assert (offsets(central)[-1], why(central)) == (-3, "by_hand")
    await central.run(30, 15)
    assert -3 < central.model.curve_offset <= 5
    await central.unload()
    assert central.model.curve_offset == -3


async def test_sg_ready_only_ever_recommends(central):
    await start_learnt(central, HEAT_PUMP | {"knob_entity": CONTACT, "steering": "sg_ready"}, k_per_step=5)
    await central.run_to("14:30", 15)
    assert central.model.sg_ready
    await central.run_to("16:30", 15)
    assert not central.model.sg_ready
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    await central.unload()
    assert [value for _, value in central.told(CONTACT)][-2:] == [True, False]


async def test_a_climate_entitys_target_can_be_the_knob(central):
    other = await add_other(central, min_temp=-5, max_temp=5, target_temperature=1, target_temperature_step=1)
    await central.start(pump=HEAT_PUMP | {"knob_entity": "climate.other"})
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    await central.unload()
    assert other.calls[-2:] == [5, 1]


async def test_a_knob_in_fahrenheit_moves_as_far_as_one_in_celsius(central):
    central.model.flow_f = 95
    await async_add(central.hass, [Dial(central.model, "number.flow", "Flow", "flow_f", "°F", (70, 130, 1))])
    await central.start(pump=HEAT_PUMP | {"knob_entity": "number.flow", "steering": "flow_setpoint", "reach": 5})
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    assert central.model.flow_f == 104


async def test_a_clouds_quota_makes_the_steps_longer(central):
    await central.start(pump=HEAT_PUMP | {"profile": "vicare"})
    await central.run(14 * 60, 30)
    assert 2 <= len(offsets(central)) <= 5
    assert central.home.schedule.case.heat_pumps[0].step_slots == 6 * 4


async def test_the_tank_takes_turns_with_the_house_at_the_pumps_efficiency(central):
    await central.start(pump=HEAT_PUMP, tank=TANK | {"by_heat_pump": True})
    assets = (await central.plan())["assets"]
    assert (
        max(a + b * 3 / 2 for a, b in zip(assets["Pump"]["power_kw"], assets["Tank"]["power_kw"], strict=True)) < 3.001
    )
    assert 2 < central.home.devices["tank"].tank.cop < 3


async def test_hot_water_that_starts_a_resting_compressor_keeps_it_going_for_the_shortest_run(central):
    central.price, central.model.tank_c = cheap("02:00-05:00"), 38.5
    await central.start(pump=HEAT_PUMP | {"hvac_mode": "off"}, tank=TANK | {"by_heat_pump": True, "daily_litres": 10})
    await central.run(12, 3)
    assert central.model.tank_c > 42  # It stopped being cold at 41 °C.
    assert central.model.heats_tank


async def test_a_stuck_indoor_sensor_has_it_handed_back(central):
    central.price = cheap("12:00-13:00")
    await central.start(pump=HEAT_PUMP)
    await central.run(120, 5)
    sensor = central.hass.data["entity_components"]["sensor"].get_entity(HALL)
    central.model.stuck_c, sensor.key = 21.6, "stuck_c"
    await central.run(210, 30)
    assert central.model.curve_offset >= 0
    await central.run(28 * 60, 60)
    assert (why(central), central.model.curve_offset, central.issues) == ("doubted", 0, ["entity_unavailable"])


async def test_an_indoor_sensor_that_need_not_move_is_believed_for_days(central):
    await central.start(pump=HEAT_PUMP | {"control": False})
    learner = next(iter(central.home.devices.values())).learner
    sensor = central.hass.data["entity_components"]["sensor"].get_entity(HALL)
    learner.monitor.expect, learner.monitor.past.step = lambda _: None, 0.1  # Its model sees no reason for a change.
    central.model.stuck_c, sensor.key = 21.6, "stuck_c"
    await central.run(60 * 60, 120)
    assert learner.monitor.why is None
    await central.run(20 * 60, 120)
    assert learner.monitor.why == "stuck"


async def test_a_pump_that_never_runs_is_reported(central):
    central.model.pump_powered = False
    await central.start(pump=HEAT_PUMP | {"knob_entity": CONTACT, "steering": "sg_ready"})
    central.price = cheap()
    await central.run(16 * 60, 30)
    assert central.issues == ["no_effect"]


async def test_a_contact_that_blocks_the_pump_is_given_up_at_the_second_try(central, monkeypatch):
    monkeypatch.setattr("demo.house.central.SG_READY_K", -30)
    monkeypatch.setattr(CentralHouse, "_cop", lambda *_: 2.5)
    central.model.tank_setpoint_c = 0
    await central.start(pump=HEAT_PUMP | {"knob_entity": CONTACT, "steering": "sg_ready"})
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    await central.run(100, 5)
    assert [value for _, value in central.told(CONTACT)] == [True, False, True, False]
    assert central.issues == ["does_the_opposite"]


async def test_a_utilitys_lock_out_is_not_taken_for_that(central):
    await central.start(pump=HEAT_PUMP)
    await central.call("hearthwatt.override", "switch.pump_control", mode="on", duration={"hours": 4})
    await central.change(pump_powered=False)
    await central.run(120, 10)
    await central.change(pump_powered=True)
    await central.run(30, 10)
    assert (central.model.curve_offset, central.issues) == (8, [])


async def test_a_knob_that_does_nothing_is_reported_though_the_pump_runs(central, monkeypatch):
    monkeypatch.setattr("custom_components.hearthwatt.devices.pump.learning.is_deaf", lambda *_: True)
    central.begin_at("2027-01-11 18:00")
    await central.start(pump=HEAT_PUMP | {"comfort_max_c": 30})
    await central.call("hearthwatt.override", "switch.pump_control", mode="on", duration={"hours": 10})
    await central.run(9 * 60, 30)
    assert central.issues == ["no_effect"]


async def test_a_frozen_meter_is_doubted_and_teaches_nothing(central):
    await central.start(pump=HEAT_PUMP)
    meter = central.hass.data["entity_components"]["sensor"].get_entity(HEAT_PUMP["power_entity"])
    central.model.stuck_kw, meter.key = 1.1, "stuck_kw"
    await central.run(15, 15)
    await central.call("hearthwatt.override", "switch.pump_control", mode="off")
    await central.run(9 * 60, 60)
    assert central.issues == ["sensor_ignored"]


async def test_with_no_plan_it_has_the_owners_value_unless_the_house_is_cold(central):
    central.model.curve_offset, central.published_days, central.errors_expected = 1, lambda local: 0, True
    await central.start(pump=HEAT_PUMP)
    assert (central.home.schedule, offsets(central)) == (None, [])
    for celsius, offset in ((18, 5), (20, 1)):
        await central.change(indoor_c=celsius, walls_c=celsius)
        await central.run(2)
        assert central.model.curve_offset == offset


async def test_a_deleted_pump_gets_its_value_back_once_it_can_be_reached(central):
    central.model.curve_offset = -2
    await central.start(pump=HEAT_PUMP)
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    await central.change(unavailable={OFFSET})
    central.hass.config_entries.async_remove_subentry(central.entry, "pump")
    await central.run(5)
    assert central.model.curve_offset == 6
    await central.change(unavailable=set())
    await central.run(5)
    assert central.model.curve_offset == -2


async def test_the_guard_lowers_it_for_the_rest_of_the_step_but_not_in_a_cold_house(central):
    await central.start({"import_limit_kw": 6, "grid_power_entity": "sensor.grid_power"}, pump=HEAT_PUMP)
    await central.change(extra_kw=5.6)
    await central.run(3)
    assert central.model.curve_offset == -8
    await central.change(extra_kw=0)
    await central.run(15)
    assert central.model.curve_offset == -8
    await central.change(extra_kw=5.6, indoor_c=18, walls_c=18)
    await central.run(3)
    assert central.model.curve_offset >= 4


async def test_the_homes_backtest_gets_what_was_learnt(central):
    await start_learnt(central)
    pump = record(YearPump)(replayed.heat_pump(central.home.devices["pump"]).asset, 0)
    assert (pump.loss_kw_per_k, pump.min_kw, pump.reach, pump.change_minutes) == (0.35, 0.4, 8, 60)


async def test_the_house_is_warmed_ahead_of_a_pause_that_is_asked_for_later(central):
    central.price = cheap()
    await start_learnt(central)
    later = {"start": "2027-01-11 23:00", "duration": {"hours": 3}}
    await central.call("hearthwatt.override", "switch.pump_control", mode="off", **later)
    plan = await central.plan()
    pump = plan["assets"]["Pump"]
    assert max(pump["power_kw"][44:56]) < 0.6 * min(pump["power_kw"][60:64])
    assert pump["temperature_c"][43] > 21
    assert not plan["shortfalls"]


async def test_away_lets_the_house_cool(central):
    central.price = cheap()
    await start_learnt(central)
    await central.call("climate.set_preset_mode", "climate.pump", preset_mode="away")
    await central.run(6 * 60, 60)
    assert central.model.curve_offset == -8
    assert central.model.indoor_c < 19


async def test_off_keeps_the_frost_out(central):
    await central.start(pump=HEAT_PUMP)
    await central.call("climate.turn_off", "climate.pump")
    assert (central.model.curve_offset, why(central)) == (-8, "room_off")
    central.model.pump_powered = False
    for celsius in (16, 12, 8, 6):
        await central.change(indoor_c=celsius, walls_c=celsius)
    assert central.model.curve_offset > 0


async def test_in_summer_it_is_left_at_the_owners_value(central, monkeypatch):
    for module in ("entities", "central"):
        monkeypatch.setattr(f"demo.house.{module}.outdoor_c", lambda local: 22)
    await central.start(pump=HEAT_PUMP)
    await central.run(60, 15)
    assert (offsets(central), why(central)) == ([], "idle")


@pytest.mark.parametrize(("price", "least", "most"), [(cheap("12:00-16:00"), 0.1, 1), (cheap(), -0.5, 0)])
async def test_the_measured_saving_comes_from_the_prices(central, price, least, most):
    central.price, central.model.tank_setpoint_c = price, 0
    await start_learnt(central)
    await central.run(22 * 60, 30)
    assert least < float(central.state("sensor.pump_measured_saving")) < most


async def test_in_a_pause_it_stores_no_heat(central):
    await start_learnt(central)
    await central.run_to("14:15", 45)
    storing = central.model.curve_offset
    await central.call("switch.turn_on", "switch.home_pause")
    assert (why(central) != "pump_stores", central.model.curve_offset < storing - 1) == (True, True)
