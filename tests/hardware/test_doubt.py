"""A monitor and its witnesses by themselves, under a clock that the test moves."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.hardware.doubt import Doubts, Grade, Why, Witness, doubted_spans, monitor
from custom_components.hearthwatt.hardware.doubt.thresholds import Quantity
from custom_components.hearthwatt.hardware.readings import Meter, number
from custom_components.hearthwatt.home.habits import async_learn_habits

LEVEL = Quantity(low=0, high=100, rise=10, fall=10, errors=(99,), resets=(0,), noise=1, coarsest_step=2)


@pytest.fixture
def read(hass, freezer):
    def after(minutes, value):
        freezer.tick(timedelta(minutes=minutes))
        hass.states.async_set("sensor.level", value)
        return number(hass, "sensor.level")

    after.monitor = monitor(hass, "sensor.level", LEVEL)
    return after


def hide(read, witness, change, minutes):
    """Let the true value move, and the sensor go on reporting 50 each minute. Return its grade."""
    witness.add(change)
    for _ in range(minutes):
        read(1, 50)
        witness.judge(witness.moved)
    return read.monitor.reading.grade


@pytest.mark.parametrize(
    ("shown", "believed"),
    [
        ([50, 0, 50], [50, 50, 50]),
        ([8, 0, 8], [8, 8, 8]),
        ([50, 95, 51], [50, 50, 51]),
        ([50, 255, -1, 52], [50, None, None, 52]),
        ([50, 80, 81], [50, 50, 81]),  # It moves on from there.
        ([50, 80, 80, 80], [50, 50, 50, 80]),  # It outlasts a poll.
        ([12, 0, 0, 0, 0, 0], [12, 12, 12, 12, 12, 0]),
        ([50, 99, 99, 99, 99, 98], [50, None, None, None, None, 98]),  # An error value must move.
        ([0, 5], [0, 5]),
    ],
)
async def test_spikes_and_error_values(read, shown, believed):
    assert [read(4, value) for value in shown] == believed


async def test_age_alone_is_no_ground(read):
    assert [read(minutes, 50) for minutes in (0, 60, 30 * 24 * 60)] == [50, 50, 50]


async def test_it_is_suspect_then_proven_stuck_and_believed_when_it_moves(hass, read):
    read(0, 50)
    start, witness = dt_util.utcnow().timestamp(), Witness(read.monitor)
    assert hide(read, witness, 3, 30) is Grade.BELIEVED  # Less than its noise and one and a half steps.
    assert (hide(read, witness, 2, 30), read(0, 50), doubted_spans(hass, "sensor.level")) == (Grade.SUSPECT, 50, [])
    assert (hide(read, witness, 8, 10), read(0, 50), read.monitor.why) == (Grade.PROVEN, None, Why.STUCK)
    assert (read(20, 55), witness.moved) == (55, 0)
    assert doubted_spans(hass, "sensor.level") == [(start, start + 90 * 60)]


async def test_the_evidence_of_two_witnesses_does_not_add_up(read):
    read(0, 50)
    assert [hide(read, Witness(read.monitor), 3, 30) for _ in range(5)] == [Grade.BELIEVED] * 5


async def test_a_fine_sensor_is_found_out_sooner(read):
    for value in (50.3, 50.2, 50.1, 50):
        read(1, value)
    assert hide(read, Witness(read.monitor), 4, 10) is Grade.PROVEN


@pytest.mark.parametrize("every", [5, 15, 60])
async def test_a_slow_sensor_is_waited_for(hass, freezer, read, every):
    for _ in range(4):
        read(every, 50)
    witness = Witness(read.monitor)
    for _ in range(every):
        freezer.tick(timedelta(minutes=1))
        witness.judge(100)
    assert (read.monitor.reading.grade, read.monitor.lag) == (Grade.BELIEVED, timedelta(minutes=1.5 * every))


async def test_a_stuck_sensor_stays_doubted_after_a_restart(hass, read, hass_storage):
    read(0, 50)
    hide(read, Witness(read.monitor), 50, 10)
    hass.bus.async_fire("homeassistant_final_write")
    await hass.async_block_till_done()
    Doubts.of(hass).monitors.clear()
    await Doubts.of(hass).async_load()
    assert hass_storage["hearthwatt.doubts"]["version"] == 1
    assert (read(1, 50), read(1, 51)) == (None, 51)


async def test_its_step_and_rhythm_are_learnt_from_the_recorder(recorder_mock, hass, freezer):
    for value in (50, 50.5, "unavailable", 51, 51.5, 51, 52):
        hass.states.async_set("sensor.level", value)
        await async_wait_recording_done(hass)
        freezer.tick(timedelta(minutes=20))
    sensor = monitor(hass, "sensor.level", LEVEL)
    await async_learn_habits(hass, ["sensor.level", "switch.never_judged"])
    assert (sensor.step, sensor.lag) == (0.5, timedelta(minutes=30))


@pytest.mark.parametrize(("watts", "kw"), [(2000, 2), (32767, None), (-32768, None), (6553.5, None), (9e5, None)])
async def test_a_power_that_is_a_registers_error_code(hass, watts, kw):
    hass.states.async_set("sensor.power", watts, {"unit_of_measurement": "W"})
    assert Meter(hass, "sensor.power", most_kw=60).now_kw == kw
