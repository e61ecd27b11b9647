"""While a sensor may be stuck, and before that is proven, the house is kept safe."""

import pytest

from custom_components.hearthwatt.engine.rolling.claims import Rank, Reason, order
from custom_components.hearthwatt.hardware.doubt import believed, monitor
from custom_components.hearthwatt.hardware.doubt.habits import Habits
from custom_components.hearthwatt.hardware.doubt.thresholds import WATER
from demo.house.model import House
from tests.devices.room.kit import KNOWN, SWITCHED, add_switch, add_thermometer, temperatures
from tests.house import BATTERY, CAR, PUMP, ROOM, cheap, without
from tests.order.kit import BACKED_UP, FUSED, PHASES, override, wire

from .kit import DEGREES, GRID, LEVEL, add_relays, reported, stick, why


async def freeze_a_thermometer(house, monkeypatch, celsius, outdoor_c=-10, **settings):
    """The room cools faster than the first guess of its model."""
    monkeypatch.setattr("demo.house.model.outdoor_c", lambda _: outdoor_c)
    monkeypatch.setattr("demo.house.entities.outdoor_c", lambda _: outdoor_c)
    monkeypatch.setattr("demo.house.model.ROOM_HOURS", 22)
    await house.change(room_c=celsius + 0.5)
    await add_switch(house)
    thermometer = await add_thermometer(house)
    await house.start(room=SWITCHED | settings)
    await house.run(40, 5)
    thermometer.fault = round(house.model.room_c, 1)


@pytest.mark.parametrize(("celsius", "outdoor_c"), [(8, -10), (12, -10), (8, 0)])
async def test_a_room_that_is_off_has_no_frost_with_a_frozen_thermometer(house, monkeypatch, celsius, outdoor_c):
    await freeze_a_thermometer(house, monkeypatch, celsius, outdoor_c, hvac_mode="off")
    seen = await temperatures(house, 2, 10)
    await house.restart()
    seen += await temperatures(house, 12, 10)
    assert min(seen) >= 7
    await reported(house, 12 * 60, 30)
    assert why(house)[0] == "sensor.thermometer"


async def test_a_reading_frozen_near_frost_keeps_no_heater_on_through_a_power_cut(house):
    await wire(house, room_c=7.3)
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 7.3, DEGREES)
    await house.start(BACKED_UP, room=SWITCHED | {"hvac_mode": "off"})
    await house.run(120, 15)
    await house.change(power_cut=True)
    await house.run(10, 5)
    assert (house.model.room_c > 9, house.model.heating) == (True, False)


async def test_a_room_that_seems_never_to_get_warm_is_not_overheated(house, monkeypatch):
    await freeze_a_thermometer(house, monkeypatch, 17)
    monkeypatch.setattr("demo.house.model.ROOM_C_PER_KW", 22)
    assert max(await temperatures(house, 20, 30)) < 27


async def test_a_frozen_wall_sensor_does_not_drag_the_thermostat_down(house):
    house.hass.states.async_set("sensor.wall", 20.5, DEGREES)
    await house.start(room=ROOM | {"temperature_entity": "sensor.wall"})
    await house.call("hearthwatt.override", "sensor.room_reason", mode="eco", duration={"hours": 12})
    assert min(await temperatures(house, 12, 30)) > 16.5


async def test_a_tank_is_not_overheated_behind_a_frozen_probe(house):
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 45, DEGREES)
    tank = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.tank"}
    await house.start(tank=tank | {"hygiene_days": 0, "control": True})
    await override(house, "tank", "on", hours=6)
    await house.run(60, 15)
    assert house.model.tank
    await house.run(75, 15)  # 2 kW have warmed 200 litres by 19 K.
    assert (house.model.tank, house.issues) == (False, [])


async def test_a_tank_whose_probe_says_cold_is_heated_until_the_heat_can_have_reached_it(house):
    house.price = cheap("20:00-23:00")
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 37, DEGREES)
    tank = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.tank"}
    await house.start(tank=tank | {"hygiene_days": 0, "control": True})
    await house.run(120, 15)
    assert [on for _, on in house.told("switch.tank")] == [True]


async def test_a_battery_with_a_frozen_level_goes_by_its_meter(house, monkeypatch):
    await house.start(battery=BATTERY | {"max_percent": 65})
    stick(house, monkeypatch, LEVEL)
    await override(house, "battery", "charge", hours=2)
    await house.run(30)
    assert (house.model.battery_kwh < 7.2, house.model.battery_mode, house.issues) == (True, "Standby", [])


async def test_a_phase_whose_sensor_is_frozen_is_guarded_by_the_others(house, monkeypatch):
    await wire(house)
    await house.start(FUSED | {"fuse_amps": 25}, car=CAR)
    stick(house, monkeypatch, PHASES[0])
    await override(house, "car", "on", hours=2)
    await house.run(15)
    await house.change(oven_on=True)
    await house.run(4)
    assert (house.model.phases_kw[0] < 25 * 0.23, house.model.wallbox_on, house.issues) == (True, True, [])
    await override(house, "car", "off", hours=2)
    await reported(house, 45)
    assert why(house)[0] == PHASES[0]


async def test_a_dimming_signal_that_drops_out_keeps_its_state(house):
    house.price = cheap("12:00-18:00")
    house.hass.states.async_set("binary_sensor.dimmed", "on")
    await house.change(car_kwh=15, pv_limit_w=0, battery_mode="Standby")
    await house.start(GRID | {"import_limit_entity": "binary_sensor.dimmed", "dimmed_kw": 6}, car=CAR)
    house.hass.states.async_set("binary_sensor.dimmed", "unavailable")
    await house.run(30, 5)
    assert (0 < house.model.wallbox_kw < 6, house.issues) == (True, ["sensor_ignored"])


@pytest.mark.parametrize("is_cut", [True, False])
async def test_a_grid_status_that_says_cut_is_believed_unless_power_is_imported(house, monkeypatch, is_cut):
    house.begin_at("2027-01-11 18:00")
    if is_cut:
        monkeypatch.setattr(House, "grid_kw", 0)
    await house.change(battery_mode="Standby")
    house.hass.states.async_set("binary_sensor.cut", "on")
    await house.start(GRID | {"power_cut_entity": "binary_sensor.cut"}, room=ROOM)
    await house.run(135, 15)
    assert (house.model.setpoint_c < 20, house.issues) == (is_cut, [] if is_cut else ["sensor_ignored"])


async def test_a_room_is_heated_before_a_coarse_thermometer_is_even_suspect(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.ROOM_HOURS", 22)
    monkeypatch.setattr("demo.house.model.outdoor_c", lambda _: -8)
    monkeypatch.setattr("demo.house.entities.outdoor_c", lambda _: -8)
    await house.change(room_c=12.6)
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 13, DEGREES)
    await house.start(room=SWITCHED | {"preset": "away"})
    seen = await temperatures(house, 4, 10)
    assert min(seen) > 10.5


async def test_a_heater_that_fails_in_frost_is_soon_reported_and_not_rested(house, monkeypatch):
    await wire(house)
    await add_switch(house)
    monkeypatch.setattr("demo.house.model.HEATER_KW", 0)
    for celsius in (7.2, 6.6, 6):
        house.hass.states.async_set("sensor.thermometer", celsius, DEGREES)
        await (house.run(30, 15) if celsius < 7 else house.start(BACKED_UP, room=SWITCHED | {"hvac_mode": "off"}))
    await house.run(150, 15)
    assert house.issues == ["no_effect"]
    await house.change(power_cut=True)
    await house.run(120, 30)
    assert [on for _, on in house.told(SWITCHED["switch_entity"])].count(False) == 0


async def test_a_tank_is_heated_before_use_can_have_made_it_cold_behind_a_frozen_probe(house):
    house.begin_at("2027-01-11 06:30")
    house.price = cheap("20:00-23:00", high=5)
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 41, DEGREES)
    tank = {"subentry_type": "hot_water", "temperature_entity": "sensor.water", "heater_entity": "switch.tank"}
    await house.start(tank=tank | {"hygiene_days": 0, "control": True})
    house.home.devices["tank"].plan_claims = lambda *_: [order(Rank.PLAN, 0, Reason("idle"))]
    await house.run(60, 15)
    assert house.state("sensor.tank_reason").startswith("Heats")


async def test_a_wrong_value_that_was_reported_is_reported_at_once_after_a_restart(house):
    house.hass.states.async_set("sensor.wall", -127, DEGREES)
    await house.start(room=ROOM | {"temperature_entity": "sensor.wall"})
    assert not house.issues
    await house.run(20, 5)
    await house.restart()
    assert house.issues == ["entity_unavailable"]


async def test_a_frozen_phase_is_found_out_by_a_load_with_no_meter(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.PUMP_KW", 2.5)
    await wire(house)
    await house.start(FUSED, pump=without(PUMP, "power_entity") | {"power_kw": 2.5, "phase": "l2"})
    await house.run(5, 5)
    stick(house, monkeypatch, PHASES[1])
    await house.run(5, 5)
    await override(house, "pump", "on", hours=3)
    await reported(house, 120, 15)
    assert why(house)[0] == PHASES[1]


async def test_a_store_probe_that_jumps_to_85_is_not_believed_however_still_it_was(house):
    store = monitor(house.hass, "sensor.store", WATER)
    store.habits.rhythm_seconds = 3000
    for celsius, read in ((59, 59), (85, None)):
        house.hass.states.async_set("sensor.store", celsius, DEGREES)
        assert believed(house.hass, "sensor.store", celsius) == read


async def test_a_room_with_no_thermometer_is_kept_only_from_frost_in_a_power_cut(house):
    await wire(house, room_c=10)
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 10, DEGREES)
    await house.start(BACKED_UP, room=SWITCHED | {"hvac_mode": "off"})
    house.hass.states.async_set("sensor.thermometer", "unavailable")
    await house.run(30, 15)
    assert house.model.heating
    await house.change(power_cut=True)
    assert not house.model.heating


async def test_a_sensor_that_writes_only_changes_does_not_seem_polled_once_its_history_is_read(house):
    wall = monitor(house.hass, "sensor.wall", WATER)
    house.hass.states.async_set("sensor.wall", 20, DEGREES)
    believed(house.hass, "sensor.wall", 20)
    wall.habits = Habits()
    believed(house.hass, "sensor.wall", 20)
    assert not wall.habits.is_polled


@pytest.mark.parametrize("down_minutes", [0, 35])
async def test_a_reading_frozen_a_step_above_frost_hides_none(house, monkeypatch, down_minutes):
    monkeypatch.setattr("demo.house.model.outdoor_c", lambda _: -10)
    await wire(house, room_c=7.55)
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 8, DEGREES)
    house.hass.states.async_set("sensor.outside", -10, DEGREES)
    await house.start(room=SWITCHED | KNOWN | {"hvac_mode": "off", "outdoor_entity": "sensor.outside"})
    await house.restart(down_minutes)
    assert min(await temperatures(house, 2, 10)) >= 7


async def test_a_room_that_loses_both_its_thermometers_in_frost_goes_by_the_last_weather(house, monkeypatch):
    monkeypatch.setattr("demo.house.model.outdoor_c", lambda _: -10)
    await wire(house, room_c=9)
    await add_switch(house)
    house.hass.states.async_set("sensor.thermometer", 9, DEGREES)
    house.hass.states.async_set("sensor.outside", -10, DEGREES)
    room = SWITCHED | KNOWN | {"hvac_mode": "off", "outdoor_entity": "sensor.outside"}
    await house.start({"weather_entity": "weather.gone"}, room=room)
    await house.run(5, 5)
    for name in ("thermometer", "outside"):
        house.hass.states.async_set(f"sensor.{name}", "unavailable")
    await house.restart()
    assert (await temperatures(house, 12, 10))[-1] == pytest.approx(12, abs=0.5)  # What it keeps while away.


async def test_a_room_that_shows_frost_gets_no_long_rest_to_test_its_thermometer(house, monkeypatch):
    await wire(house, room_c=6)
    await add_switch(house)
    monkeypatch.setattr("demo.house.model.HEATER_KW", 0)
    house.hass.states.async_set("sensor.thermometer", 6, DEGREES)
    await house.start(room=SWITCHED | {"hvac_mode": "off", "building": "light"})
    assert await rests_of_the_heater(house, hours=8) <= 30


async def rests_of_the_heater(house, hours):
    """Return its longest rest while the thermometer is still used."""
    longest = off = 0
    for _ in range(4 * hours):
        await house.run(15, 15)
        off = 0 if house.model.heating or "entity_unavailable" in house.issues else off + 15
        longest = max(longest, off)
    return longest


async def test_a_store_is_not_overheated_behind_a_frozen_probe_if_less_heat_is_used_than_forecast(house, monkeypatch):
    monkeypatch.setattr("demo.house.entities.outdoor_c", lambda _: 20)
    await add_relays(house, chp=False)
    house.hass.states.async_set("sensor.store", 75, DEGREES)
    plant = {"subentry_type": "heat_plant", "chp_entity": "switch.chp", "gas_price": 0.1, "control": True}
    heat = {"chp_heat_kw": 4, "base_heat_kw": 4, "store_entity": "sensor.store", "store_litres": 600}
    await house.start(plant=plant | heat)
    await house.call("hearthwatt.override", "sensor.plant_reason", mode="on", duration={"hours": 6})
    await house.run(120, 30)
    assert house.model.chp
    await house.run(90, 30)
    assert not house.model.chp
