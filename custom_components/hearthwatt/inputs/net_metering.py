"""Tells a home that the law has ended its net metering."""

from datetime import timedelta

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from .const import CONF_SELL, UNCONFIRMED
from .dated import contracts_of, id_in_force

ISSUE = "net_metering_ended"
_NOTICE = timedelta(days=31)


def unconfirmed_contract(hass: HomeAssistant, entry: ConfigEntry) -> str | None:
    """Name the contract, in force now or soon, whose owner has not said what export earns without net metering."""
    contracts, today = contracts_of(hass, entry.data), dt_util.now().date()
    soon = (id_in_force(contracts, day) for day in (today, today + _NOTICE))
    return next((key for key in soon if contracts[key].get(CONF_SELL, {}).get(UNCONFIRMED)), None)


def report_end_of_net_metering(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Ask what export earns, while that is open."""
    if unconfirmed_contract(hass, entry):
        ir.async_create_issue(
            hass,
            DOMAIN,
            f"{ISSUE}_{entry.entry_id}",
            data={"entry_id": entry.entry_id},
            is_fixable=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key=ISSUE,
            translation_placeholders={"name": entry.title},
        )


def withdraw_end_of_net_metering(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Stop asking."""
    ir.async_delete_issue(hass, DOMAIN, f"{ISSUE}_{entry.entry_id}")
