"""The forms of the price sources that need more than an entity."""

from typing import Any

from homeassistant.const import CONF_REGION, CONF_TOKEN, CONF_ZONE, WEEKDAYS
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
import probatio

from ...inputs.const import CONF_PERIODS, CONF_PRICE
from ...inputs.prices import FIXED, awattar, energy_charts, entsoe, octopus
from ...inputs.prices.fixed import MONTHS
from ..fields import NumberBox, choice

TOKEN = selector.TextSelector({"type": selector.TextSelectorType.PASSWORD})


def price(currency: str) -> selector.NumberSelector:
    """Return a box for a price per kWh. It has no lowest value, which the frontend would start it with."""
    return NumberBox({"step": "any", "mode": selector.NumberSelectorMode.BOX, "unit_of_measurement": f"{currency}/kWh"})


class _Periods(selector.ObjectSelector):
    """Gives a list with numbers for prices; its parent also lets a lone mapping and numbers as text through."""

    def __call__(self, data: Any) -> list[dict[str, Any]]:
        rows = super().__call__(data if isinstance(data, list) else [data])
        return [row | {CONF_PRICE: float(row[CONF_PRICE])} for row in rows]


def periods(currency: str) -> selector.ObjectSelector:
    """Return a list of periods, each with its own price."""
    fields: dict[str, selector.ObjectSelectorField] = {
        "start": {"selector": selector.TimeSelector(), "required": True},
        "end": {"selector": selector.TimeSelector(), "required": True},
        CONF_PRICE: {"selector": price(currency), "required": True},
        "days": {"selector": choice(WEEKDAYS, "tariff_days", many=True)},
        "months": {"selector": choice(MONTHS, "tariff_months", many=True)},
    }
    return _Periods(
        {
            "fields": fields,
            "multiple": True,
            "label_field": "start",
            "description_field": CONF_PRICE,
            "translation_key": "tariff_periods",
        }
    )


def schema(kind: str, currency: str) -> probatio.Schema:
    """Return a source's form."""
    required: dict[str, dict[str, Any]] = {
        "energy_charts": {CONF_ZONE: choice(energy_charts.ZONES)},
        "awattar": {CONF_ZONE: choice(awattar.URLS)},
        "entsoe": {CONF_ZONE: choice(entsoe.ZONES), CONF_TOKEN: TOKEN},
        "octopus": {octopus.CONF_PRODUCT: selector.TextSelector(), CONF_REGION: choice(octopus.REGIONS)},
        FIXED: {CONF_PRICE: price(currency)},
    }
    more = {probatio.Optional(CONF_PERIODS): periods(currency)} if kind == FIXED else {}
    return probatio.Schema({probatio.Required(key): field for key, field in required[kind].items()} | more)


def home_zone(hass: HomeAssistant) -> str | None:
    """Return the bidding zone of the home's country; an empty text if it has several, and None if it has none."""
    country = "DE-LU" if hass.config.country in ("DE", "LU") else hass.config.country
    zones = [zone for zone in energy_charts.ZONES if country and zone.startswith(country)]
    return zones[0] if len(zones) == 1 else "" if zones else None
