"""Careful reading of what other integrations and servers hand over."""

import asyncio
from collections.abc import Coroutine, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, tzinfo
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceNotFound
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..hardware.readings import as_number
from .errors import SourceError

ANSWER_SECONDS = 20
"""How long another integration may take. It may have to ask its own server."""

_EARLIEST, _LATEST = 1e9, 4e9  # The years 2001 and 2096.


def as_time(value: object, zone: tzinfo | None = None, *, fold: int = 0) -> float | None:
    """Return the epoch seconds of a datetime, an ISO text, or epoch seconds or milliseconds.

    A time with no offset is in `zone`, by default the home's. A date alone is no time.
    """
    if (seconds := as_number(value)) is not None:
        seconds = seconds / 1000 if seconds > _LATEST else seconds
    else:
        try:
            moment = dt_util.parse_datetime(value.strip()) if isinstance(value, str) and ":" in value else value
            if not isinstance(moment, datetime):
                return None
            if moment.tzinfo is None:
                moment = moment.replace(tzinfo=zone or dt_util.get_default_time_zone(), fold=fold)
            seconds = moment.timestamp()
        except ValueError, OverflowError:
            return None
    return seconds if _EARLIEST < seconds < _LATEST else None


@contextmanager
def reading(source: str) -> Iterator[None]:
    """Report a reply that lacks the expected shape as the source's fault."""
    try:
        yield
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise SourceError("bad_reply", source) from error


async def async_in_time[T](
    hass: HomeAssistant,
    source: str,
    call: Coroutine[Any, Any, T],
    seconds: float = ANSWER_SECONDS,
    *,
    shared: bool = False,
) -> T:
    """Run another integration's code, and raise `SourceError` if it takes too long.

    It gets a task of its own, since it may not end when it is cancelled. `shared` work is never cancelled, as others
    wait for it too.
    """
    task = hass.async_create_background_task(call, f"{DOMAIN} asks {source}")
    try:
        if not task.done():
            await asyncio.wait([task], timeout=seconds)
    finally:
        answered = task.done()
        if not shared:
            task.cancel()
    if not answered:
        raise SourceError("timeout", source, seconds)
    if task.cancelled():
        raise SourceError("failed", source, "CancelledError")
    return task.result()


async def async_ask(
    hass: HomeAssistant, source: str, action: str, data: Mapping[str, Any], seconds: float = ANSWER_SECONDS
) -> Any:
    """Call another integration's action for its response."""
    domain, _, service = action.partition(".")
    call = hass.services.async_call(domain, service, dict(data), blocking=True, return_response=True)
    try:
        return await async_in_time(hass, source, call, seconds)
    except SourceError:
        raise
    except ServiceNotFound as error:
        raise SourceError("unavailable", source) from error
    except Exception as error:  # Some integrations let their library's own exceptions through.
        raise SourceError("failed", source, str(error) or type(error).__name__) from error
