"""Keeps one source fresh in the background: it backs off after a failure, and reports a lasting one."""

from abc import ABC, abstractmethod
import asyncio
from collections.abc import Callable
from dataclasses import dataclass
import math
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CoreState, HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from .errors import SourceError, TokenRefused

REPORT_AFTER_SECONDS = 600
_TIMEOUT_SECONDS = 120
_LONGEST_BACKOFF_SECONDS = 3600


@dataclass(frozen=True)
class Home:
    """What every feed needs of its home."""

    hass: HomeAssistant
    entry: ConfigEntry
    replan: Callable[[], None]
    save: Callable[[], None]
    repriced: Callable[[], None]


class Feed(ABC):
    """A source's last good data, and the state of the attempts to renew it."""

    issue = "forecast_source_failed"

    def __init__(self, home: Home, key: str, name: str) -> None:
        self.home = home
        self.key = key
        self.name = name
        self.error: SourceError | None = None
        self.fetched_at = 0.0
        self.task: asyncio.Task[None] | None = None
        self._failures = 0
        self._failing_since = 0.0
        self._retry_at = 0.0
        self.active = -math.inf, math.inf
        """Outside this time the source is left alone."""

    @property
    def _issue_id(self) -> str:
        return f"source_{self.home.entry.entry_id}_{self.key}"

    @abstractmethod
    async def _async_fetch(self, now: float) -> bool:
        """Renew the data, and return whether the news is worth a replan."""

    @abstractmethod
    def _due(self, now: float) -> bool:
        """Return whether it is time to renew the data."""

    @property
    def entity_ids(self) -> set[str]:
        """The entities whose changes may bring news."""
        return set()

    @property
    def _free_to_retry(self) -> bool:
        """Whether asking costs nobody a request, so that there is nothing to back off from."""
        return False

    @callback
    def poke(self) -> None:
        """Start to renew the data if that is due."""
        now = dt_util.utcnow().timestamp()
        if not self.active[0] <= now < self.active[1]:
            self.stop()
            return
        if self.task and not self.task.done():
            return
        if (self._free_to_retry or now >= self._retry_at) if self.error else self._due(now):
            self.task = self.home.entry.async_create_background_task(
                self.home.hass, self._async_renew(now), f"{DOMAIN} {self.key}"
            )
        self._report(now)

    @callback
    def stop(self) -> None:
        """Withdraw the repair issue."""
        ir.async_delete_issue(self.home.hass, DOMAIN, self._issue_id)

    def diagnostics(self) -> dict[str, Any]:
        """Describe how the source is doing."""
        return {
            "fetched_at": dt_util.utc_from_timestamp(self.fetched_at).isoformat() if self.fetched_at else None,
            "failures": self._failures,
            "error": str(self.error) if self.error else None,
        }

    async def _async_renew(self, now: float) -> None:
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                news = await self._async_fetch(now)
        except TimeoutError:
            self._failed(SourceError("timeout", self.name, _TIMEOUT_SECONDS), now)
        except SourceError as error:
            self._failed(error, now)
        except Exception as error:  # A surprise must back off and be reported like any other failure.
            if self.error is None:
                LOGGER.exception("Unexpected error while reading %s", self.name)
            self._failed(SourceError("failed", self.name, type(error).__name__), now)
        else:
            if self.error:
                LOGGER.info("%s works again", self.name)
                self.stop()
            self.error, self._failures, self.fetched_at = None, 0, now
            if news:
                self.home.replan()

    def _failed(self, error: SourceError, now: float) -> None:
        if self.error is None:
            self._failing_since = now
            LOGGER.info("Planning goes on without news from a source: %s", error)
        self.error = error
        # An integration that has not loaded yet was not asked, so it is tried again soon.
        self._failures = 1 if error.key == "source_unavailable" else self._failures + 1
        backoff = min(30 * 2 ** min(self._failures, 10), _LONGEST_BACKOFF_SECONDS)
        self._retry_at = now + max(backoff, error.retry_after)
        if isinstance(error, TokenRefused):
            self.home.entry.async_start_reauth(self.home.hass)

    def _report(self, now: float) -> None:
        hass = self.home.hass
        if self.error and hass.state is CoreState.running and now - self._failing_since >= REPORT_AFTER_SECONDS:
            ir.async_create_issue(
                hass,
                DOMAIN,
                self._issue_id,
                is_fixable=False,
                severity=ir.IssueSeverity.WARNING,
                translation_key=self.issue,
                translation_placeholders={
                    "home": _plain(self.home.entry.title),
                    "source": self.name,
                    "reason": _plain(str(self.error)),
                },
            )


def _plain(text: str) -> str:
    """Keep foreign text from acting as Markdown or HTML."""
    return "".join(f"\\{letter}" if letter in "\\`*_[]<>|#~" else letter for letter in " ".join(text.split()))
