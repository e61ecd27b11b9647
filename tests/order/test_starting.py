"""A wish starts only what has room, begins and ends on time, and is shown as it is decided."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest

from tests.devices.pump.conftest import central  # noqa: F401
from tests.devices.pump.kit import HEAT_PUMP
from tests.house import BATTERY, CAR, PUMP, cheap
from tests.safety.kit import DEGREES, GRID, WATTS, add_relays

SIGNAL, CUT = "binary_sensor.dimmed", "binary_sensor.power_cut"
HOME = GRID | {"import_limit_kw": 14, "import_limit_entity": SIGNAL, "dimmed_kw": 6, "power_cut_entity": CUT}
AMPS, RELAY = CAR["current_entity"], PUMP["switch_entity"]


@pytest.fixture(autouse=True)
async def _evening(house):
    house.begin_at("2027-01-11 21:08")
    house.price = cheap("02:00-06:00")
    for entity_id in (SIGNAL, CUT):
        house.hass.states.async_set(entity_id, "off")
    await house.change(heating=False, battery_kwh=0.5, wallbox_amps=6)


async def override(house, name, mode, **data):
    await house.call("hearthwatt.override", f"sensor.{name}_reason", mode=mode, **data)


async def test_a_car_that_is_told_to_charge_starts_at_the_current_that_fits(house):
    house.hass.states.async_set(SIGNAL, "on")
    await house.start(HOME, car=CAR)
    await override(house, "car", "on")
    assert (house.model.wallbox_on, [amps for _, amps in house.told(AMPS)]) == (True, [8])
    assert house.state("sensor.car_reason") == "Held back to keep the grid limit. This comes before your wish"


@pytest.mark.parametrize("ending", ["power cut", "reload"])
async def test_wishes_that_come_back_together_share_the_room(house, ending):
    await house.start(HOME, pump=PUMP, car=CAR, battery=BATTERY)
    house.hass.states.async_set(SIGNAL, "on")
    house.hass.states.async_set(CUT, "on" if ending == "power cut" else "off")
    for name, mode in {"pump": "on", "car": "on", "battery": "charge"}.items():
        await override(house, name, mode)
    await house.run(2)
    house.hass.states.async_set(CUT, "off")
    await (house.restart() if ending == "reload" else house.settle())
    for _ in range(3):
        assert house.model.grid_kw <= 6
        await house.run(1)
    assert 4 < house.model.grid_kw <= 6


async def test_a_wish_takes_its_room_from_the_plan(house):
    house.price = cheap("21:00-23:00", low=0.01)
    await house.start(HOME | {"import_limit_kw": 6}, pump=PUMP, car=CAR)
    await house.run(1)
    assert house.model.grid_kw > 6 - 0.9
    await override(house, "pump", "on")
    assert (house.model.pump_on, house.model.wallbox_on, house.model.grid_kw <= 6) == (True, True, True)


async def test_an_override_begins_and_ends_between_two_minutes(house):
    await house.start(pump=PUMP | {"min_on_minutes": 0, "min_off_minutes": 0})
    start = dt_util.utcnow() + timedelta(seconds=15)
    await override(house, "pump", "on", start=start, duration=timedelta(minutes=1))
    await house._move_to(start + timedelta(seconds=1))
    assert house.model.pump_on
    await house.run(1)
    await house._move_to(start + timedelta(seconds=61))
    await house.settle()
    assert not house.model.pump_on


async def test_the_calendar_shows_a_run_as_its_reason_does(house):
    await house.start(pump=PUMP)
    await house.call("button.press", "button.pump_run_now")
    assert house.state("sensor.pump_reason") == "Runs until 23:08"
    assert house.hass.states.get("calendar.home_planned_runs").attributes["end_time"].startswith("2027-01-11 23:08")


async def test_a_car_with_a_fault_that_fits_under_its_cap_is_handed_back_once(house):
    house.price = cheap("21:00-23:00", low=0.01)
    await house.start(GRID | {"import_limit_kw": 7}, car=CAR)
    await house.change(unavailable={CAR["plugged_entity"]})
    await house.run(12)
    await house.change(extra_kw=1)
    await house.run(20)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (True, 6)
    assert len(house.told(AMPS)) <= 4


async def test_a_tanks_planned_temperature_stays_under_its_highest(house):
    await add_relays(house, tank=False)
    house.hass.states.async_set("sensor.water", 42, DEGREES)
    tank = {"subentry_type": "hot_water", "heater_entity": "switch.tank", "temperature_entity": "sensor.water"}
    await house.start(tank=tank | {"hot_c": 47, "max_c": 47, "hygiene_days": 0, "control": True})
    assert max((await house.plan())["devices"][0]["temperature_c"]) == 47


@pytest.mark.parametrize("is_held_back", [False, True])
async def test_a_heat_pump_gets_its_own_curve_back_with_no_room_and_in_a_power_cut(central, is_held_back):  # noqa: F811
    await central.start(HOME, car=CAR, pump=HEAT_PUMP)
    await override(central, "pump", "on")
    central.hass.states.async_set(CUT, "on" if is_held_back else "off")
    await central.change(extra_kw=12)
    await central.run(2)
    assert (central.model.curve_offset < 0) == is_held_back
    await central.unload()
    assert central.model.curve_offset == 0


async def test_a_slow_meter_is_waited_for_before_more_is_shed(house):
    house.hass.states.async_set("sensor.slow", 0, WATTS)
    await house.change(wallbox_amps=16)
    await house.start(HOME | {"grid_power_entity": "sensor.slow"}, car=CAR)
    await override(house, "car", "on")
    house.hass.states.async_set("sensor.slow", 15_000, WATTS)
    await house.run(2)
    assert house.model.wallbox_amps == 14
    await house.run(2)
    assert house.model.wallbox_amps < 14


async def test_what_has_just_started_leaves_no_room_though_the_meter_has_yet_to_show_it(house):
    house.hass.states.async_set("sensor.slow", 0, WATTS)
    await house.start(HOME | {"grid_power_entity": "sensor.slow", "import_limit_kw": 11.5}, car=CAR, pump=PUMP)
    await override(house, "pump", "on")
    house.hass.states.async_set("sensor.slow", 10, WATTS)
    await override(house, "car", "on")
    assert 10 < house.model.wallbox_kw + house.model.pump_kw <= 11.5


async def test_a_start_that_is_taken_back_leaves_its_room(house):
    await house.start(HOME, car=CAR)
    for mode in ("on", "off") * 3 + ("on",):
        await override(house, "car", mode)
    assert (house.model.wallbox_on, house.model.wallbox_amps) == (True, 16)


async def test_a_slow_meter_that_still_shows_a_draw_lets_no_hand_back_start_without_room(house):
    await house.start(HOME, car=CAR | {"power_entity": "sensor.slow"})
    await house.change(wallbox_amps=16)
    await override(house, "car", "on")
    for watts in (11_000, 11_010, 11_020):
        house.hass.states.async_set("sensor.slow", watts, WATTS)
        await house.run(15, 15)
    await override(house, "car", "off")
    await house.change(extra_kw=8)
    await house.run(1)
    await house.call("switch.turn_off", "switch.car_control")
    assert house.model.grid_kw <= 14
