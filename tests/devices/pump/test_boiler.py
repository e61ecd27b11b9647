"""A boiler by itself, and beside the heat pump."""

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.savings.tracker import SAVINGS
from demo.house import async_add
from demo.house.boiler import KWH_PER_M3, BoilerHouse, boiler_devices
from tests.flows.test_devices import answer
from tests.house import cheap, without

from .kit import HEAT_PUMP, TANK, why

BOILER = {
    "subentry_type": "boiler",
    "pairing": "hybrid",
    "boiler_entity": "switch.boiler_enable",
    "alone_entity": "switch.boiler_only",
    "fuel_entity": "sensor.gas_meter",
    "control": True,
}
CHEAP, DEAR = BOILER | {"gas_price": 0.02}, BOILER | {"gas_price": 0.5}
FREE, HELD_OFF, ALONE = (True, False), (False, False), (True, True)


@pytest.fixture
async def hybrid(central):
    model = central.model
    vars(model).update(vars(BoilerHouse(dt_util.now())))
    model.__class__ = BoilerHouse
    await async_add(central.hass, boiler_devices(model))
    central.price = cheap(high=0.3)
    return central


def switches(house):
    return house.model.boiler_enabled, house.model.boiler_only


async def lanes(house):
    return {each["name"]: each for each in (await house.plan())["devices"]}


async def test_a_boiler_is_added_with_a_price_alone_and_its_lane_shows_its_gas(house):
    await house.start()
    await answer(house, "boiler", {"name": "Boiler", "gas_price": 0.1})
    lane = (await lanes(house))["Boiler"]
    # A day of 2 to 10 °C is 5 to 13 K below the heating limit, and 25 K need 8 kW.
    assert (min(lane["fuel_kw"]), max(lane["fuel_kw"])) == pytest.approx((2.04, 4.78), abs=0.1)
    assert lane["cost"] == pytest.approx(0.1 * sum(lane["fuel_kw"]) / 4, rel=0.01)
    assert not any(lane["power_kw"])


async def test_cheap_gas_heats_the_house_and_the_saving_is_net_of_it(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=CHEAP)
    planned = await lanes(hybrid)
    assert not any(planned["Pump"]["power_kw"])
    assert sum(planned["Boiler"]["fuel_kw"]) / 4 > 100
    assert (switches(hybrid), why(hybrid), why(hybrid, "boiler")) == (ALONE, "pump_boiler_cheaper", "boiler_cheaper")
    await hybrid.run(240, step=15)
    savings = hybrid.hass.data[SAVINGS][hybrid.entry.entry_id]
    quarters = savings._record.quarters.values()
    gas_cost = (hybrid.model.gas_m3 - BoilerHouse.gas_m3) * KWH_PER_M3 * 0.02
    counted = -sum(each.fuel_saving.get("pump", 0) for each in quarters)
    spared = 0.3 * sum(each.plain_kwh.get("pump", 0) - each.kwh.get("pump", 0) for each in quarters)
    assert counted == pytest.approx(gas_cost, rel=0.3)
    assert 0 < savings.saving() == pytest.approx(spared - counted, abs=0.01)
    assert not hybrid.issues


async def test_dear_gas_holds_the_boiler_off(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=DEAR)
    planned = await lanes(hybrid)
    assert not any(planned["Boiler"]["fuel_kw"])
    assert any(planned["Pump"]["power_kw"])
    assert switches(hybrid) == HELD_OFF


async def test_no_saving_is_expected_from_gas_that_the_pump_alone_would_not_burn(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=DEAR, tank=TANK | {"by_heat_pump": True})
    assert abs(float(hybrid.state("sensor.home_expected_saving"))) < 1


async def pump_fails(house):
    house.model.unavailable.add("number.heat_pump_curve_offset")
    await house.run(20, step=5)


async def plan_is_lost(house):
    house.model.unavailable.add("sensor.hall_temperature")
    await house.run(30, step=5)


async def house_gets_cold(house):
    await house.change(indoor_c=19.4)
    await house.run(1)


async def stops(house):
    await house.unload()


async def pump_control_goes_off(house):
    await house.call("switch.turn_off", "switch.pump_control")


async def control_goes_off(house):
    await house.call("switch.turn_off", "switch.boiler_control")


@pytest.mark.parametrize("boiler", [CHEAP, DEAR], ids=["alone", "held off"])
@pytest.mark.parametrize(
    "happens", [pump_fails, plan_is_lost, house_gets_cold, stops, pump_control_goes_off, control_goes_off]
)
async def test_the_boiler_is_its_own_again(hybrid, boiler, happens):
    await hybrid.start(pump=HEAT_PUMP, boiler=boiler)
    assert switches(hybrid) != FREE
    await happens(hybrid)
    assert switches(hybrid) == FREE


@pytest.mark.parametrize(
    ("boiler", "change", "after"), [(CHEAP, {"boiler_enabled": False}, HELD_OFF), (DEAR, {"boiler_only": True}, ALONE)]
)
async def test_no_change_by_hand_leaves_both_off(hybrid, boiler, change, after):
    await hybrid.start(pump=HEAT_PUMP, boiler=boiler)
    await hybrid.run(3)
    await hybrid.change(**change)
    await hybrid.run(2)
    assert (switches(hybrid), why(hybrid, "boiler")) == (after, "by_hand")


async def test_the_pump_is_not_shut_out_for_a_boiler_that_stays_off(hybrid):
    hybrid.model.boiler_enabled = False
    hybrid.model.deaf.add("switch.boiler_enable")
    await hybrid.start(pump=HEAT_PUMP, boiler=CHEAP)
    await hybrid.run(10)
    assert (True in dict(hybrid.told("switch.boiler_enable")).values(), switches(hybrid)) == (True, HELD_OFF)


async def test_the_pump_is_let_back_in_when_the_boilers_switch_is_lost(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=CHEAP)
    hybrid.model.unavailable.add("switch.boiler_enable")
    await hybrid.run(20, step=5)
    assert not hybrid.model.boiler_only
    assert any((await lanes(hybrid))["Pump"]["power_kw"])


async def test_the_pump_is_turned_down_for_a_boilers_thermostat_until_the_house_gets_cold(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=without(CHEAP, "alone_entity") | {"pairing": "own_thermostat"})
    assert (hybrid.model.curve_offset, switches(hybrid)) == (-8, FREE)
    await hybrid.run(120, step=5)  # This boiler has no thermostat, so nothing heats.
    assert why(hybrid, "boiler") == "boiler_doubted"
    assert hybrid.model.curve_offset >= 0
    assert hybrid.model.indoor_c > 19.6


async def test_no_pump_is_turned_down_until_the_boilers_control_is_on(hybrid):
    await hybrid.start(pump=HEAT_PUMP)
    await answer(hybrid, "boiler", {"name": "Boiler", "gas_price": 0.02, "pairing": "own_thermostat"})
    assert hybrid.model.curve_offset > -4
    assert "cheaper now" in hybrid.state("sensor.boiler_reason")
    await hybrid.call("switch.turn_on", "switch.boiler_control")
    assert hybrid.model.curve_offset == -8
    await hybrid.call("switch.turn_off", "switch.boiler_control")
    assert hybrid.model.curve_offset >= -4
    assert why(hybrid) != "pump_boiler_cheaper"


async def test_the_boiler_is_free_as_soon_as_the_pump_is_out_of_reach(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=DEAR)
    hybrid.model.unavailable.add("number.heat_pump_curve_offset")
    await hybrid.run(2)
    assert switches(hybrid) == FREE


async def test_dear_gas_takes_the_house_from_the_boiler_at_once(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=CHEAP)
    await answer(hybrid, "boiler", {"gas_price": 0.5}, change="boiler")
    assert switches(hybrid) == HELD_OFF


async def test_a_new_gas_price_changes_over_at_once(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=DEAR)
    await answer(hybrid, "boiler", {"gas_price": 0.02}, change="boiler")
    assert switches(hybrid) == ALONE


async def test_a_pump_that_stands_still_frees_the_boiler_before_the_house_is_cold(hybrid):
    await hybrid.start(pump=HEAT_PUMP | {"comfort_min_c": 20.4}, boiler=DEAR)
    await hybrid.change(pump_powered=False)
    for _ in range(10):
        hybrid.model.indoor_c = 20.3
        await hybrid.run(5, step=5)
    assert switches(hybrid) == FREE


async def test_a_hybrid_with_no_switch_is_not_planned_to_do_what_it_will_not(hybrid):
    await hybrid.start(pump=HEAT_PUMP, boiler=without(CHEAP, "alone_entity", "boiler_entity"))
    assert not any((await lanes(hybrid))["Boiler"]["fuel_kw"])
    assert hybrid.model.curve_offset > -4
