from unittest.mock import patch

from homeassistant.exceptions import ServiceValidationError
import pytest

from tests.house import BATTERY, DISHWASHER, PUMP, cheap

FRIDGE = PUMP | {"earliest": None, "ready_by": "12:00:00", "run_minutes": 18 * 60, "max_off_minutes": 120}


async def ask(house, action, **data):
    return await house.hass.services.async_call("hearthwatt", action, data, blocking=True, return_response=True)


async def test_the_expected_saving_of_a_pump_is_its_two_runs_price_difference(house):
    house.price = cheap("13:00-15:00")
    house.begin_at("2027-01-11 08:00")
    await house.start(pump=PUMP)
    state = house.hass.states.get("sensor.home_expected_saving")
    assert float(state.state) == state.attributes["low"] == state.attributes["high"] == pytest.approx(2 * 1.8 * 0.3)
    expected = (await house.plan())["savings"]["expected"]
    assert expected["unscheduled_cost"] - expected["cost"] == pytest.approx(expected["saving"], abs=0.001)
    assert expected["cost"] == pytest.approx(float(house.state("sensor.home_planned_cost")), abs=0.001)


async def test_a_load_that_may_only_pause_is_compared_with_one_that_is_always_powered(house):
    house.price = cheap("00:00-18:00", "20:00-24:00")
    await house.start(fridge=FRIDGE)
    state = house.hass.states.get("sensor.home_expected_saving")
    # On each of two days, 18 of 24 hours of use would have caught 1.5 of the 2 dear hours.
    assert float(state.state) == pytest.approx(2 * 1.5 * 0.9 * 0.3, rel=0.03)
    assert state.attributes["low"] < float(state.state) < state.attributes["high"]


async def test_the_habit_is_learnt_from_the_meter(house):
    house.hass.states.async_set("sensor.idle", 0, {"unit_of_measurement": "W"})
    house.price = cheap("00:00-18:00", "20:00-24:00")
    await house.start(fridge=FRIDGE | {"power_entity": "sensor.idle"})
    before = float(house.state("sensor.home_expected_saving"))
    await house.run(60, step=5)
    assert float(house.state("sensor.home_expected_saving")) == pytest.approx(before / 2, rel=0.15)


async def test_tariffs_are_compared_at_the_same_mean_price(house):
    house.price = cheap("00:00-06:00")
    await house.start(battery=BATTERY | {"control": False}, pump=PUMP)
    told = list(house.model.commands)
    reply = await ask(house, "compare_tariffs")
    tariffs = reply["tariffs"]
    assert list(tariffs) == ["current", "flat", "time_of_use", "critical_peak", "real_time"]
    assert tariffs["flat"]["lowest_price"] == tariffs["flat"]["highest_price"] == pytest.approx(0.325, abs=0.001)
    assert tariffs["flat"]["saving"] == pytest.approx(0, abs=0.01)
    assert tariffs["time_of_use"]["highest_price"] == pytest.approx(2 * 0.325 * 6 / 7, abs=0.001)
    assert tariffs["real_time"] == tariffs["current"]
    assert tariffs["current"]["cost"] < tariffs["flat"]["cost"]
    assert house.model.commands == told
    assert (await ask(house, "compare_tariffs", flat_price=0.01))["tariffs"]["flat"]["highest_price"] == 0.01


async def test_a_fixed_tariff_is_compared_with_real_time_prices_only_if_they_are_given(house):
    await house.start({"buy": {"source": {"type": "fixed", "price": 0.3}}})
    reply = await ask(house, "compare_tariffs", flat_price=0.31, off_peak_price=0.01)
    assert "real_time" not in reply["tariffs"]
    assert reply["tariffs"]["time_of_use"]["cost"] < reply["tariffs"]["current"]["cost"]
    assert reply["cheapest"] == "current"  # Its peak price is made up.
    reply = await ask(house, "compare_tariffs", real_time_prices=[0.15] * 24)
    assert reply["cheapest"] == "real_time"
    assert reply["tariffs"]["real_time"]["cost"] == pytest.approx(reply["tariffs"]["current"]["cost"] / 2, abs=0.001)


async def test_a_wider_window_saves_only_where_it_reaches_cheaper_hours(house):
    house.price = cheap("19:00-21:00")
    house.begin_at("2027-01-11 08:00")
    await house.start(pump=PUMP)
    for wider, saving in (
        ({"later": "02:00"}, 2 * 0.9 * 0.3),
        ({"later": "03:00"}, 2 * 1.8 * 0.3),
        ({"earlier": "01:00"}, 0),
    ):
        reply = await ask(house, "compare_window", entity_id="switch.pump_control", **wider)
        assert reply["saving"] == pytest.approx(saving, abs=0.001)


@pytest.mark.parametrize(
    ("action", "data", "key"),
    [
        ("compare_tariffs", {"peak_start": "17:00", "peak_end": "17:00"}, "no_peak_period"),
        ("compare_window", {"entity_id": "switch.battery_control", "later": "01:00"}, "one_window"),
        ("compare_window", {"entity_id": "switch.dishwasher_control"}, "not_wider"),
        ("compare_window", {"entity_id": "switch.dishwasher_control", "later": "01:00"}, "nothing_planned"),
    ],
)
async def test_refusals(house, action, data, key):
    await house.start(battery=BATTERY, dishwasher=DISHWASHER)
    with pytest.raises(ServiceValidationError) as raised:
        await ask(house, action, **data)
    assert raised.value.translation_key == key


async def test_a_programme_whose_power_is_no_round_number_has_an_expected_saving(house):
    house.price = cheap("02:00-06:00")
    await house.start(dishwasher=DISHWASHER | {"duration_minutes": 180, "energy_kwh": 1})
    await house.call("button.press", "button.dishwasher_request_run")
    assert float(house.state("sensor.home_expected_saving")) == pytest.approx(0.3, abs=0.001)


async def test_a_saving_that_cannot_be_worked_out_says_why(house, caplog):
    house.errors_expected = True
    await house.start(pump=PUMP)
    with patch("custom_components.hearthwatt.savings.tracker.expect", side_effect=ValueError("odd")):
        await house.run(30, step=15)
    state = house.hass.states.get("sensor.home_expected_saving")
    assert (state.state, state.attributes["problem"]) == ("unknown", "It could not be worked out: odd")
    assert caplog.text.count("The expected saving of Home cannot be worked out") == 1
