from homeassistant.core import Context
import pytest

from custom_components.hearthwatt.inputs.gas import gas_price
from demo.building import CONNECTION, PLANT
from demo.furnish import SAVE, TARIFF
from tests.house import cheap

CHP, BOILER, STORE = "switch.chp_request", "switch.boiler_enable", "sensor.heat_store_temperature"
_, UNIT, STORAGE, DEMAND = PLANT


async def add_home(block):
    metering = {"grid_power_entity": "sensor.grid_power", "yearly_kwh": 35_000}
    return await block.add_entry({"next_step_id": "home"}, CONNECTION | {"metering": metering}, TARIFF, SAVE)


async def start(block, unit=UNIT, storage=STORAGE, demand=DEMAND):
    block.model.flats[0].extra_kw, block.model.battery_mode = 4, "Standby"
    await block.add_subentry(await add_home(block), "heat_plant", unit, storage, demand)
    await block.call("switch.turn_on", "switch.heat_plant_control")


async def test_the_chp_runs_while_power_is_dear_and_the_boiler_covers_the_rest(block):
    block.price, block.model.store_c = cheap("13:00-14:30", low=0.5, high=-0.1), 54
    await start(block)
    assert block.number("sensor.heat_plant_heat_demand") == pytest.approx(block.model.heat_kw, rel=0.05)
    await block.run_to("13:30")
    planned_kw = block.number("sensor.heat_plant_planned_power")
    assert (block.model.chp_kw, block.state(BOILER)) == (pytest.approx(planned_kw, abs=0.11), "off")
    assert block.number("sensor.heat_plant_planned_chp_heat") == pytest.approx(2.2 * planned_kw, abs=0.01)
    await block.run_to("15:00")
    assert block.told(CHP) == [("13:00", True), ("14:30", False)]
    assert block.model.store_c > 49


async def test_a_run_is_not_cut_short_when_prices_change(block):
    block.price = cheap("12:15-15:00", low=0.5, high=-0.1)
    await start(block)
    await block.run_to("12:20")
    block.price = cheap(high=-0.1)
    await block.run_to("13:30")
    assert block.told(CHP) == [("12:15", True), ("13:15", False)]


@pytest.mark.parametrize("failure", ["store", "chp", "unload", "control"])
async def test_on_any_failure_it_goes_back_to_its_own_control(block, failure):
    block.price, block.model.store_c = cheap(high=-0.1), 75
    if failure == "chp":
        block.model.chp_on = True
        block.model.deaf.add(CHP)
    await start(block, UNIT | {"more": UNIT["more"] | {"remote_entity": "switch.flat_2_plug"}})
    assert (block.state(BOILER), block.state("switch.flat_2_plug")) == ("off", "on")
    if failure == "store":
        block.model.unavailable.add(STORE)
        await block.run(3)
        assert (block.state(BOILER), block.issues) == ("on", [])  # For a short gap, that is all.
        await block.run(10)
    elif failure == "unload":
        await block.unload()
    elif failure == "control":
        await block.call("switch.turn_off", "switch.heat_plant_control")
    await block.run(5)
    assert [block.state(each) for each in (BOILER, CHP, "switch.flat_2_plug")] == ["on", "on", "off"]


async def test_the_boiler_is_freed_when_the_store_runs_cold_or_someone_stops_the_chp(block, hass_admin_user):
    block.price, block.model.store_c = cheap(high=0.5), 60
    await start(block)
    assert (block.state(CHP), block.state(BOILER)) == ("on", "off")
    await block.change(store_c=45)
    assert block.state(BOILER) == "on"
    await block.change(store_c=60)
    assert block.state(BOILER) == "off"
    await block.call("switch.turn_off", CHP, Context(user_id=hass_admin_user.id))
    await block.run(60, step=15)
    assert (block.state(CHP), block.state(BOILER)) == ("off", "on")


async def test_without_a_store_the_boiler_is_never_held_back(block):
    await start(block, storage={"boiler_entity": BOILER})
    await block.run(15, step=15)
    assert block.told(BOILER) == []
    assert block.state("sensor.building_planner_status") == "ok"


async def test_the_heat_meter_corrects_a_wrong_design_load(block):
    await start(block, demand=DEMAND | {"design_heat_kw": 30})
    before = block.number("sensor.heat_plant_heat_demand") - block.model.heat_kw
    await block.run_to("14:00")
    assert 0 < abs(block.number("sensor.heat_plant_heat_demand") - block.model.heat_kw) < before


async def test_the_gas_price_follows_an_entity_and_outlasts_its_outage(block):
    block.hass.states.async_set("sensor.gas", "1.05", {"unit_of_measurement": "EUR/m³"})
    await start(block, demand={"gas_price_entity": "sensor.gas"})
    block.hass.states.async_set("sensor.gas", "unavailable")
    await block.run(30, step=15)
    assert block.home.schedule.case.heat.gas_price == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("value", "unit", "price"),
    [(10, "ct/kWh", 0.1), (100, "€/MWh", 0.1), (2.9307, "EUR/therm", 0.1), (1, "USD/m³", None), (1, "m³", None)],
)
async def test_gas_units(hass, value, unit, price):
    hass.states.async_set("sensor.gas", value, {"unit_of_measurement": unit})
    assert gas_price(hass, "sensor.gas", "EUR", 10) == pytest.approx(price)


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ([UNIT | {"chp_efficiency_percent": 60}], "more_out_than_in"),
        ([UNIT | {"more": {"chp_min_kw": 9}}], "least_above_most"),
        ([UNIT | {"more": {"setpoint_entity": "number.chp_setpoint"}}], "setpoint_incomplete"),
        ([UNIT, {"boiler_entity": CHP}], "same_switch"),
        ([UNIT, {"store_litres": 500}], "store_incomplete"),
        ([UNIT | {"more": {"chp_min_kw": 1, "setpoint_entity": "number.wallbox_current"}}], "setpoint_not_power"),
        ([UNIT, {"store_litres": 500, "store_entity": "sensor.grid_power"}], "not_temperature"),
        ([UNIT, {"store_min_c": 60, "store_max_c": 61}], "narrow_range"),
        ([UNIT, {"boiler_kw": 0}], "store_needed"),
        ([UNIT, {}, {}], "one_gas_price"),
        ([UNIT, {}, {"gas_price_entity": "sensor.grid_power"}], "not_gas_price"),
        ([UNIT, {}, DEMAND | {"heat_meter_entity": STORE}], "not_heat_meter"),
    ],
)
async def test_the_form_refuses(block, answers, error):
    block.hass.states.async_set("number.wallbox_current", 6, {"unit_of_measurement": "A"})
    step = await block.subflow(await add_home(block), "heat_plant", *answers)
    assert set(step["errors"].values()) == {error}


async def test_there_is_one_plant(block):
    await start(block)
    assert (await block.subflow(block.entry.entry_id, "heat_plant"))["reason"] == "one_plant"


async def test_a_plant_needs_weather(block):
    entry_id = await block.add_entry({"next_step_id": "home"}, {"price_source": "sensor.electricity_price"}, {}, SAVE)
    assert (await block.subflow(entry_id, "heat_plant"))["reason"] == "needs_weather"
