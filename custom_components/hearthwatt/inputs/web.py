"""The one way to a web service: within its rate limit, a time limit and a size limit."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any

import aiohttp
from homeassistant.core import HomeAssistant
from homeassistant.helpers.aiohttp_client import async_get_clientsession
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.json import json_loads

from ..const import DOMAIN
from ..hardware.readings import as_number
from .errors import SourceError
from .values import reading

MAX_BYTES = 2 * 1024 * 1024
TIMEOUT_SECONDS = 25
_REUSE_SECONDS = 120
_DEFAULT_PAUSE_SECONDS = 600
_LONGEST_PAUSE_SECONDS = 6 * 3600


@dataclass(frozen=True)
class Reply:
    """What a service answered."""

    source: str
    status: int
    body: bytes

    def json(self) -> Any:
        """Return the JSON of a successful reply."""
        if self.status != HTTPStatus.OK:
            raise SourceError("http_status", self.source, self.status)
        with reading(self.source):
            return json_loads(self.body)


@dataclass
class _Traffic:
    """What all homes and flows together have asked of one service. Times are on the monotonic clock."""

    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    asked: deque[float] = field(default_factory=lambda: deque(maxlen=60))
    paused_until: float = 0
    replies: dict[str, tuple[float, Reply]] = field(default_factory=dict)


_TRAFFIC: HassKey[defaultdict[str, _Traffic]] = HassKey(f"{DOMAIN}_web")


async def async_get(
    hass: HomeAssistant, source: str, url: str, query: Mapping[str, str | int | float], *, per_minute: int = 20
) -> Reply:
    """Ask a service, or reuse its answer of a moment ago. No error holds the address, since a token may be in it."""
    traffic = hass.data.setdefault(_TRAFFIC, defaultdict(_Traffic))[source]
    async with traffic.lock:
        now = hass.loop.time()
        key = repr((url, query))
        traffic.replies = {key: kept for key, kept in traffic.replies.items() if now - kept[0] < _REUSE_SECONDS}
        if key in traffic.replies:
            return traffic.replies[key][1]
        free_at = traffic.asked[-per_minute] + 60 if len(traffic.asked) >= per_minute else 0
        if (wait := max(free_at, traffic.paused_until) - now) > 0:
            raise SourceError("rate_limited", source, retry_after=wait)
        traffic.asked.append(now)
        try:
            async with asyncio.timeout(TIMEOUT_SECONDS), async_get_clientsession(hass).get(url, params=query) as answer:
                if answer.status == HTTPStatus.TOO_MANY_REQUESTS:
                    wait = _pause(answer.headers.get("Retry-After", ""))
                    traffic.paused_until = now + wait
                    raise SourceError("rate_limited", source, retry_after=wait)
                reply = Reply(source, answer.status, await _read(answer, source))
        except (aiohttp.ClientError, TimeoutError) as error:
            raise SourceError("unreachable", source, type(error).__name__) from None
        if reply.status == HTTPStatus.OK:
            traffic.replies[key] = (now, reply)
        return reply


async def _read(answer: aiohttp.ClientResponse, source: str) -> bytes:
    body = bytearray()
    async for chunk in answer.content.iter_chunked(65536):
        body += chunk
        if len(body) > MAX_BYTES:
            raise SourceError("too_large", source)
    return bytes(body)


def _pause(retry_after: str) -> float:
    """Read a Retry-After header, which holds seconds or a date."""
    if (seconds := as_number(retry_after)) is None:
        try:
            seconds = parsedate_to_datetime(retry_after).timestamp() - dt_util.utcnow().timestamp()
        except ValueError, OverflowError:
            seconds = _DEFAULT_PAUSE_SECONDS
    return min(max(seconds, 60), _LONGEST_PAUSE_SECONDS)
