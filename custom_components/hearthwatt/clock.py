"""Notices when the wall clock is set, as on a computer with no clock battery, and keeps timers going through that."""

from collections.abc import Callable
from datetime import datetime, timedelta

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
from homeassistant.util.signal_type import SignalType

from .const import DOMAIN, LOGGER

CLOCK_SET = SignalType[timedelta](f"{DOMAIN}_clock_set")
LEAST_STEP = timedelta(minutes=1)  # No timer minds less.
_PAST_THE_MINUTE_SECONDS = 0.1
_OFFSET: HassKey[float] = HassKey(f"{DOMAIN}_clock_offset")


@callback
def check_clock(hass: HomeAssistant) -> None:
    """Send `CLOCK_SET` with the step, if the wall clock has left the monotonic one since the last check."""
    offset = dt_util.utcnow().timestamp() - hass.loop.time()
    step = timedelta(seconds=offset - hass.data.get(_OFFSET, offset))
    hass.data[_OFFSET] = offset
    if abs(step) >= LEAST_STEP:
        LOGGER.info("The clock has been set by %.0f minutes", step / timedelta(minutes=1))
        async_dispatcher_send(hass, CLOCK_SET, step)


@callback
def track_minutes(hass: HomeAssistant, action: Callable[[datetime], None]) -> CALLBACK_TYPE:
    """Call an action as each minute begins. Home Assistant's own timer would sleep through a clock set back."""
    timers: list[CALLBACK_TYPE] = []

    @callback
    def on_minute(_now: datetime) -> None:
        wait()
        action(dt_util.utcnow())

    def wait() -> None:
        seconds = 60 - dt_util.utcnow().timestamp() % 60
        timers[:] = [async_call_later(hass, seconds + _PAST_THE_MINUTE_SECONDS, on_minute)]

    def cancel() -> None:
        timers[0]()

    wait()
    return cancel
