import pytest

from demo.building import TANK, flat
from tests.house import cheap


async def test_water_heated_while_power_is_cheap_saves_against_heating_just_in_time(block):
    block.begin_at("2027-01-11 02:50")
    block.price, block.model.flats[0].tank_c = cheap("03:00-04:00"), 45
    needs = {"hygiene_days": 0, "ready_by": "05:30"}
    await block.add_subentry(await block.add_entry(*flat(1)), "hot_water", TANK[1], needs)
    await block.call("switch.turn_on", "switch.hot_water_control")
    await block.run_to("04:00")
    cost = float(block.state("sensor.hot_water_measured_cost"))
    assert float(block.state("sensor.hot_water_measured_saving")) <= -0.9 * cost < -0.1
    await block.run_to("05:45")
    # Five kelvin in 200 litres are 1.16 kWh, which a thermostat would have bought in the dear hours.
    saving = float(block.state("sensor.hot_water_measured_saving"))
    assert saving + cost == pytest.approx(1.16 * (0.4 + 0.15) * 1.19, rel=0.15)
