"""Spreads many small jobs over several turns of the event loop."""

import asyncio

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant

from ..const import LOGGER

JOBS_A_TURN = 20


class Turns:
    """Runs jobs soon and in order. A job that is added again while it waits runs once."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._waiting: dict[CALLBACK_TYPE, None] = {}
        self._task: asyncio.Task[None] | None = None

    def add(self, job: CALLBACK_TYPE) -> None:
        """Have a job run."""
        self._waiting[job] = None
        if self._task is None or self._task.done():
            self._task = self._entry.async_create_task(self._hass, self._async_run(), "turns", eager_start=False)

    def discard(self, job: CALLBACK_TYPE) -> None:
        """Drop a job, if it waits."""
        self._waiting.pop(job, None)

    async def _async_run(self) -> None:
        done = 0
        while self._waiting:
            job = next(iter(self._waiting))
            self.discard(job)
            try:
                job()
            except Exception:  # The others must still run.
                LOGGER.exception("Unexpected error in %s", job)
            done += 1
            if done % JOBS_A_TURN == 0:
                await asyncio.sleep(0)
