from homeassistant.helpers import entity_registry as er
import pytest

from tests.house import BATTERY, CAR, DISHWASHER, PUMP, ROOM, cheap, without

GRID = {"grid_power_entity": "sensor.grid_power"}
METER = {"import_meters": ["sensor.meter"]}
KWH = {"unit_of_measurement": "kWh", "device_class": "energy", "state_class": "total_increasing"}


def money(house, name):
    return float(house.state(f"sensor.{name}"))


def quiet(house):
    """Leave only the household's own load."""
    house.model.heating, house.model.pv_limit_w, house.model.battery_kwh = False, 0, 0.5


async def test_a_dishwasher_saves_the_difference_to_its_earliest_start(house):
    quiet(house)
    house.price = cheap("13:00-15:00")
    await house.start(GRID, dishwasher=DISHWASHER)
    await house.call("button.press", "button.dishwasher_request_run")
    await house.run_to("15:30")
    # Its 1.6375 kWh at 0.10. Started at noon, the first hour's 1.075 kWh would have cost 0.40.
    assert money(house, "dishwasher_measured_cost") == pytest.approx(0.164, abs=0.005)
    assert money(house, "dishwasher_measured_saving") == pytest.approx(1.075 * 0.3, abs=0.005)
    assert money(house, "home_measured_saving") == money(house, "dishwasher_measured_saving")
    state = house.hass.states.get("sensor.home_measured_saving")
    assert (state.attributes["state_class"], state.attributes["device_class"]) == ("total", "monetary")
    measured = (await house.plan())["savings"]["measured"]
    device_id = er.async_get(house.hass).async_get("sensor.dishwasher_measured_saving").device_id
    assert measured["devices"] == [
        {"device_id": device_id, "cost": money(house, "dishwasher_measured_cost"), "saving": measured["saving"]}
    ]


async def test_a_pump_that_pauses_is_compared_with_one_unbroken_run_across_a_restart(house):
    quiet(house)
    house.price = cheap("10:00-10:30", "11:30-13:00")
    house.begin_at("2027-01-11 08:50")
    await house.start(GRID, pump=PUMP)
    await house.run_to("10:50")
    before = money(house, "pump_measured_saving")
    assert before == pytest.approx(0.45 * 0.3, abs=0.005)
    await house.restart(down_minutes=5)
    assert money(house, "pump_measured_saving") == before
    await house.run_to("13:30")
    # From 09:00 to 11:00, only half an hour would have been cheap.
    assert money(house, "pump_measured_saving") == pytest.approx(0.9 * 1.5 * 0.3, abs=0.005)
    assert money(house, "pump_measured_cost") == pytest.approx(0.18, abs=0.005)


async def test_what_is_not_controlled_or_is_started_by_hand_saves_nothing(house):
    house.price = cheap("13:00-15:00")
    await house.start(GRID, pump=PUMP | {"control": False}, dishwasher=DISHWASHER, battery=BATTERY | {"control": False})
    await house.run_to("13:00", step=15)
    await house.change(pump_on=True, dishwasher_on=True)
    await house.run_to("14:00")
    assert money(house, "pump_measured_cost") > 0
    assert [money(house, f"{name}_measured_saving") for name in ("home", "pump", "dishwasher", "battery")] == [0] * 4


async def test_a_saving_can_be_negative(house):
    quiet(house)
    house.price = cheap("13:00-15:00")
    await house.start(GRID, pump=PUMP | {"run_minutes": 30, "ready_by": "13:30:00"})
    await house.run_to("12:50")
    house.price = cheap("13:00-15:00", low=0.9, high=1)
    await house.run_to("13:45")
    assert money(house, "pump_measured_saving") == pytest.approx(0.45 * (0.4 - 0.9), abs=0.01)


async def test_a_car_is_compared_with_charging_at_once(house):
    quiet(house)
    house.price, house.model.car_kwh = cheap("13:00-14:00"), 35.5
    await house.start(GRID, car=CAR | {"ready_by": "15:00:00"})
    await house.run_to("14:30")
    kwh = (house.model.car_kwh - 35.5) / 0.9
    assert kwh > 4.9
    assert money(house, "car_measured_saving") == pytest.approx(0.3 * kwh, rel=0.02)


@pytest.mark.parametrize("battery", [BATTERY, without(BATTERY, "power_entity")], ids=["metered", "by its level"])
async def test_a_battery_saves_what_the_bill_falls_short_of_self_use(house, battery):
    quiet(house)
    house.model.extra_kw, house.price = 3, cheap("12:00-12:30")
    await house.start(GRID, battery=battery | {"wear_cost": 0})
    await house.run_to("12:30")
    assert money(house, "battery_measured_saving") == pytest.approx(-2.5 * 0.1, abs=0.02)
    await house.run_to("13:30", step=1)
    # In self-use it would have stayed empty.
    assert money(house, "battery_measured_saving") == pytest.approx(2.5 * (0.9025 * 0.4 - 0.1), abs=0.04)
    unaided = 3.25 * (0.5 * 0.1 + 0.4)
    assert money(house, "home_measured_cost") + money(house, "home_measured_saving") == pytest.approx(unaided, abs=0.03)


async def test_a_room_is_compared_with_a_thermostat_at_the_bands_edge(house):
    house.model.pv_limit_w, house.model.battery_kwh, house.model.room_c = 0, 0.5, 20
    house.price = cheap("12:00-13:00")
    model = {"time_constant_hours": 30, "gain_c_per_kw": 20, "free_heat_c": 0}
    await house.start(GRID, room=ROOM | model)
    await house.run_to("16:00")
    # Holding 20 °C against about 9.6 °C takes 0.52 kW.
    plain = 0.54 * 0.1 + 3 * 0.505 * 0.4
    assert money(house, "room_measured_saving") > 0.3
    assert money(house, "room_measured_cost") + money(house, "room_measured_saving") == pytest.approx(plain, rel=0.08)


async def test_a_room_on_a_flat_tariff_saves_nothing(house):
    house.model.pv_limit_w, house.model.battery_kwh, house.model.room_c = 0, 0.5, 20
    await house.start(GRID, room=ROOM)
    await house.run_to("13:30")
    assert money(house, "room_measured_cost") > 0
    assert money(house, "room_measured_saving") == pytest.approx(0, abs=0.005)


async def test_the_cost_survives_resets_dropouts_new_meters_and_outages(house, hass_storage):
    async def read(*values):
        for value in values:
            house.hass.states.async_set("sensor.meter", value, KWH)
            await house.run(1)
        await house.run(15, step=15)
        return money(house, "home_measured_cost") / 0.4

    house.hass.states.async_set("sensor.meter", 1000, KWH)
    await house.start(METER)
    assert await read(1001) == pytest.approx(1)
    assert await read("unavailable", 0, 1002) == pytest.approx(2)
    assert await read(1001.9, 1003) == pytest.approx(3)
    assert await read(0.5, 1) == pytest.approx(4)
    assert await read(50000, 50001) == pytest.approx(5)
    await house.crash(hass_storage, down_minutes=30)
    assert await read(50004) == pytest.approx(8)
    await house.unload()
    house.hass.states.async_set("sensor.meter", 50_006_000, KWH | {"unit_of_measurement": "Wh"})
    await house.run(24 * 60 * 4, step=24 * 60)
    await house.load()
    assert await read() == pytest.approx(10)


async def test_a_power_sensor_counts_import_and_export_apart_and_nothing_while_it_is_away(house):
    async def draw(watts):
        house.hass.states.async_set("sensor.net", watts, {"unit_of_measurement": "W"})
        await house.run(15, step=5)

    await house.start({"grid_power_entity": "sensor.net", "sell": {"source": {"type": "fixed", "price": 0.1}}})
    for watts in (4000, "unavailable", -2000, 0):
        await draw(watts)
    assert money(house, "home_measured_cost") == pytest.approx(0.4 - 0.05, abs=0.002)


async def test_a_damaged_record_keeps_its_totals_and_removal_deletes_it(house, hass_storage):
    quiet(house)
    await house.start(GRID)
    await house.run(30, step=15)
    cost, key = money(house, "home_measured_cost"), f"hearthwatt.{house.entry.entry_id}.savings"
    await house.unload()
    hass_storage[key]["data"]["quarters"] = {"1": "nonsense"}
    await house.load()
    assert money(house, "home_measured_cost") == cost > 0
    assert any(name.startswith(f"{key}.damaged") for name in hass_storage)
    await house.hass.config_entries.async_remove(house.entry.entry_id)
    assert key not in hass_storage


async def test_with_no_grid_meter_there_is_a_saving_but_no_bill(house):
    house.price = cheap("13:00-15:00")
    await house.start(pump=PUMP | {"run_minutes": 30})
    await house.run_to("13:45")
    assert house.hass.states.get("sensor.home_measured_cost") is None
    assert money(house, "home_measured_saving") == pytest.approx(0.45 * 0.3, abs=0.005)


async def test_a_load_that_may_only_pause_is_compared_with_an_even_draw(house):
    quiet(house)
    house.price = cheap("00:00-12:30", "13:00-24:00")
    await house.start(
        GRID, fridge=PUMP | {"earliest": "12:00:00", "ready_by": "14:00:00", "run_minutes": 90, "max_off_minutes": 30}
    )
    await house.run_to("14:15")
    # Always powered, a quarter of its 1.35 kWh would have been dear. On its first day it can only look back.
    assert money(house, "fridge_measured_cost") == pytest.approx(0.135, abs=0.005)
    assert money(house, "fridge_measured_saving") == pytest.approx(1.35 / 4 * 0.3, rel=0.2)


async def test_old_quarter_hours_are_closed_without_moving_the_totals(house, hass_storage):
    quiet(house)
    house.price = cheap("13:00-15:00")
    await house.start(GRID, pump=PUMP | {"run_minutes": 30})
    await house.run_to("13:45")
    saving = money(house, "home_measured_saving")
    await house.unload()
    await house.run(4 * 24 * 60, step=24 * 60)
    house.price = cheap()
    await house.load()
    await house.run(15)
    assert money(house, "home_measured_saving") == saving > 0.1
    assert len(hass_storage[f"hearthwatt.{house.entry.entry_id}.savings"]["data"]["quarters"]) <= 2


async def test_a_car_on_one_phase_is_compared_with_what_it_can_take(house, monkeypatch):
    """Left to itself it would take 3.68 kW from noon, of which one hour costs 0.30 more for each kWh."""
    monkeypatch.setattr("demo.house.model.CAR_KW_PER_AMP", 0.23)
    quiet(house)
    house.price, house.model.car_kwh = cheap("13:00-16:00"), 34
    await house.start(GRID, car=CAR | {"ready_by": "17:00:00"})
    await house.run_to("16:30")
    assert money(house, "car_measured_saving") == pytest.approx(3.68 * 0.3, rel=0.1)
