"""Frozen time that jumps from one timer to the next, so that hours pass in moments over real sockets."""

import asyncio


def _ends(task):
    return not task.done() and not (isinstance(task, asyncio.Task) and "FHEM events" in task.get_name())


class Clock:
    def __init__(self, hass, freezer):
        self.hass = hass
        self.freezer = freezer

    async def settle(self, *, tasks=True):
        """Let all that is under way on loopback arrive."""
        quiet = 0
        while quiet < 3:
            if tasks:
                await self.hass.async_block_till_done()
                if work := [task for task in self.hass._background_tasks if _ends(task)]:
                    await asyncio.wait(work)
            await asyncio.sleep(0)
            quiet = 0 if self.hass.loop._ready else quiet + 1

    async def advance(self, seconds, *, tasks=True):
        loop = self.hass.loop
        end = loop.time() + seconds
        await self.settle(tasks=tasks)
        while loop.time() < end:
            due = min([end, *(timer.when() for timer in loop._scheduled if not timer.cancelled())])
            self.freezer.tick(max(0, due - loop.time()) + 0.001)
            await self.settle(tasks=tasks)

    async def finish(self, coroutine):
        """Run something that sleeps."""
        task = asyncio.create_task(coroutine)
        while not task.done():
            await self.advance(0.01, tasks=False)
        return task.result()
