"""The PVPC integration, for Spain's regulated tariff."""

from datetime import datetime, time, timedelta
import re

from homeassistant.core import State
from homeassistant.util import dt as dt_util

from ....engine.forecast.series import HOUR, Steps
from ....hardware.readings import as_number
from ..base import Prices
from ..entity import EntitySource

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
    rows = []
    for key, value in state.attributes.items():
        if (match := _KEY.fullmatch(str(key))) and (price := as_number(value)) is not None:
            day = written.date() + timedelta(days=bool(match[1]))
            start = datetime.combine(day, time(int(match[2]), fold=bool(match[3])), written.tzinfo).timestamp()
            rows.append((start, start + HOUR, price))
    return Steps.of(rows)
