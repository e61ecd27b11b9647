"""Time that passes beside a call that hangs, and a wall clock that is set."""

import asyncio
from datetime import timedelta
import time

from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_fire_time_changed_exact

from demo.house.entities import CHANGED


async def pass_seconds(hass, freezer, seconds):
    """Let time pass without waiting for a task that hangs."""
    for step in (0, seconds):
        freezer.tick(step)
        async_fire_time_changed_exact(hass, dt_util.utcnow())
        for _ in range(40):
            await asyncio.sleep(0)


async def run_beside_a_hang(house, minutes, step=5):
    """Let time pass in the house without waiting for a task that hangs."""
    for _ in range(minutes // step):
        for seconds in (60 * step - 2, 2):
            house.freezer.tick(seconds)
            house.model.advance(dt_util.now())
            async_dispatcher_send(house.hass, CHANGED)
            async_fire_time_changed_exact(house.hass, dt_util.utcnow())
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
