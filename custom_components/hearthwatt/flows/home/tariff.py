"""The tariff form. It has the fields of the home's kind of contract, and all that is rarer in sections."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_CURRENCY, CONF_ENTITY_ID, CONF_SOURCE, CONF_TYPE
from homeassistant.generated.currencies import ACTIVE_CURRENCIES

from ...engine.billing.tariff import NET_METERING
from ...inputs import const
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ..fields import FLAG, Fields, Slip, choice, entity, given, number
from ..money import FEE, amount, factor, per_kwh
from . import rules, sources
from .sources import FLAT, PRICE_ENTITY, periods

BUYING = "buying"
SELLING = "selling"
EXPORT_PRICE = "export_price"
TYPED = (FLAT, FIXED)  # The contracts whose prices are typed in.
VAT = number(0, 100, "%", usual=(2, 30), slips=(Slip(100, offset=-100),))  # As a factor, 19 % is 1.19.
_STORED_WHOLE = (const.CONF_PEAK, const.CONF_CRITICAL_PEAK, const.CONF_DAYS)
KEYS = (CONF_CURRENCY, const.CONF_BUY, const.CONF_SELL, *_STORED_WHOLE)

_ADDED = (const.CONF_FACTOR, const.CONF_MARKUP, const.CONF_GRID_FEE, const.CONF_GRID_FEE_PERIODS, const.CONF_VAT)
_STANDING = (const.CONF_STANDING_CHARGE, const.CONF_STANDING_PER_DAY)
_BUYING = (*_ADDED, *_STANDING, const.CONF_HOURLY, const.CONF_BLOCKS)
_SELLING = (*_ADDED, const.CONF_NET_METERING, const.CONF_NOTHING_WHEN_NEGATIVE, const.CONF_SPOT_ENTITY)


def fields(contract: str, data: Mapping[str, Any], *, is_one_of_several: bool = False) -> Fields:
    """Return the form for a kind of contract. A typed price has a markup or a factor only if `data` has one.

    Among several contracts the standing charge is in the open, as they differ by it.
    """
    currency = data[CONF_CURRENCY]
    buy = data[const.CONF_BUY]
    added = _added(currency, buy[CONF_SOURCE])
    if contract in TYPED:
        earlier = {key: added[key] for key in (const.CONF_FACTOR, const.CONF_MARKUP) if key in buy}
        shown = {**sources.fields(contract, currency, buying=True), **earlier}
        rare = {key: added[key] for key in (const.CONF_GRID_FEE, const.CONF_GRID_FEE_PERIODS, const.CONF_VAT)}
    else:
        is_foreign = buy[CONF_SOURCE].get(CONF_CURRENCY, currency) != currency
        shown = {key: box for key, box in added.items() if key != const.CONF_FACTOR or is_foreign}
        rare = {const.CONF_FACTOR: added[const.CONF_FACTOR], const.CONF_HOURLY: FLAG}
    sell_source = data[const.CONF_SELL].get(CONF_SOURCE, {})
    is_same = sell_source.get(CONF_TYPE) == const.SAME_SOURCE
    standing = {const.CONF_STANDING_CHARGE: amount(currency, "", 80), const.CONF_STANDING_PER_DAY: FLAG}
    return {
        **shown,
        EXPORT_PRICE: per_kwh(currency),
        **(standing if is_one_of_several else {}),
        BUYING: {
            **{key: box for key, box in rare.items() if key not in shown},
            **({} if is_one_of_several else standing),
            const.CONF_BLOCKS: rules.blocks(currency),
            CONF_CURRENCY: choice(sorted(ACTIVE_CURRENCIES)),
        },
        SELLING: {
            CONF_SOURCE: choice((FLAT, const.SAME_SOURCE, ENTITY, *SOURCES, FIXED), "sell_source"),
            CONF_ENTITY_ID: PRICE_ENTITY,
            **_added(currency, buy[CONF_SOURCE] if is_same else sell_source),
            const.CONF_NET_METERING: choice(NET_METERING, "net_metering"),
            const.CONF_NOTHING_WHEN_NEGATIVE: FLAG,
            const.CONF_SPOT_ENTITY: entity("sensor"),
        },
        const.CONF_PEAK: rules.peak(currency),
        const.CONF_CRITICAL_PEAK: rules.events(currency),
        const.CONF_DAYS: rules.DAYS,
    }


def _added(currency: str, source: Mapping[str, Any]) -> Fields:
    return {
        const.CONF_FACTOR: factor(source.get(CONF_CURRENCY, currency), currency),
        const.CONF_MARKUP: per_kwh(currency, FEE),
        const.CONF_GRID_FEE: per_kwh(currency, FEE),
        const.CONF_GRID_FEE_PERIODS: periods(currency, of_fees=True),
        const.CONF_VAT: VAT,
    }


def from_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """Fill the form from stored settings."""
    sell = data.get(const.CONF_SELL, {})
    source = sell.get(CONF_SOURCE, {CONF_TYPE: FIXED})
    selling = sources.kind_of(source)
    return {
        **buying_values(data),
        **given({EXPORT_PRICE: (selling == FLAT and source.get(const.CONF_PRICE)) or None}),
        SELLING: {CONF_SOURCE: selling} | _pick(source, CONF_ENTITY_ID) | _pick(sell, *_SELLING),
        **{key: dict(data.get(key, {})) for key in _STORED_WHOLE},
    }


def buying_values(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return the form's values for buying. What may be in the open or in the section is in both."""
    buy = data[const.CONF_BUY]
    typed = given({key: buy[CONF_SOURCE].get(key) for key in (const.CONF_PRICE, const.CONF_PERIODS)})
    return {**typed, **_pick(buy, *_ADDED, *_STANDING), BUYING: _pick(buy, *_BUYING) | _pick(data, CONF_CURRENCY)}


def selling_kind(form: Mapping[str, Any]) -> str:
    """Name the kind of source that selling prices come from."""
    selling = form[SELLING]
    return str(selling.get(CONF_SOURCE) or (ENTITY if CONF_ENTITY_ID in selling else FLAT))


def to_data(form: Mapping[str, Any], shown: Fields, before: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings that a form with the fields `shown` makes. A source with a form of its own stays."""
    buying = {key: form.get(key) for key in shown} | {key: form[BUYING].get(key) for key in shown[BUYING]}
    source = before[const.CONF_BUY][CONF_SOURCE]
    if const.CONF_PRICE in shown:
        source = given({CONF_TYPE: FIXED} | {key: buying.get(key) for key in (const.CONF_PRICE, const.CONF_PERIODS)})
        buying[const.CONF_HOURLY] = before[const.CONF_BUY].get(const.CONF_HOURLY)  # It holds for selling too.
    return given(
        {
            CONF_CURRENCY: buying[CONF_CURRENCY] or before[CONF_CURRENCY],
            const.CONF_BUY: {CONF_SOURCE: source} | _pick(buying, *_BUYING),
            const.CONF_SELL: {CONF_SOURCE: _sell_source(form, before)} | _pick(form[SELLING], *_SELLING),
            **{
                key: given({name: each for name, each in form[key].items() if each is not False})
                for key in _STORED_WHOLE
            },
        }
    )


def _sell_source(form: Mapping[str, Any], before: Mapping[str, Any]) -> Mapping[str, Any]:
    kind = selling_kind(form)
    if kind == FLAT:
        return {CONF_TYPE: FIXED, const.CONF_PRICE: form.get(EXPORT_PRICE, 0)}
    source = {CONF_TYPE: kind} | _pick(form[SELLING], CONF_ENTITY_ID)
    earlier: Mapping[str, Any] = before[const.CONF_SELL].get(CONF_SOURCE, {})
    return earlier if source.items() <= earlier.items() else source


def with_source(data: Mapping[str, Any], side: str, source: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings with another source for one side."""
    return {**data, side: {**data[side], CONF_SOURCE: source}}


def for_other_contract(data: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out what was added to the buying price. A typed price has it all in, and a market price none of it."""
    buy = {key: value for key, value in data[const.CONF_BUY].items() if key not in _ADDED}
    return {**data, const.CONF_BUY: buy}


def _pick(values: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: values[key] for key in keys if values.get(key)}
