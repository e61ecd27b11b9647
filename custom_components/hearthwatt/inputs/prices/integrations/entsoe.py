"""The custom ENTSO-e integration, which keeps its lists on the average price sensor alone."""

from homeassistant.core import State

from ..attributes import has_prices, parse_attributes
from ..base import Prices
from ..entity import EntitySource


class EntsoeSensors(EntitySource):
    """The lists of the entity's config entry, whichever of its sensors is picked."""

    platform = "entsoe"

    @property
    def entity_ids(self) -> set[str]:
        """All the entry's sensors."""
        return {self.entity_id, *(entry.entity_id for entry in self._siblings())}

    async def _async_fetch(self, start: int, end: int) -> Prices:
        return parse_attributes(self._state(), self.hass.config.currency)  # Its mean may be of any span.

    def _state(self) -> State:
        states = filter(None, map(self.hass.states.get, sorted(self.entity_ids)))
        return next(filter(has_prices, states), None) or super()._state()
