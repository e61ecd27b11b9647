"""A price source's past: from the source itself, from the recorder, or from the exchange that it follows."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_ENTITY_ID, CONF_TYPE, CONF_ZONE
from homeassistant.core import HomeAssistant
import numpy as np

from ..engine.forecast.series import DAY, HOUR, Array, Steps
from ..home import HomeCoordinator
from ..inputs.errors import SourceError
from ..inputs.prices import ENTITY, open_source
from ..inputs.prices.feed import async_fetch_prices
from ..inputs.prices.units import parse_unit
from .notes import Notes
from .statistics import Statistics

EXCHANGE = "energy_charts"

_DAYS_AT_ONCE = 50  # Within the rows that a reply may have.
_LONGEST_WAIT_SECONDS = 120
_TRIES = 4
_LEAST_SHARED_HOURS = 3
_MISFIT = 0.15  # Of the prices' own spread.
_NEARLY_ALL = 0.98


@dataclass
class PastPrices:
    """Gathers each source's price in some hours, once."""

    home: HomeCoordinator
    statistics: Statistics
    edges: Array
    _: KW_ONLY
    zone: str | None
    notes: Notes
    progress: Callable[[float], None]
    found: dict[str, Array] = field(default_factory=dict)

    async def async_of(self, column: str, source: Mapping[str, Any]) -> Array:
        """Return a source's price in each hour, or NaN."""
        if column not in self.found:
            self.found[column] = await _async_past(self, source, await self._async_known(source))
        return self.found[column]

    async def _async_known(self, source: Mapping[str, Any]) -> Steps:
        """Return a source's latest prices. The home follows no offer's entity, so that is read now."""
        known = self.home.inputs.contract.known_of(source)
        if source[CONF_TYPE] == ENTITY and not len(known):
            with suppress(SourceError):
                return (await async_fetch_prices(self.home.hass, source)).steps
        return known


async def _async_past(wanted: PastPrices, source: Mapping[str, Any], known: Steps) -> Array:
    """`known` is what the home has of the source: the last weeks at most."""
    statistics, edges, zone = wanted.statistics, wanted.edges, wanted.zone
    notes, progress = wanted.notes, wanted.progress
    hass, found = notes.hass, known
    if source[CONF_TYPE] != ENTITY:
        return found.over(await _async_from_web(hass, source, edges, notes, progress)).mean(edges)
    entity_id = source[CONF_ENTITY_ID]
    await statistics.async_read([entity_id])
    recorded = statistics.means.get(entity_id) or await statistics.async_states(entity_id)
    state = hass.states.get(entity_id)
    unit = parse_unit(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)) if state else None
    by_unit = recorded.scaled(unit.factor) if unit else None
    if len(recorded) and (fitted := fitted_to(found, recorded, by_unit)) is not None:
        found = found.over(fitted)
        notes.add("prices_recorded", source=entity_id)
    if zone and found.known(edges).mean() < _NEARLY_ALL:
        exchange = await _async_from_web(hass, {CONF_TYPE: EXCHANGE, CONF_ZONE: zone}, edges, notes, progress)
        if (fitted := fitted_to(found, exchange)) is not None:
            found = found.over(fitted)
        notes.add("prices_unlike" if fitted is None else "prices_fitted", source=entity_id, zone=zone)
    return found.mean(edges)


def fitted_to(known: Steps, other: Steps, unchecked: Steps | None = None) -> Steps | None:
    """Return a × other + b, as it matches the known prices in the hours that both have, or None if nothing does.

    That takes in units, currencies, VAT and fees, whichever of the two has them. `unchecked` is for too few hours.
    """
    if not len(known):
        return unchecked
    hours = np.arange(known.start[0] // HOUR * HOUR, known.until + 1, HOUR)
    shared = (known.known(hours) > _NEARLY_ALL) & (other.known(hours) > _NEARLY_ALL)
    if shared.sum() < _LEAST_SHARED_HOURS:
        return unchecked
    ours, theirs = known.mean(hours)[shared], other.mean(hours)[shared]
    if np.allclose(ours, theirs, rtol=0.01, atol=1e-4):
        return other
    if min(ours.std(), theirs.std()) < 1e-6:  # One price shows no factor.
        return unchecked if unchecked and np.allclose(ours, unchecked.mean(hours)[shared], rtol=0.01) else None
    factor, offset = np.polyfit(theirs, ours, 1)
    fits = factor > 0 and (ours - factor * theirs).std() <= _MISFIT * ours.std()
    return Steps(other.start, other.end, other.value * factor + offset) if fits else None


async def _async_from_web(
    hass: HomeAssistant, config: Mapping[str, Any], edges: Array, notes: Notes, progress: Callable[[float], None]
) -> Steps:
    """Go back from tomorrow, at the pace that the service allows, until it has no more."""
    source, found = open_source(hass, config), Steps.of()
    first, last = int(edges[0] // DAY * DAY), int(edges[-1] // DAY * DAY + 2 * DAY)
    for end in range(last, first, -_DAYS_AT_ONCE * DAY):
        progress((last - end) / (last - first))
        for tries_left in reversed(range(_TRIES)):
            try:
                found = found.over((await source.async_prices(max(end - _DAYS_AT_ONCE * DAY, first), end)).steps)
                break
            except SourceError as error:
                if not (tries_left and 0 < error.retry_after <= _LONGEST_WAIT_SECONDS):
                    notes.add("prices_failed", error=error)
                    return found
                await asyncio.sleep(error.retry_after + 1)
    return found
