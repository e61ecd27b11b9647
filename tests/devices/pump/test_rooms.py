"""Rooms by where their heat comes from."""

import pytest

from demo.house import async_add, entities
from tests.devices.room.kit import KNOWN, SWITCHED, THERMOSTAT, Other, add_other, add_switch, add_thermometer, setpoints
from tests.house import ROOM, cheap, without

from .kit import HEAT_PUMP, offsets, why
from .radiators import start_with_valves

ON_GAS = without(ROOM, "power_entity") | KNOWN | {"heat_source": "boiler", "fuel_price": 0.09}
EVENING = {"comfort_times": [{"start": "18:00:00", "end": "22:00:00"}]}


async def add_units(house, modes="heat off", **celsius):
    units = {name: Other(house.model, modes, current_temperature=each) for name, each in celsius.items()}
    for name, unit in units.items():
        unit.entity_id = unit.id = unit._attr_unique_id = f"climate.{name}_unit"
    await async_add(house.hass, units.values())
    return units


def room(name, **more):
    return {"subentry_type": "room", "climate_entity": f"climate.{name}_unit", "control": True} | more


async def test_valves_open_for_stored_heat_and_enough_stay_open(central):
    valves = await add_units(central, lounge=20.2, bath=21.5, bed=17.9)
    fed = {"heat_source": "heat_pump"}
    central.price = cheap()
    await central.start(
        pump=HEAT_PUMP,
        lounge=room("lounge", **fed),
        bath=room("bath", **fed),
        bed=room("bed", comfort_min_c=17, comfort_max_c=18, **fed),
    )
    await central.run(2)

    def targets():
        return [central.hass.states.get(each.id).attributes["temperature"] for each in valves.values()]

    assert (targets(), why(central, "lounge")) == ([22, 20, 17], "valve_open")
    assert float(central.state("sensor.lounge_planned_cost")) == 0
    await central.call("hearthwatt.override", "switch.pump_control", mode="on")
    await central.run(1)
    assert targets() == [22, 22, 18]
    for name in ("lounge", "bath"):
        valves[name].show(current_temperature=22)
    await central.run(2)
    assert central.model.curve_offset == 0


async def test_three_rooms_in_closed_loop_with_a_bathroom_whose_radiator_is_too_small(central):
    central.price = cheap("01:00-05:00")
    central.begin_at("2027-01-11 19:00")
    rooms, reasons, setpoints = await start_with_valves(central, bath_size=0.04), set(), set()
    for _ in range(15):
        await central.run(60, 60)
        reasons.add(why(central))
        setpoints |= {tuple(each.setpoint_c for each in rooms.values())} if why(central) == "pump_stores" else set()
    lanes = {each["name"]: each for each in (await central.plan())["devices"]}
    assert max(lanes["Bed"]["temperature_c"][8:]) == 19
    lounge, bath, bed = (each.seen for each in rooms.values())
    assert {"pump_stores", "pump_room_cold"} <= reasons
    assert setpoints == {(22, 23, 19)}
    assert 19.7 < min(lounge) < 21 < max(lounge) < 22.3
    assert 17.7 < min(bed) < max(bed) < 19.5  # Wide open, its radiator would take it to 24 °C.
    assert sum(bath[-180:]) / 180 > 20.3  # With the lounge at 20 °C, it stays at 20.1 °C.
    assert (central.model.shut_minutes, central.issues) == (0, [])


async def test_a_valve_stays_open_when_all_rooms_are_set_back(central):
    valves = await add_units(central, bath=20.8, bed=20.2)
    central.price = cheap()
    eco = {"heat_source": "heat_pump", "preset": "eco"}
    await central.start(pump=HEAT_PUMP, bath=room("bath", **eco), bed=room("bed", **eco))
    await central.run(2)
    assert [each.target_temperature for each in valves.values()] == [17, 22]


async def test_the_pump_does_not_chase_the_room_with_its_sensor_when_that_is_turned_off(central):
    rooms = await start_with_valves(central)
    await central.call("climate.turn_off", "climate.lounge")
    await central.run(6 * 60, 60)
    assert rooms["lounge"].air < 18.4
    assert (central.model.curve_offset, why(central), central.issues) == (0, "pump_blind", [])
    assert central.home.devices["pump"].memory.log.celsius is None


async def test_no_valve_is_blamed_while_the_pump_is_off(central):
    [valve] = (await add_units(central, bath=17)).values()
    await central.start(pump=HEAT_PUMP | {"hvac_mode": "off"}, bath=room("bath", heat_source="heat_pump"))
    for hour in range(8):
        valve.show(current_temperature=17 - hour / 5)
        await central.run(60, 60)
    assert central.issues == []


async def lanes_of(house):
    return {each["name"]: each for each in (await house.plan())["devices"]}


def too_cold(house):
    found = house.hass.states.get("binary_sensor.home_shortfall").attributes["shortfalls"]
    return {each["name"]: each["amount"] for each in found if each["what"] == "too_cold"}


async def start_with_bath(house, celsius=20.1):
    await add_units(house, bath=celsius)
    house.price = cheap()
    await house.start(pump=HEAT_PUMP | {"open_valves": 0}, bath=room("bath", heat_source="heat_pump"))
    await house.run(2)


async def test_raising_a_room_raises_the_pump_at_once_and_the_room_in_time(central):
    await start_with_bath(central)
    before, offset = await lanes_of(central), central.model.curve_offset
    assert too_cold(central) == {}
    written = len(offsets(central))
    for low in (20.5, 21, 21.5, 22):
        await central.call("climate.set_temperature", "climate.bath", target_temp_low=low, target_temp_high=24)
    after = await lanes_of(central)
    assert after["Bath"]["temperature_c"][0] < 20.5 < 21.7 < after["Bath"]["temperature_c"][48]
    assert sum(after["Pump"]["power_kw"][:24]) > 1.1 * sum(before["Pump"]["power_kw"][:24])
    await central.run(2)
    assert (central.model.curve_offset > offset, len(offsets(central))) == (True, written + 1)


async def test_a_room_that_is_raised_for_two_hours_raises_the_pump_no_longer(central):
    await start_with_bath(central)
    before_c = (await lanes_of(central))["Pump"]["temperature_c"]
    await central.call("climate.set_temperature", "climate.bath_unit", temperature=23)
    await central.run(2)
    after_c = (await lanes_of(central))["Pump"]["temperature_c"]
    assert after_c[7] > before_c[7] + 0.1
    assert after_c[120] == pytest.approx(before_c[120], abs=0.2)


async def test_a_room_that_wants_more_than_the_pumps_band_allows_says_so(central):
    await start_with_bath(central, 22.4)
    await central.call("climate.set_temperature", "climate.bath", target_temp_low=26, target_temp_high=27)
    await central.run(1)
    assert max((await lanes_of(central))["Bath"]["temperature_c"]) < 24
    assert (why(central, "bath"), too_cold(central)["Bath"] > 3) == ("source_short", True)


@pytest.mark.parametrize("reason", ["source_off", "source_lost", "source_gone"])
async def test_a_rooms_lane_falls_without_its_pump(central, reason):
    await start_with_bath(central)
    if reason == "source_off":
        await central.call("climate.turn_off", "climate.pump")
    elif reason == "source_lost":
        central.model.unavailable.add(HEAT_PUMP["knob_entity"])
    else:
        central.hass.config_entries.async_remove_subentry(central.home.config_entry, "pump")
    await central.run(20, 5)
    coldest_c = min((await lanes_of(central))["Bath"]["temperature_c"])
    assert coldest_c < 19
    assert too_cold(central)["Bath"] == pytest.approx(20 - coldest_c, abs=0.01)
    assert why(central, "bath") == reason


async def test_a_pump_that_is_off_for_the_summer_raises_no_alarm(central, monkeypatch):
    monkeypatch.setattr(entities, "outdoor_c", lambda local: 14)
    await start_with_bath(central, 19.2)
    await central.call("climate.turn_off", "climate.pump")
    await central.run(2)
    assert "Bath" not in too_cold(central)


@pytest.mark.parametrize(("boiler_kw", "reason"), [(30, "room_heat_holds"), (1, "source_short")])
async def test_a_room_gets_its_share_of_what_the_plant_can_give(house, boiler_kw, reason):
    await add_units(house, bath=19.4)
    plant = {"subentry_type": "heat_plant", "gas_price": 0.09, "chp_kw": 1, "chp_heat_kw": 1, "boiler_kw": boiler_kw}
    await house.start(plant=plant, bath=room("bath", heat_source="heat_plant"))
    await house.run(2)
    falls = (await lanes_of(house))["Bath"]["temperature_c"][96] < 19
    assert (why(house, "bath"), falls) == (reason, boiler_kw == 1)


@pytest.mark.parametrize(("cop", "targets"), [(2.5, [20, 19]), (8, [19, 20])])
async def test_an_air_conditioner_heats_where_it_beats_the_pump_and_when_that_is_off(central, cop, targets):
    units = (await add_units(central, bath=20, split=20)).values()
    central.price = cheap()
    await central.start(
        pump=HEAT_PUMP | {"open_valves": 0},
        bath=room("bath", heat_source="heat_pump"),
        split=room("split", same_room_as="bath", cop=cop),
    )
    await central.run(2)
    assert [each.target_temperature for each in units] == targets
    await central.call("climate.turn_off", "climate.pump")
    await central.run(2)
    assert (why(central, "split"), too_cold(central).get("Bath")) == ("cheaper_source", None)


async def test_a_dear_heater_is_planned_for_what_the_raised_pump_cannot_give(central):
    await add_units(central, bath=21, heater=21)
    central.price = cheap()
    bath = room("bath", heat_source="heat_pump", comfort_min_c=25, comfort_max_c=26)
    await central.start(pump=HEAT_PUMP, bath=bath, heater=room("heater", same_room_as="bath"))
    await central.run(2)
    plan, lanes = await central.plan(), await lanes_of(central)
    assert 0.2 < lanes["Heater"]["power_kw"][96] / plan["assets"]["Bath"]["heat_kw"][96] < 0.6
    assert lanes["Pump"]["temperature_c"][96] > 21.3
    assert why(central, "heater") == "other_source"


async def test_a_room_on_gas_is_warm_on_time_and_not_before(house):
    house.price, house.model.room_c = cheap("12:00-14:00", low=-0.1), 17.5
    await house.start(den=ON_GAS | EVENING)
    plan = await house.plan()
    assert not any(plan["devices"][0]["power_kw"])
    assert plan["devices"][0]["cost"] == pytest.approx(sum(plan["assets"]["Den"]["heat_kw"]) / 4 * 0.1, rel=0.01)
    await house.run_to("13:00", 15)
    assert set(setpoints(house)) == {17}
    await house.run_to("18:00", 15)
    assert 19.8 < house.model.room_c < 20.5


async def test_so_is_one_on_a_bare_actuator(house):
    await add_switch(house)
    await add_thermometer(house)
    house.model.room_c = 17.2
    await house.start(den=SWITCHED | KNOWN | EVENING | {"heat_source": "district_heat", "output": "modulating"})
    await house.run_to("13:00", 5)
    assert house.model.room_c < 17.6
    await house.run_to("18:00", 5)
    assert 19.6 < house.model.room_c < 20.6


async def test_indoor_units_share_a_limit_and_a_season(house):
    units = await add_units(house, "off heat cool", north=18, south=27, west=19)
    shared = {"outdoor_unit": "Garden", "heat_pump": True}
    await house.start(
        north=room("north", outdoor_unit_kw=2.5, **shared),
        south=room("south", mode="cool", comfort_min_c=23, comfort_max_c=25, **shared),
        west=room("west", **shared | {"outdoor_unit": "garden "}),
    )
    await house.run(2)
    assets = (await house.plan())["assets"]
    assert assets["North"]["power_kw"][0] + assets["West"]["power_kw"][0] == pytest.approx(2.5)
    assert [house.state(each.id) for each in units.values()] == ["heat", "off", "heat"]
    assert why(house, "south") == "room_other_season"
    for name in ("north", "west"):
        await house.call("climate.turn_off", f"climate.{name}")
    await house.run(2)
    assert [house.state(each.id) for each in units.values()] == ["off", "cool", "off"]


@pytest.mark.parametrize(("low", "high", "target"), [(-5, 5, 0), (25, 55, 35), (20, 55, 28)])
async def test_a_climate_entity_that_is_no_rooms_gets_no_room_temperature(house, low, high, target):
    other = await add_other(house, min_temp=low, max_temp=high, target_temperature=target)
    await house.start(den=without(ROOM, "power_entity") | {"climate_entity": "climate.other"})
    await house.run(2)
    assert (other.calls, house.issues, house.told(THERMOSTAT)) == ([], ["not_a_room"], [])
