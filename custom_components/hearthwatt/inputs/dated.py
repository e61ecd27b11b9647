"""A home's contracts as they are stored.

The first lies among the entry's own settings, and the others under `contracts`, with the same keys. Each of those
holds from its `since` until the next begins. One with no date is an offer, and giving it a date takes it up.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ..engine.billing.dated import ALWAYS, in_force
from ..issues import common_text
from . import const
from .const import CONF_CONTRACTS, CONF_SELL, CONF_SINCE

type Settings = Mapping[str, Any]

FIRST = "first"
AFTER_NET_METERING = "after_net_metering"
KEYS = (
    const.CONF_BUY,
    CONF_SELL,
    const.CONF_PEAK,
    const.CONF_CRITICAL_PEAK,
    const.CONF_DAYS,
    CONF_SINCE,
    const.CONF_CONTRACT_NAME,
)

_NET_METERING_ENDS = {"NL": date(2027, 1, 1)}
_COUNTRY_OF_ZONE = {"Europe/Amsterdam": "NL"}


def net_metering_ends(hass: HomeAssistant) -> date | None:
    """Return the first day on which the law of the home's country has no net metering."""
    return _NET_METERING_ENDS.get(hass.config.country or _COUNTRY_OF_ZONE.get(hass.config.time_zone, ""))


def stored_contracts(data: Settings) -> dict[str, Settings]:
    """Return the contracts and offers that the owner has entered, by their ids."""
    return {FIRST: _pick(data), **data.get(CONF_CONTRACTS, {})}


def contracts_of(hass: HomeAssistant, data: Settings) -> dict[str, Settings]:
    """Return all contracts and offers by their ids. One that outlasts net metering goes on as another without it."""
    contracts = stored_contracts(data)
    if (end := net_metering_ends(hass)) is None:
        return contracts
    last = contracts[id_in_force(contracts, end)]
    if const.CONF_NET_METERING in last.get(CONF_SELL, {}) and last.get(CONF_SINCE) != end.isoformat():
        # The owner may have moved an earlier one of these to another day.
        key = AFTER_NET_METERING + "_" * sum(each.startswith(AFTER_NET_METERING) for each in contracts)
        contracts[key] = {**last, CONF_SINCE: end.isoformat()}
    starts = starts_of(contracts)
    today = dt_util.now().date()
    return {key: _not_netted(each) if starts.get(key, today) >= end else each for key, each in contracts.items()}


def _not_netted(contract: Settings) -> Settings:
    sell = dict(contract.get(CONF_SELL, {}))
    if sell.pop(const.CONF_NET_METERING, None) is None:
        return contract
    return {**contract, CONF_SELL: sell | {const.UNCONFIRMED: True}}


def starts_of(contracts: Mapping[str, Settings]) -> dict[str, date]:
    """Return each contract's first day, in order. Offers have none."""
    dated = {key: date.fromisoformat(each[CONF_SINCE]) for key, each in contracts.items() if CONF_SINCE in each}
    return {FIRST: ALWAYS} | dict(sorted(dated.items(), key=lambda item: item[1]))


def by_start(contracts: Mapping[str, Settings]) -> dict[date, Settings]:
    """Return the contracts in order, each under its first day."""
    return {start: contracts[key] for key, start in starts_of(contracts).items()}


def id_in_force(contracts: Mapping[str, Settings], day: date | None = None) -> str:
    """Name the contract that holds on a day, or today."""
    return in_force({start: key for key, start in starts_of(contracts).items()}, day or dt_util.now().date())


def label_of(hass: HomeAssistant, contracts: Mapping[str, Settings], key: str) -> str:
    """Name a contract for its owner, and say when it holds."""
    starts = starts_of(contracts)
    if key not in starts:
        when = common_text(hass, "contract_offer")
    elif key == id_in_force(contracts):
        when = common_text(hass, "contract_present")
    elif key == FIRST:
        when = common_text(hass, "contract_before", day=list(starts.values())[1].isoformat())
    else:
        when = common_text(hass, "contract_since", day=starts[key].isoformat())
    name = contracts[key].get(const.CONF_CONTRACT_NAME)
    return f"{when}: {name}" if name else when


def as_today(hass: HomeAssistant, data: Settings) -> dict[str, Any]:
    """Return a home's settings with only the contract that holds today."""
    contracts = contracts_of(hass, data)
    return as_only_contract(data, contracts[id_in_force(contracts)])


def as_only_contract(data: Settings, contract: Settings) -> dict[str, Any]:
    """Return a home's settings as they would be with just one contract."""
    return without_contracts(data) | dict(contract)


def without_contracts(data: Settings) -> dict[str, Any]:
    """Return the settings that belong to no contract."""
    return {key: value for key, value in data.items() if key not in (*KEYS, CONF_CONTRACTS)}


def with_contract(data: Settings, key: str, contract: Settings | None) -> dict[str, Any]:
    """Return a home's settings with one contract added, changed or, given None, removed."""
    contracts = stored_contracts(data)
    if contract is None:
        contracts.pop(key, None)
    else:
        contracts[key] = _pick(contract)
    first = contracts.pop(FIRST)
    return as_only_contract(data, first) | ({CONF_CONTRACTS: contracts} if contracts else {})


def _pick(data: Settings) -> dict[str, Any]:
    return {key: data[key] for key in KEYS if key in data}
