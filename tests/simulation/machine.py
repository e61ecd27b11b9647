"""A real Home Assistant with its files in a folder, on a clock that never waits. It can stop, or crash."""

import asyncio
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
import selectors
import shutil
from types import MappingProxyType
from unittest.mock import Mock, patch

from homeassistant import bootstrap, loader
from homeassistant.config_entries import ConfigEntries, ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.const import DOMAIN

ZONE = "Europe/Berlin"
BUSY_TURNS = 5000


class Clock:
    """`seconds` is the monotonic clock. The wall clock is `wrong_by` seconds ahead of the true time."""

    def __init__(self, start):
        self.start, self.seconds = start.timestamp(), 0.0
        self.wrong_by = 0

    def timestamp(self):
        return self.start + self.seconds + self.wrong_by

    def now(self, zone=UTC):
        return datetime.fromtimestamp(self.timestamp(), zone)

    @contextmanager
    def in_force(self):
        """Stand in for Home Assistant's clocks. Freezegun would take most of the time of a run."""
        clocks = {
            "time.time": self.timestamp,
            "time.monotonic": lambda: self.seconds,
            "homeassistant.helpers.entity.timer": self.timestamp,
            "homeassistant.helpers.event.time_tracker_timestamp": self.timestamp,
            "homeassistant.helpers.event.time_tracker_utcnow": self.now,
            "homeassistant.util.dt.utcnow": self.now,
            "homeassistant.util.dt.now": lambda time_zone=None: self.now(time_zone or dt_util.DEFAULT_TIME_ZONE),
            "homeassistant.util.dt.DEFAULT_TIME_ZONE": dt_util.get_time_zone(ZONE),
        }
        with ExitStack() as stack:
            stack.callback(dt_util.get_default_time_zone.cache_clear)
            for name, clock in clocks.items():
                stack.enter_context(patch(name, clock))
            yield


class Hurry(selectors.SelectSelector):
    def __init__(self, clock):
        super().__init__()
        self.clock, self.turns = clock, 0

    def select(self, timeout=None):
        self.turns = 0 if timeout else self.turns + 1
        if self.turns == BUSY_TURNS:
            raise RuntimeError(f"The event loop never comes to rest at {self.clock.now()}")
        self.clock.seconds += timeout
        return []


class Loop(asyncio.SelectorEventLoop):
    """Jumps to its next timer, and does an executor's work itself, so that a run repeats."""

    def __init__(self, clock):
        super().__init__(Hurry(clock))
        self.time, self._clock_resolution = lambda: clock.seconds, 1e-6

    def run_in_executor(self, executor, job, *arguments):
        future = self.create_future()

        def work():
            if not future.cancelled():
                try:
                    future.set_result(job(*arguments))
                except Exception as error:
                    future.set_exception(error)

        self.call_soon(work)
        return future


class Machine:
    """One life of Home Assistant. All that it leaves to the next is in its folder."""

    def __init__(self, clock, folder, furnish):
        self.folder, self.loop = folder, Loop(clock)
        self.run = self.loop.run_until_complete
        self.run(self._boot(furnish))

    async def _boot(self, furnish):
        hass = self.hass = HomeAssistant(str(self.folder))
        hass.config.skip_pip, hass.config.currency = True, "EUR"
        hass.config.latitude, hass.config.longitude = 48.14, 11.58
        await hass.config.async_set_time_zone(ZONE)
        hass.config.components.add("http")  # Nothing listens.
        hass.http = Mock()
        loader.async_setup(hass)
        hass.config_entries = ConfigEntries(hass, {})
        await bootstrap.async_load_base_functionality(hass)
        await furnish(hass)
        await hass.async_start()

    def stop(self):
        self.run(self.hass.async_stop())
        self._end()

    def crash(self):
        """End at once: what the cancelled tasks still write is undone."""
        storage, kept = self.folder / ".storage", self.folder / "kept"
        shutil.copytree(storage, kept)
        self._end()
        shutil.rmtree(storage)
        kept.rename(storage)

    def _end(self):
        while tasks := asyncio.all_tasks(self.loop):
            for task in tasks:
                task.cancel()
            self.run(asyncio.wait(tasks))
        self.loop.close()


def title_of(name):
    return name.replace("_", " ").capitalize()


def entry_of(home, devices, *, control):
    """Make a home's entry. `devices` has a kind and settings for each name."""
    subentries = [
        {"data": data | {"control": control}, "subentry_type": kind, "subentry_id": name, "title": title_of(name)}
        | {"unique_id": None}
        for name, (kind, data) in devices.items()
    ]
    return ConfigEntry(
        domain=DOMAIN,
        title="Home",
        source="user",
        unique_id=None,
        version=1,
        minor_version=1,
        data=home,
        options={},
        discovery_keys=MappingProxyType({}),
        subentries_data=subentries,
    )
