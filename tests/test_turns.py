import asyncio
from functools import partial

from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.home.turns import JOBS_A_TURN, Turns


async def test_jobs_run_once_in_order_and_leave_the_loop_its_turns(hass, caplog):
    turns, done = Turns(hass, MockConfigEntry()), []
    jobs = [partial(done.append, number) for number in range(50)]
    for job in (lambda: 1 / 0, *jobs, *jobs):
        turns.add(job)
    turns.discard(jobs[-1])
    await asyncio.sleep(0)
    assert len(done) == JOBS_A_TURN - 1
    await hass.async_block_till_done()
    assert done == list(range(49))
    assert "ZeroDivisionError" in caplog.text
