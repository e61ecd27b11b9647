"""Prices from an entity of Home Assistant."""

from collections.abc import Awaitable, Callable, Mapping
from datetime import date, timedelta
from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_ENTITY_ID, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ...engine.forecast.series import Steps
from ..errors import SourceError
from .attributes import parse_attributes
from .base import Prices, PriceSource

MARKET_ZONE = ZoneInfo("Europe/Brussels")


class EntitySource(PriceSource):
    """Any entity with a list of times and prices. An integration that needs more has a subclass."""

    polled: ClassVar[bool] = False
    platform: ClassVar[str]

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        super().__init__(hass, config)
        self.name = self.entity_id = config[CONF_ENTITY_ID]
        self.registered = er.async_get(hass).async_get(self.entity_id)
        self.unique_id = self.registered.unique_id if self.registered else ""

    def fits(self) -> bool:
        """Return whether the entity is one of this integration's."""
        return self.registered is not None and self.registered.platform == self.platform

    @property
    def entity_ids(self) -> set[str]:
        """The entity itself."""
        return {self.entity_id}

    @property
    def entry(self) -> ConfigEntry | None:
        """The config entry that made the entity."""
        entry_id = self.registered.config_entry_id if self.registered else None
        return self.hass.config_entries.async_get_entry(entry_id) if entry_id else None

    @property
    def entry_id(self) -> str:
        """The id of that config entry."""
        return self.entry.entry_id if self.entry else ""

    async def _async_fetch(self, start: int, end: int) -> Prices:
        return parse_attributes(self._state(), self.hass.config.currency)

    def _state(self) -> State:
        state = self.hass.states.get(self.entity_id)
        if state is None or state.state == STATE_UNAVAILABLE:
            raise SourceError("unavailable", self.name)
        return state

    def _siblings(self) -> list[er.RegistryEntry]:
        """Return the entities of the same config entry."""
        return er.async_entries_for_config_entry(er.async_get(self.hass), self.entry_id)


class ActionSource(EntitySource):
    """An integration that hands out its prices through an action."""

    polled = True

    def fits(self) -> bool:
        """Leave out its gas sensors, whose prices the action does not give."""
        state = self.hass.states.get(self.entity_id)
        return super().fits() and not (state and str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)).endswith("m³"))

    async def async_prices(self, start: int, end: int) -> Prices:
        """Tell an integration that is not running yet from one that failed, so that it is asked again soon."""
        try:
            return await super().async_prices(start, end)
        except SourceError as error:
            if self.entry is None or self.entry.state is not ConfigEntryState.LOADED:
                raise SourceError("unavailable", self.name) from error
            raise


async def async_day_by_day(read: Callable[[date], Awaitable[Steps]]) -> Steps:
    """Read today's and tomorrow's market day apart, since asking for a day that is not out yet may fail."""
    today = dt_util.now(MARKET_ZONE).date()
    steps = await read(today)
    try:
        return steps.over(await read(today + timedelta(days=1)))
    except SourceError:
        return steps
