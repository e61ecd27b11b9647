from tests.house import BATTERY, cheap


async def test_on_a_flat_tariff_a_battery_is_left_to_itself_all_day(house):
    house.begin_at("2027-01-11 18:00")
    await house.start({"grid_power_entity": "sensor.grid_power"}, battery=BATTERY)
    await house.run(24 * 60, step=15)
    assert house.told("select.inverter_mode") == []
    assert house.state("sensor.battery_measured_saving") == "0.0"


async def test_a_hold_lets_an_unexpected_surplus_in_and_does_not_flap(house):
    house.begin_at("2027-01-11 18:00")
    house.price, house.model.battery_kwh = cheap("18:00-20:00", low=0.38), 1.5
    await house.start({"grid_power_entity": "sensor.grid_power"}, battery=BATTERY)
    for extra_kw in (-5, 0, -5, 0):
        await house.change(extra_kw=extra_kw)
        await house.run(1)
    assert house.told("select.inverter_mode") == [("18:00", "Standby"), ("18:01", "Self-consumption")]
