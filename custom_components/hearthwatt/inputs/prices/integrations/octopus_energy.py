"""The custom Octopus Energy integration, which has an event entity for each day's rates."""

import re

from ....engine.forecast.series import Steps
from ...errors import SourceError
from ..attributes import parse_attributes, price_keys
from ..base import Prices
from ..entity import EntitySource

_OF_A_METER = re.compile(r"(.*?)_(?:(?:previous|current|next)_(?:day_rates|rate))")
_DAYS = ("current_day_rates", "next_day_rates", "previous_day_rates")


class OctopusEnergy(EntitySource):
    """All the rates of the entity's meter, whichever of its rate entities is picked."""

    platform = "octopus_energy"
    includes_vat = True

    def fits(self) -> bool:
        """Know it by its entity ids too."""
        return super().fits() or self.entity_id.startswith("event.octopus_energy_")

    @property
    def entity_ids(self) -> set[str]:
        """The meter's event entities."""
        return set(self._events())

    def _events(self) -> list[str]:
        events = [self.entity_id]
        if meter := _OF_A_METER.fullmatch(self.unique_id):
            wanted = {f"{meter[1]}_{day}" for day in _DAYS}
            events += [entry.entity_id for entry in self._siblings() if entry.unique_id in wanted]
        if meter := _OF_A_METER.fullmatch(self.entity_id.partition(".")[2]):
            events += [f"event.{meter[1]}_{day}" for day in _DAYS]
        return list(dict.fromkeys(events))

    async def _async_fetch(self, start: int, end: int) -> Prices:
        # Its saving sessions are a list with times too, but their points are no price.
        states = [state for state in map(self.hass.states.get, self._events()) if state and price_keys(state)]
        if not states:
            self._state()
            raise SourceError("octopus_disabled", self.name)
        steps = Steps.of()
        for state in states:
            steps = steps.over(parse_attributes(state).steps)
        return Prices(steps, "GBP")
