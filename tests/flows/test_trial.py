"""The test run, on the simulated house's battery and charger."""

import pytest

from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from custom_components.hearthwatt.hardware.profiles import PROFILES
from custom_components.hearthwatt.hardware.trial import Outcome, explanations, verdict
from tests.devices.test_recognised import recognised
from tests.house import BATTERY, CAR, DISHWASHER, without

METERED = {"grid_power_entity": "sensor.grid_power"}
OFF = {"control": False}
SWAPPED = {"charge_option": "Forced discharge", "discharge_option": "Forced charge"}
RESTS_SWAPPED = {"self_use_option": "Standby", "hold_option": "Self-consumption"}


@pytest.fixture(autouse=True)
def _at_night(house):
    house.begin_at("2027-01-11 21:00")


async def begin(house):
    flows = house.hass.config_entries.options
    form = await flows.async_init(house.entry.entry_id)
    step = await flows.async_configure(form["flow_id"], {"device": "it"})
    await house.settle()
    return step


async def result(house):
    step = await begin(house)
    assert step["type"] == "progress"
    for _ in range(16):
        await house.run(1)
        if house.home.devices["it"].memory.trial.verdict:
            break
    return await house.hass.config_entries.options.async_configure(step["flow_id"])


def corrections(form):
    [field] = form["data_schema"].schema.values()
    return [option["value"] for option in field.config["options"]]


async def test_a_sound_battery_passes_and_is_left_as_it_was_found(house):
    await house.change(battery_mode="Standby", battery_setpoint_w=300)
    await house.start(METERED, it=BATTERY | OFF)
    shown = (await result(house))["description_placeholders"]
    assert shown["verdict"] == "It does what it is told."
    assert shown["rows"].splitlines()[1:] == [
        "| Hold | 0.0 kW | 0.0 kW |",
        "| Charge | 1.0 kW | 1.0 kW |",
        "| Discharge | -1.0 kW | -1.0 kW |",
    ]
    assert (house.model.battery_mode, house.model.battery_setpoint_w) == ("Standby", 300)
    assert house.told("select.inverter_mode")[-1][0] <= "21:08"
    record = (await async_get_config_entry_diagnostics(house.hass, house.entry))["devices"]["It"]["memory"]["trial"]
    assert (record["verdict"], record["outcomes"][2]["told"][0]) == ("works", "select.inverter_mode: Forced charge")


@pytest.mark.parametrize(
    ("home", "wrong", "offered"),
    [
        (METERED, SWAPPED, ["modes_swapped", "sensor_sign+grid_sign"]),
        (METERED, {"power_inverted": True}, ["sensor_sign", "modes_swapped+grid_sign"]),
        (METERED | {"grid_power_inverted": True}, {}, ["grid_sign", "sensor_sign+modes_swapped"]),
        ({}, {"power_inverted": True}, ["sensor_sign", "modes_swapped"]),
        (METERED, RESTS_SWAPPED, ["hold_swapped"]),
    ],
)
async def test_a_wrong_setting_is_found_and_corrected(house, home, wrong, offered):
    await house.start(home, it=BATTERY | OFF | wrong)
    form = await result(house)
    assert corrections(form) == [*offered, "nothing"]
    assert (await house.hass.config_entries.options.async_configure(form["flow_id"], {}))["reason"] == "corrected"
    await house.settle()
    assert (await result(house))["description_placeholders"]["verdict"] == "It does what it is told."


@pytest.mark.parametrize("how", ["closed", "restart", "crash"])
async def test_an_interrupted_run_puts_everything_back(house, hass_storage, how):
    await house.change(wallbox_on=False, wallbox_amps=11)
    await house.start(it=CAR | OFF)
    step = await begin(house)
    await house.run(2)
    assert house.model.wallbox_on
    if how == "closed":
        house.hass.config_entries.options.async_abort(step["flow_id"])
    else:
        await (house.restart() if how == "restart" else house.crash(hass_storage))
    await house.run(1)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (False, 11)
    assert not house.home.devices["it"].memory.driven


async def test_a_driven_battery_is_not_put_back_into_a_forced_mode(house):
    await house.start(it=BATTERY)
    await house.call("hearthwatt.override", "switch.it_control", mode="charge")
    assert (await begin(house))["errors"] == {"device": "held"}
    house.home.devices["it"].memory.hold = None
    await begin(house)
    await house.run(1)
    await house.unload()
    assert house.model.battery_mode == "Self-consumption"


async def test_a_charger_with_no_sensor_is_measured_at_the_grid(house):
    await house.start(METERED, it=without(CAR, "power_entity") | OFF, battery=BATTERY | OFF)
    shown = (await result(house))["description_placeholders"]
    assert (shown["verdict"], shown["rows"].splitlines()[1]) == (
        "It does what it is told.",
        "| Charge | 4.1 kW | 4.1 kW |",
    )


PLUG = {"power_entity": "sensor.pool_pump_relay_power", "power_kw": 0.9, "temperature_entity": "sensor.warmth"}


@pytest.mark.parametrize(("kind", "key"), [("hot_water", "heater_entity"), ("room", "switch_entity")])
async def test_a_heater_is_run_once_and_switched_back(house, kind, key):
    house.hass.states.async_set("sensor.warmth", 21, {"unit_of_measurement": "°C"})
    await house.start(it={"subentry_type": kind, key: "switch.pool_pump_relay", **PLUG})
    assert (await result(house))["description_placeholders"]["verdict"] == "It does what it is told."
    assert [on for _, on in house.told("switch.pool_pump_relay")] == [True, False]


async def test_a_deaf_device_is_reported(house):
    house.model.deaf.add("switch.wallbox_charging")
    await house.start(it=CAR | OFF)
    assert "did not take" in (await result(house))["description_placeholders"]["verdict"]


async def test_a_profiles_saved_values_come_back_and_its_steps_are_not_offered_for_swapping(house):
    device = await recognised(house, "sungrow", control=False)
    before, direction = device.shown(), device.parts["direction"]
    watts = {"Forced charge": 1000, "Forced discharge": -1000}  # The other way round from its profile.
    take = direction.take
    direction.take = lambda value: (take(value), device.parts["power"].show(watts.get(value, 0)))
    assert PROFILES["sungrow"].settings["power_inverted"]
    assert corrections(await result(house)) == ["sensor_sign", "nothing"]
    assert device.shown() == before


async def test_what_cannot_be_tested_is_refused(house):
    await house.change(car_plugged_in=False)
    await house.start(it=CAR)
    assert (await begin(house))["errors"] == {"device": "no_car"}
    await house.unload()
    await house.start(dishwasher=DISHWASHER)
    assert (await house.hass.config_entries.options.async_init(house.entry.entry_id))["reason"] == "nothing_to_test"


def test_sun_in_a_held_battery_is_no_fault():
    outcomes = [
        Outcome(name="hold", expected_kw=0, kw=3, grid_kw=0, taken=True),
        Outcome(name="charge", expected_kw=1, kw=1, grid_kw=-2, taken=True),
    ]
    assert (verdict(outcomes), list(explanations(outcomes))) == ("works", [])
