"""Prices from an entity of Home Assistant."""

from collections.abc import Awaitable, Callable, Mapping
from datetime import date, timedelta
import re
from typing import Any, ClassVar

from homeassistant.config_entries import ConfigEntry, ConfigEntryState
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, CONF_ENTITY_ID, STATE_UNAVAILABLE, __version__
from homeassistant.core import HomeAssistant, State
from homeassistant.exceptions import ServiceNotFound
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ...engine.forecast.series import Steps
from ..errors import SourceError
from .attributes import parse_attributes, price_keys
from .base import Prices, PriceSource
from .stamps import MARKET_ZONE

# In these the user wrote the list, and is free to give the state another meaning.
_SELF_MADE = ("template", "rest", "mqtt", "command_line", "sql", "nodered")

# Words in an entity's id.
_TOMORROW = re.compile(r"tomorrow|next.?day")
_OF_THE_DAY = {"today", "tomorrow", "current", "now", "next", "day", "price", "prices", "available"}
_OTHER_GOODS = re.compile(r"(?<![a-z0-9])(gas(price|prijs|preis)?|water|district.heat(ing)?)(?![a-z0-9])")
_ELECTRICITY = re.compile(r"elec|strom|stroom")
_ONE_PART = re.compile(r"(tax|vat)_only|electricity_tax_(ex_)?vat|(net|system)tariff|distribution_(ex_)?vat")
_WITH_VAT = re.compile(r"incl?_vat|tax_included|(price|available)_vat|zonneplan_one")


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
        """The entity itself, and those with its other days."""
        return {self.entity_id, *self._twins()}

    @property
    def self_made(self) -> bool:
        """Whether the user made the entity, and no integration of a price source."""
        return self.registered is None or self.registered.platform in _SELF_MADE

    @property
    def is_electricity(self) -> bool:
        """Whether its id leaves it to be a whole price of electricity, and not one of gas, or a tax alone."""
        words = (self.entity_id if self.self_made else self.unique_id).lower()
        return not (_ONE_PART.search(words) or (_OTHER_GOODS.search(words) and not _ELECTRICITY.search(words)))

    def has_vat(self) -> bool:
        """Also go by what the integration, the entity and its prices are called."""
        state = self.hass.states.get(self.entity_id)
        names = [self.registered.platform, self.unique_id] if self.registered else []
        return self.includes_vat or any(map(_WITH_VAT.search, [*names, *(price_keys(state) if state else ())]))

    async def async_prices(self, start: int, end: int) -> Prices:
        """Refuse an integration's prices of anything else."""
        if not (self.self_made or self.is_electricity):
            raise SourceError("not_electricity", self.name)
        return await super().async_prices(start, end)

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
        states = filter(None, map(self.hass.states.get, self._twins()))
        twins = [state for state in states if state.attributes.get("forecast_data") is not True]
        return parse_attributes(self._state(), self.hass.config.currency, twins, must_agree=not self.self_made)

    def _twins(self) -> list[str]:
        """Return the entity of the same device that is named as this one is, but for today or tomorrow."""
        if self.registered is None:
            return []
        words, tomorrow = _meaning(self.unique_id)
        siblings = (entry for entry in self._siblings() if entry.device_id == self.registered.device_id)
        twins = [entry.entity_id for entry in siblings if _meaning(entry.unique_id) == (words, not tomorrow)]
        return twins if len(twins) == 1 else []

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
        """Tell an integration that is not running yet, and so is asked again soon, from one too old or failing."""
        try:
            return await super().async_prices(start, end)
        except SourceError as error:
            if self.entry is None or self.entry.state is not ConfigEntryState.LOADED:
                raise SourceError("unavailable", self.name) from error
            if isinstance(error.__cause__, ServiceNotFound):
                raise SourceError("needs_newer", self.name, __version__) from error
            raise


def _meaning(unique_id: str) -> tuple[set[str], bool]:
    """Return the words of an id that are not about the day, and whether it is about tomorrow."""
    return set(re.split(r"[\W_]+", unique_id.lower())) - _OF_THE_DAY, bool(_TOMORROW.search(unique_id.lower()))


async def async_day_by_day(read: Callable[[date], Awaitable[Steps]]) -> Steps:
    """Read today's and tomorrow's market day apart, since asking for a day that is not out yet may fail."""
    today = dt_util.now(MARKET_ZONE).date()
    steps = await read(today)
    try:
        return steps.over(await read(today + timedelta(days=1)))
    except SourceError:
        return steps
