"""A new heat pump starts from what the recorder has."""

from datetime import timedelta

from homeassistant.util import dt as dt_util
import numpy as np
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from custom_components.hearthwatt.inputs.errors import SourceError

from .kit import HEAT_PUMP, OFFSET


async def live_by_hand(house, offsets):
    house.model.tank_setpoint_c = 0
    for offset in offsets:
        await house.change(curve_offset=offset)
        for minutes in (40, 20):
            await house._move_to(dt_util.utcnow() + timedelta(minutes=minutes))
    await async_wait_recording_done(house.hass)


async def test_it_knows_the_house_at_once(recorder_mock, central):
    central.begin_at("2027-01-11 12:05")
    await live_by_hand(central, [*np.tile([3] * 7 + [-1] * 8, 8).tolist(), 1])
    await central.start(pump=HEAT_PUMP | {"control": False, "building": "heavy"})
    await central.run(1)
    pump = central.home.devices["pump"]
    learnt, logged = pump.learner.learnt, pump.memory.log.hours(dt_util.utcnow().timestamp())
    assert learnt.trusted
    assert learnt.error_k < 0.25
    assert learnt.practice > 0.5
    assert (np.nanmin(logged.offset), np.nanmax(logged.offset)) == pytest.approx((-2, 2), abs=0.05)


async def test_hours_with_no_control_are_left_out(recorder_mock, central):
    await live_by_hand(central, [0] * 3)
    await central.change(unavailable={OFFSET})
    await live_by_hand(central, [0] * 5)
    await central.change(unavailable=set())
    await central.start(pump=HEAT_PUMP)
    await central.run(1)
    logged = central.home.devices["pump"].memory.log.hours(dt_util.utcnow().timestamp(), 9)
    assert np.isfinite(logged.offset[:8]).tolist() == [True] * 3 + [False] * 5


async def test_with_a_broken_database_it_learns_from_now_on(central, monkeypatch, caplog):
    async def fail(*_):
        raise SourceError("failed", "Recorder", "OperationalError")

    monkeypatch.setattr("custom_components.hearthwatt.devices.pump.recorded.async_replay", fail)
    await central.start(pump=HEAT_PUMP)
    await central.run(30, 15)
    assert caplog.text.count("heat pump's history cannot be read") == 1
    assert central.home.devices["pump"].memory.log.rows
