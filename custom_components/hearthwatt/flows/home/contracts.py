"""The fields that pick one of a home's contracts, and that give it a name and a date."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util

from ...inputs.const import CONF_CONTRACT_NAME, CONF_NET_METERING, CONF_SELL, CONF_SINCE, UNCONFIRMED
from ...inputs.dated import FIRST, Settings, label_of, net_metering_ends, starts_of
from ...issues import common_text
from ..checks import Problem, doubt
from ..fields import FLAG, NAME, Fields, choice
from ..form import Problems
from . import basics

SECTION = "other_contracts"
CHOSEN = "chosen_contract"
NEW = "new"
REMOVE = "remove"
HEADING = (CONF_CONTRACT_NAME, CONF_SINCE)

_LONGEST_NAME = 60
_YEARS = range(2000, 2100)


def picker(hass: HomeAssistant, contracts: Mapping[str, Settings]) -> Fields:
    """Offer a new contract, and each one that there is unless it is the only one."""
    options = [{"value": NEW, "label": common_text(hass, "contract_new")}]
    if len(contracts) > 1:
        in_order = dict.fromkeys([*starts_of(contracts), *contracts])
        options += [{"value": key, "label": label_of(hass, contracts, key)} for key in in_order]
    return {SECTION: {CHOSEN: choice(options)}}


def fields(hass: HomeAssistant, key: str, kind: str, *, is_stored: bool) -> Fields:
    """Return the page of one contract. The first has no date, and cannot be removed."""
    shown = {CONF_CONTRACT_NAME: NAME, CONF_SINCE: selector.DateSelector(), basics.CONTRACT: basics.kinds(hass, kind)}
    if key == FIRST:
        del shown[CONF_SINCE]
    elif is_stored:
        shown[REMOVE] = FLAG
    return shown


def check(contracts: Mapping[str, Settings], key: str, heading: Settings) -> Problems:
    """Demand that a contract can be told from the others."""
    others = [each for other, each in contracts.items() if other != key]
    name, since = heading.get(CONF_CONTRACT_NAME), heading.get(CONF_SINCE)
    if key != FIRST and not name and not since:
        return {CONF_CONTRACT_NAME: "offer_name_needed"}
    if name and len(name) > _LONGEST_NAME:
        return {CONF_CONTRACT_NAME: Problem("contract_name_long", {"most": str(_LONGEST_NAME)})}
    if name and not since and any(each.get(CONF_CONTRACT_NAME) == name for each in others):
        return {CONF_CONTRACT_NAME: "contract_name_taken"}
    if since and date.fromisoformat(since).year not in _YEARS:
        return {CONF_SINCE: "contract_year_unlikely"}
    if since and any(each.get(CONF_SINCE) == since for each in others):
        return {CONF_SINCE: "contract_day_taken"}
    return {}


def doubts(stored: Settings, heading: Settings) -> Problems:
    """Ask about a new first day that is past, as the contract may then replace the present one at once."""
    since = heading.get(CONF_SINCE)
    if since and since != stored.get(CONF_SINCE) and date.fromisoformat(since) < dt_util.now().date():
        return {CONF_SINCE: doubt("contract_day_past")}
    return {}


def check_net_metering(hass: HomeAssistant, contracts: Mapping[str, Settings], key: str) -> Problems:
    """Refuse net metering in a contract that holds only after the law has ended it. An earlier one may have it."""
    end, today = net_metering_ends(hass), dt_util.now().date()
    if end is None or CONF_NET_METERING not in contracts[key][CONF_SELL]:
        return {}
    starts = starts_of(contracts)
    start = starts.get(key, today)
    is_over = any(start < other <= today for other in starts.values())
    if (start if is_over else max(start, today)) < end:
        return {}
    return {CONF_NET_METERING: Problem("net_metering_ended", {"day": end.isoformat()})}


def copy_of(contract: Settings) -> dict[str, Any]:
    """Return what a new contract starts from. Its owner enters it knowing the rules, so nothing is left to confirm."""
    return {key: each for key, each in contract.items() if key not in HEADING} | {CONF_SELL: selling(contract, {})}


def selling(answered: Settings, stored: Settings) -> dict[str, Any]:
    """Return the selling terms to store. Passing through the form does not confirm what export earns."""
    terms, before = (
        {key: value for key, value in each.get(CONF_SELL, {}).items() if key != UNCONFIRMED}
        for each in (answered, stored)
    )
    is_untouched = terms == {key: value for key, value in before.items() if value}
    is_open = is_untouched and stored.get(CONF_SELL, {}).get(UNCONFIRMED)
    return terms | ({UNCONFIRMED: True} if is_open else {})
