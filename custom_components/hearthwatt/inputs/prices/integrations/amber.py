"""The Amber Electric integration."""

from ....engine.forecast.series import Steps
from ...errors import SourceError
from ...values import async_ask, reading
from ..attributes import has_prices
from ..base import Prices
from ..entity import EntitySource
from ..rows import from_keys

_CHANNELS = ("general", "controlled_load", "feed_in")


class Amber(EntitySource):
    """The forecast of the entity's channel, led by the running interval, which only the price sensor has."""

    platform = "amberelectric"
    includes_vat = True

    @property
    def entity_ids(self) -> set[str]:
        """Also the price sensor, so that a spike is seen as it comes."""
        return super().entity_ids | set(self._price_sensors())

    @property
    def _channel(self) -> str:
        return self.unique_id.rpartition("-")[2]

    def _price_sensors(self) -> list[str]:
        return [entry.entity_id for entry in self._siblings() if entry.unique_id.endswith(f"-current-{self._channel}")]

    async def _async_fetch(self, start: int, end: int) -> Prices:
        state, channel = self._state(), self._channel
        if channel not in _CHANNELS:
            raise SourceError("no_list", self.name)
        if has_prices(state):
            rows = state.attributes.get("forecasts")
        else:
            asked = {"config_entry_id": self.entry_id, "channel_type": channel}
            reply = await async_ask(self.hass, self.name, "amberelectric.get_forecasts", asked)
            with reading(self.name):
                rows = reply["forecasts"]
        return Prices(self._running().over(self._steps(rows)), "AUD")

    def _running(self) -> Steps:
        states = filter(None, map(self.hass.states.get, self._price_sensors()))
        return self._steps([state.attributes for state in states if "per_kwh" in state.attributes])

    def _steps(self, rows: object) -> Steps:
        return from_keys(rows, self.name, "start_time", "end_time", "per_kwh")
