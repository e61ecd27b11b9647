"""The PVPC integration, for Spain's regulated tariff."""

from datetime import datetime, time, timedelta
import re

from homeassistant.core import State
from homeassistant.util import dt as dt_util

from ....engine.forecast.series import HOUR, Steps
from ....hardware.readings import as_number
from ..base import Prices
from ..entity import EntitySource
from ..stamps import MARKET_ZONE

_KEY = re.compile(r"price(_next_day)?_([01]\d|2[0-3])h(_d)?")


class Pvpc(EntitySource):
    """Hourly prices in flat attributes such as `price_07h`."""

    platform = "pvpc_hourly_pricing"

    def fits(self) -> bool:
        """Know it by its attributes too."""
        state = self.hass.states.get(self.entity_id)
        return super().fits() or (state is not None and "price_00h" in state.attributes)

    async def _async_fetch(self, start: int, end: int) -> Prices:
        return Prices(parse(self._state()), "EUR")


def parse(state: State) -> Steps:
    """Date the hours by the state, not by the clock: just after midnight they may still be yesterday's."""
    written = dt_util.as_local(state.last_updated)
    behind = written.replace(tzinfo=None) < written.astimezone(MARKET_ZONE).replace(tzinfo=None)
    rows = _canaries(state, written) if behind else []
    for key, value in state.attributes.items():
        if (
            (match := _KEY.fullmatch(str(key)))
            and (price := as_number(value)) is not None
            and not (behind and match[2] == "23")
        ):
            day = written.date() + timedelta(days=bool(match[1]))
            start = datetime.combine(day, time(int(match[2]), fold=bool(match[3])), written.tzinfo).timestamp()
            rows.append((start, start + HOUR, price))
    return Steps.of(rows)


def _canaries(state: State, written: datetime) -> list[tuple[float, float, float]]:
    """Return what is sure about 23:00, with which the market's day begins there.

    `price_23h` is yesterday's if it is listed first, or the next market day is not out. Today's is only in the state.
    """
    keys = [key for key in state.attributes if _KEY.fullmatch(str(key))]
    running = written.hour == 23
    price = as_number(state.state if running else state.attributes.get("price_23h"))
    if price is None or not (running or keys[0] == "price_23h" or "price_next_day_00h" not in keys):
        return []
    start = datetime.combine(written.date() - timedelta(days=not running), time(23), written.tzinfo).timestamp()
    return [(start, start + HOUR, price)]
