"""The repair that asks what export earns once net metering has ended."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.const import CONF_CURRENCY, CONF_SOURCE, CONF_TYPE
from homeassistant.helpers import selector
import probatio

from ..inputs import const
from ..inputs.dated import Settings, contracts_of, with_contract
from ..inputs.net_metering import unconfirmed_contract
from ..inputs.prices import FIXED
from ..inputs.tariff import fetched_sources
from .fields import FLAG
from .money import FEE, in_currency

EXPORT_PRICE = "export_price"
DYNAMIC = "dynamic"


class ExportPriceFlow(RepairsFlow):
    """Stores the answer as a contract from that day, so that the one before stays for the backtest."""

    def __init__(self, entry_id: str) -> None:
        self._entry_id = entry_id

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> RepairsFlowResult:
        """Begin. What is passed here is no answer."""
        return await self.async_step_export_price()

    async def async_step_export_price(self, user_input: dict[str, Any] | None = None) -> RepairsFlowResult:
        """Ask for a price, or for a markup on a dynamic one."""
        entry = self.hass.config_entries.async_get_entry(self._entry_id)
        if entry is None or (key := unconfirmed_contract(self.hass, entry)) is None:
            return self.async_abort(reason="answered")
        contract = contracts_of(self.hass, entry.data)[key]
        currency = entry.data.get(CONF_CURRENCY, self.hass.config.currency)
        errors = {} if user_input is None else _errors(user_input.get(EXPORT_PRICE), currency)
        if user_input and not errors:
            sell = _selling(contract, user_input[EXPORT_PRICE], is_dynamic=user_input.get(DYNAMIC, False))
            data = with_contract(entry.data, key, {**contract, const.CONF_SELL: sell})
            self.hass.config_entries.async_update_entry(entry, data=data)
            return self.async_create_entry(data={})
        price = selector.NumberSelector(
            {"mode": selector.NumberSelectorMode.BOX, "step": "any", "unit_of_measurement": f"{currency}/kWh"}
        )
        schema: dict[Any, Any] = {probatio.Optional(EXPORT_PRICE): price}  # The page would fill a required one with 0.
        if fetched_sources(contract).keys() & {const.CONF_BUY, const.CONF_SELL}:
            schema[probatio.Optional(DYNAMIC)] = FLAG
        return self.async_show_form(
            step_id="export_price",
            data_schema=self.add_suggested_values_to_schema(probatio.Schema(schema), user_input),
            errors=errors,
        )


def _errors(amount: float | None, currency: str) -> dict[str, str]:
    if amount is None:
        return {EXPORT_PRICE: "needed"}
    return {EXPORT_PRICE: "too_high"} if abs(amount) > in_currency(FEE, currency) else {}


def _selling(contract: Settings, amount: float, *, is_dynamic: bool) -> dict[str, Any]:
    """Return the terms of export, without the taxes that net metering gave back."""
    if not is_dynamic:
        return {CONF_SOURCE: {CONF_TYPE: FIXED, const.CONF_PRICE: amount}}
    own = fetched_sources(contract).get(const.CONF_SELL)
    terms = {CONF_SOURCE: own or {CONF_TYPE: const.SAME_SOURCE}, const.CONF_MARKUP: amount}
    if factor := contract[const.CONF_SELL if own else const.CONF_BUY].get(const.CONF_FACTOR):  # It may convert.
        terms[const.CONF_FACTOR] = factor
    return terms
