"""The kinds of price source, and the fields of those that have a form of their own."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_ENTITY_ID, CONF_REGION, CONF_TOKEN, CONF_TYPE, CONF_ZONE, WEEKDAYS
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ...engine.rolling.windows import MONTHS
from ...inputs.const import CONF_CAP, CONF_PERIODS, CONF_PRICE
from ...inputs.prices import ENTITY, FIXED, awattar, energy_charts, entsoe, octopus
from ..fields import CLOCK, NAME, Fields, Periods, choice, entity, number
from ..money import FEE, PRICE, per_kwh

FLAT = "flat"  # It is stored as a `FIXED` source without periods.
TOKEN = selector.TextSelector({"type": selector.TextSelectorType.PASSWORD})
PRICE_ENTITY = entity("sensor", "event")
IN_MONTHS = {"months": choice(MONTHS, "tariff_months", many=True)}
HOURS = {"start": CLOCK, "end": CLOCK, "days": choice(WEEKDAYS, "tariff_days", many=True), **IN_MONTHS}


def kind_of(source: Mapping[str, Any]) -> str:
    """Name a stored source's kind as the forms do."""
    is_flat = source[CONF_TYPE] == FIXED and CONF_PERIODS not in source
    return FLAT if is_flat else str(source[CONF_TYPE])


def periods(currency: str, *, of_fees: bool = False, capped: bool = False) -> Periods:
    """Return a list of periods, each with its own price."""
    first = {"start": CLOCK, "end": CLOCK, CONF_PRICE: per_kwh(currency, FEE if of_fees else PRICE)}
    cap = {CONF_CAP: number(0.1, 10_000, "kWh")} if capped else {}
    rows = Periods("tariff_periods", first | HOURS | {"state": NAME} | cap, first, "start", CONF_PRICE)
    rows.zero_is_usual = of_fees
    return rows


def fields(kind: str, currency: str, *, buying: bool = False) -> Fields:
    """Return a source's fields."""
    kinds: dict[str, Fields] = {
        "energy_charts": {CONF_ZONE: choice(energy_charts.ZONES)},
        "awattar": {CONF_ZONE: choice(awattar.URLS)},
        "entsoe": {CONF_ZONE: choice(entsoe.ZONES), CONF_TOKEN: TOKEN},
        "octopus": {octopus.CONF_PRODUCT: NAME, CONF_REGION: choice(octopus.REGIONS)},
        ENTITY: {CONF_ENTITY_ID: PRICE_ENTITY},
        FLAT: {CONF_PRICE: per_kwh(currency)},
        FIXED: {CONF_PRICE: per_kwh(currency), CONF_PERIODS: periods(currency, capped=buying)},
    }
    return kinds[kind]


def home_zone(hass: HomeAssistant) -> str | None:
    """Return the bidding zone of the home's country; an empty text if it has several, and None if it has none."""
    country = "DE-LU" if hass.config.country in ("DE", "LU") else hass.config.country
    zones = [zone for zone in energy_charts.ZONES if country and zone.startswith(country)]
    return zones[0] if len(zones) == 1 else "" if zones else None
