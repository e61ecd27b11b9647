"""Time that passes beside a call that hangs, and a wall clock that is set."""

import asyncio
from datetime import timedelta
import time

from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from homeassistant.util.async_ import get_scheduled_timer_handles

from demo.house.entities import CHANGED

SLACK_SECONDS = 1e-6  # The frozen clock counts in microseconds.


def fire_timers(hass):
    """Run the timers that are due by the frozen clock. The test plugin's way makes two mocks for each of them."""
    for timer in list(get_scheduled_timer_handles(hass.loop)):
        if not timer.cancelled() and timer.when() <= hass.loop.time() + SLACK_SECONDS:
            timer._run()
            timer.cancel()


async def pass_seconds(hass, freezer, seconds):
    """Let time pass without waiting for a task that hangs."""
    for step in (0, seconds):
        freezer.tick(step)
        fire_timers(hass)
        for _ in range(40):
            await asyncio.sleep(0)


async def run_beside_a_hang(house, minutes, step=5):
    """Let time pass in the house without waiting for a task that hangs."""
    for _ in range(minutes // step):
        for seconds in (60 * step - 2, 2):
            house.freezer.tick(seconds)
            house.model.advance(dt_util.now())
            async_dispatcher_send(house.hass, CHANGED)
            fire_timers(house.hass)
            for _ in range(40):
                await asyncio.sleep(0)
                time.sleep(0.002 * house.home.solving)  # noqa: ASYNC251  # The solver's thread gets its turn.


class WallClock:
    """The freezer moves the event loop's clock too, which setting a real clock does not."""

    def __init__(self, hass, freezer):
        self._freezer, self._ahead = freezer, 0
        loop_time = hass.loop.time
        hass.loop.time = lambda: loop_time() - self._ahead

    def set(self, **by):
        self._ahead += timedelta(**by).total_seconds()
        self._freezer.move_to(dt_util.utcnow() + timedelta(**by))
