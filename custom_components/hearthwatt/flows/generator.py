"""What the flows of a solar array and a wind turbine share: one form, which also asks what export earns."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME, CONF_SOURCE, CONF_TYPE
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..devices.base import Settings
from ..inputs.const import CONF_FORECAST_ENTRIES, CONF_INCLUDES_BATTERY, CONF_PRICE, CONF_PRODUCTION_ENTITY, CONF_SELL
from ..inputs.dated import as_today, contracts_of, id_in_force, with_contract
from ..inputs.prices import FIXED
from .fields import NAME, Errors, Fields, entity, given
from .form import Problems
from .found import FoundFlow
from .money import per_kwh
from .selling import selling_doubts

PRODUCTION = entity(
    "sensor",
    device_class=["power", "energy"],
    units=PowerConverter.VALID_UNITS | EnergyConverter.VALID_UNITS,
    error="not_power_or_energy",
)
EXPORT_PRICE = "export_price"


class GeneratorFlow(FoundFlow):
    """A generator's form."""

    required: tuple[str, ...]

    async def _async_fields(self) -> Fields:
        """Return the fields that follow the name."""
        raise NotImplementedError

    async def _async_suggest(self) -> dict[str, Any]:
        """Return the values that a new generator's form starts with."""
        raise NotImplementedError

    def _check(self, data: Mapping[str, Any]) -> Errors:
        """Return the errors of this kind of generator."""
        raise NotImplementedError

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the generator, and for the price of export if the home has none."""
        if listing := await self.async_listing():
            return listing
        self.data = self.data or await self._async_suggest()
        entry, own = self._get_entry(), await self._async_fields()
        contracts = contracts_of(self.hass, entry.data)
        present = id_in_force(contracts)
        fields, sell = {CONF_NAME: NAME, **own}, contracts[present].get(CONF_SELL, {})
        if all(value in (FIXED, 0) for value in given(sell.get(CONF_SOURCE, {})).values()):
            fields[EXPORT_PRICE] = per_kwh(self.currency, signed=False)
        if form := self.ask("user", user_input, Settings, fields, self._check_all, required=self.required):
            return form
        if price := self.data.get(EXPORT_PRICE):
            sell = {**sell, CONF_SOURCE: {CONF_TYPE: FIXED, CONF_PRICE: price}}
            data = with_contract(entry.data, present, {**contracts[present], CONF_SELL: sell})
            self.hass.config_entries.async_update_entry(entry, data=data)
        return self.finish(Settings, *own, CONF_FORECAST_ENTRIES, CONF_INCLUDES_BATTERY)

    def _taken(self, key: str) -> list[Any]:
        """Return what the home's other subentries have under a key."""
        values = (other.data.get(key) for other in self.others())
        return [item for value in values if value for item in (value if isinstance(value, list) else [value])]

    def _check_all(self, data: Mapping[str, Any]) -> Problems:
        sensor = data.get(CONF_PRODUCTION_ENTITY)
        if sensor in self._taken(CONF_PRODUCTION_ENTITY):
            return {CONF_PRODUCTION_ENTITY: "counted_twice"}
        selling = {EXPORT_PRICE: data.get(EXPORT_PRICE)}
        return self._check(data) or selling_doubts(as_today(self.hass, self._get_entry().data), {}, selling)
