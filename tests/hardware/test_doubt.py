"""A monitor by itself, under a clock that the test moves."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.hardware.doubt import Doubts, Physics, Why, doubted_spans, monitor
from custom_components.hearthwatt.hardware.readings import Meter, number

LEVEL = Physics(low=0, high=100, rise=10, fall=10, errors=(0,), least_shown=4, steps=2)


@pytest.fixture
def read(hass, freezer):
    def after(minutes, value):
        freezer.tick(timedelta(minutes=minutes))
        hass.states.async_set("sensor.level", value)
        return number(hass, "sensor.level")

    after.monitor = monitor(hass, "sensor.level", LEVEL)
    return after


@pytest.mark.parametrize(
    ("shown", "believed"),
    [
        ([50, 0, 50], [50, None, 50]),
        ([50, 95, 51], [50, None, 51]),
        ([50, 255, -1, 52], [50, None, None, 52]),
        ([50, 80, 81], [50, None, 81]),  # It moves on from there.
        ([50, 80, 80, 80], [50, None, None, 80]),  # It outlasts the slowest poll.
        ([50, 0, 0, 0, 0, 1], [50, None, None, None, None, 1]),  # An error value must move.
        ([0, 5], [0, 5]),
    ],
)
async def test_spikes_and_error_values(read, shown, believed):
    assert [read(4, value) for value in shown] == believed


async def test_age_alone_is_no_ground(read):
    assert [read(minutes, 50) for minutes in (0, 60, 30 * 24 * 60)] == [50, 50, 50]


async def test_it_is_stuck_once_it_must_have_moved_and_believed_when_it_does(hass, read):
    read(0, 50)
    start = dt_util.utcnow().timestamp()
    read.monitor.expect(5)
    assert read(60, 50) == 50  # Less than 4 and two steps of 1.
    read.monitor.expect(25)
    assert (read(9, 50), read(1, 50), read.monitor.why) == (50, None, Why.STUCK)
    assert read(20, 78) == 78  # No jump: that much was expected.
    assert doubted_spans(hass, "sensor.level") == [(start, start + 90 * 60)]


async def test_movements_that_cancel_are_no_ground(read):
    read(0, 50)
    for change in (8, -8):
        read.monitor.expect(change)
    assert read(60, 50) == 50


async def test_a_fine_sensor_is_found_out_sooner(read):
    read(0, 50.1)
    read(1, 50.2)
    read.monitor.expect(4.5)
    assert read(10, 50.2) is None


async def test_a_stuck_sensor_stays_doubted_after_a_restart(hass, read, hass_storage):
    read(0, 50)
    read.monitor.must_move(True)
    read(10, 50)
    hass.bus.async_fire("homeassistant_final_write")
    await hass.async_block_till_done()
    Doubts.of(hass).monitors.clear()
    await Doubts.of(hass).async_load()
    assert hass_storage["hearthwatt.doubts"]["version"] == 1
    assert (read(1, 50), read(1, 51)) == (None, 51)


@pytest.mark.parametrize(("watts", "kw"), [(2000, 2), (32767, None), (-32768, None), (6553.5, None), (9e5, None)])
async def test_a_power_that_is_a_registers_error_code(hass, watts, kw):
    hass.states.async_set("sensor.power", watts, {"unit_of_measurement": "W"})
    assert Meter(hass, "sensor.power", most_kw=60).now_kw == kw
