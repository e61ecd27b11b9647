"""Runs backtests in the background, one at a time, and keeps each home's last one."""

import asyncio
from collections.abc import Callable
from hashlib import sha256
import json
import os
from pathlib import Path
import shutil
import sys
import tempfile
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.json import json_bytes_sorted
from homeassistant.helpers.singleton import singleton
from homeassistant.util import dt as dt_util
from homeassistant.util.signal_type import SignalType

from ..const import DOMAIN, LOGGER
from ..home import HomeCoordinator
from ..inputs.dated import stored_contracts
from ..inputs.errors import SourceError
from ..issues import refusal
from ..storage import EntryStore
from .contract import CSV
from .notes import CannotReplay, Notes
from .year import Past, Wish, async_gather

CHANGED: SignalType[str] = SignalType(f"{DOMAIN}_backtest")
"""Is sent with the entry id of a home whose backtest has news."""
DOWNLOAD_URL = f"/api/{DOMAIN}/backtest/{{entry_id}}"

_WORKER = Path(__file__).with_name("worker.py")
_GATHERING_PERCENT = 5


class Backtest:
    """One home's last result, and the run that is under way. It outlasts the home's reloads."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, last: dict[str, Any]) -> None:
        self._hass, self._entry, self._entry_id = hass, entry, entry.entry_id
        self.store = _store(hass, entry)
        self.archive = Path(f"{self.store.path}.zip")
        self.last = last
        self.task: asyncio.Task[None] | None = None
        self.status = "done" if last else "idle"
        self.percent, self.error = 0, ""

    def state(self) -> dict[str, Any]:
        """Describe it. A run that is cancelled or fails leaves the last result."""
        now = {ATTR_CONFIG_ENTRY_ID: self._entry_id, "status": self.status, "percent": self.percent}
        download = {"download": DOWNLOAD_URL.format(entry_id=self._entry_id)} if self.last else {}
        last, digest = dict(self.last), _digest(self._entry)
        changed = last.pop("contracts", digest) != digest
        return now | {"error": self.error or None, "contracts_changed": changed} | last | download

    @callback
    def start(self, home: HomeCoordinator, wish: Wish) -> None:
        """Begin a run."""
        self.error, self.percent, self.status = "", 0, "running"
        self.task = self._hass.async_create_background_task(self._async_run(home, wish), f"{DOMAIN} backtest")
        self._show(0)

    async def async_cancel(self) -> None:
        """End the run, if there is one, and wait until its process is gone."""
        if (task := self.task) and not task.done():
            if not task.cancelling():
                task.cancel()
            await asyncio.wait([task])

    def _show(self, percent: float) -> None:
        self.percent = max(int(percent), self.percent)
        async_dispatcher_send(self._hass, CHANGED, self._entry_id)

    async def _async_run(self, home: HomeCoordinator, wish: Wish) -> None:
        notes, status, digest = Notes(self._hass), "cancelled", _digest(self._entry)
        try:
            past = await async_gather(home, wish, notes, lambda done: self._show(done * _GATHERING_PERCENT))
            figures = await self._async_replay(past, notes)
            finished = dt_util.utcnow().isoformat()
            self.last = {"finished": finished, "result": figures, "notes": notes.found, "contracts": digest}
            await self.store.async_save(self.last)
            status = "done"
        except CannotReplay as error:
            causes = (note["text"] for note in notes.found if note["key"] in ("prices_failed", "prices_unlike"))
            status, self.error = "failed", " ".join([str(error), *causes])
        except SourceError as error:
            status, self.error = "failed", str(notes.failure("source_failed", error=error))
        except Exception as error:  # The page must never be left waiting.
            LOGGER.exception("The backtest of %s failed", home.name)
            status, self.error = "failed", str(notes.failure("failed", error=type(error).__name__))
        finally:
            self.status = status
            self._show(100 * (status == "done"))
            about = {ATTR_CONFIG_ENTRY_ID: self._entry_id, "status": status}
            self._hass.bus.async_fire(f"{DOMAIN}_backtest_finished", about)

    async def _async_replay(self, past: Past, notes: Notes) -> dict[str, Any]:
        in_executor, share = self._hass.async_add_executor_job, 1 - _GATHERING_PERCENT / 100
        folder = Path(await in_executor(tempfile.mkdtemp, "", f"{DOMAIN}-"))
        try:
            await in_executor(_write, folder, past, notes)
            if problem := await _async_work(folder, lambda percent: self._show(_GATHERING_PERCENT + share * percent)):
                raise notes.failure("failed", error=problem)
            return await in_executor(_pack, folder, self.archive)
        finally:
            await in_executor(shutil.rmtree, folder, True)


class Backtests:
    """Those of all homes."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._homes: dict[str, Backtest] = {}

    @staticmethod
    @singleton(f"{DOMAIN}_backtests")
    def of(hass: HomeAssistant) -> Backtests:
        """Return the only one."""
        return Backtests(hass)

    async def async_get(self, entry: ConfigEntry) -> Backtest:
        """Return a home's, with its stored result."""
        if entry.entry_id not in self._homes:
            last = await _store(self._hass, entry).async_read()
            whole = last.keys() >= {"finished", "result", "notes"}
            self._homes.setdefault(entry.entry_id, Backtest(self._hass, entry, last if whole else {}))
        return self._homes[entry.entry_id]

    async def async_start(self, home: HomeCoordinator, wish: Wish) -> Backtest:
        """Begin a run, unless any home has one."""
        backtest = await self.async_get(home.config_entry)
        if any(each.status == "running" for each in self._homes.values()):
            raise refusal("backtest_running")
        backtest.start(home, wish)
        return backtest

    async def async_remove(self, entry: ConfigEntry) -> None:
        """End a home's run, and delete its files."""
        backtest = self._homes.pop(entry.entry_id, None) or Backtest(self._hass, entry, {})
        await backtest.async_cancel()
        await backtest.store.async_remove()
        await self._hass.async_add_executor_job(backtest.archive.unlink, True)


def _digest(entry: ConfigEntry) -> str:
    """Stand for a home's contracts and offers, without their tokens."""
    return sha256(json_bytes_sorted(stored_contracts(entry.data))).hexdigest()


def _store(hass: HomeAssistant, entry: ConfigEntry) -> EntryStore:
    return EntryStore(hass, entry, "backtest")


def _write(folder: Path, past: Past, notes: Notes) -> None:
    (folder / "year.json").write_text(json.dumps(past.keys, indent=2, ensure_ascii=False), "utf-8")
    (folder / CSV).write_text(past.csv(), "utf-8")
    (folder / "notes.txt").write_text("".join(f"{note['text']}\n" for note in notes.found), "utf-8")


async def _async_work(folder: Path, progress: Callable[[int], None]) -> str | None:
    """Run the worker to its end, and return what went wrong."""
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-I", _WORKER, json.dumps(sys.path)),
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdin=asyncio.subprocess.DEVNULL,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.STDOUT,
    )
    said = ""
    try:
        assert process.stdout
        async for line in process.stdout:
            if line.strip().isdigit():
                progress(int(line))
            else:
                LOGGER.debug("Backtest: %s", said := line.decode(errors="replace").strip() or said)
        return None if await process.wait() == 0 else said or f"exit status {process.returncode}"
    finally:
        if process.returncode is None:
            process.kill()
            await process.wait()


def _pack(folder: Path, archive: Path) -> dict[str, Any]:
    """Keep a run's files for the download, and return its figures."""
    archive.parent.mkdir(exist_ok=True)
    with ZipFile(new := archive.with_suffix(".new"), "w", ZIP_DEFLATED) as file:
        for path in sorted(folder.iterdir()):
            file.write(path, path.name)
    new.replace(archive)
    figures: dict[str, Any] = json.loads((folder / "result.json").read_text("utf-8"))
    return figures
