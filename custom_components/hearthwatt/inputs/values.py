"""Careful reading of what other integrations and servers hand over."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, tzinfo
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ServiceNotFound
from homeassistant.util import dt as dt_util

from ..hardware.readings import as_number
from .errors import SourceError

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


async def async_ask(hass: HomeAssistant, source: str, action: str, data: Mapping[str, Any]) -> Any:
    """Call another integration's action for its response."""
    domain, _, service = action.partition(".")
    try:
        return await hass.services.async_call(domain, service, dict(data), blocking=True, return_response=True)
    except ServiceNotFound as error:
        raise SourceError("unavailable", source) from error
    except Exception as error:  # Some integrations let their library's own exceptions through.
        raise SourceError("failed", source, str(error) or type(error).__name__) from error
