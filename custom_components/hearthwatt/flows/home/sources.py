"""The forms of the price sources that need more than an entity."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_REGION, CONF_TOKEN, CONF_ZONE, MAX_LENGTH_STATE_STATE, WEEKDAYS
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
import probatio

from ...engine.rolling.windows import MONTHS
from ...engine.schema import LARGEST
from ...inputs.const import CONF_PERIODS, CONF_PRICE
from ...inputs.prices import FIXED, awattar, energy_charts, entsoe, octopus
from ..fields import NumberBox, choice, given

TOKEN = selector.TextSelector({"type": selector.TextSelectorType.PASSWORD})


IN_MONTHS = {"months": choice(MONTHS, "tariff_months", many=True)}
HOURS = (
    dict.fromkeys(("start", "end"), selector.TimeSelector())
    | {"days": choice(WEEKDAYS, "tariff_days", many=True)}
    | IN_MONTHS
)


def price(currency: str) -> selector.NumberSelector:
    """Return a box for a price per kWh. It has no lowest value, which the frontend would start it with."""
    box = NumberBox({"step": "any", "mode": selector.NumberSelectorMode.BOX, "unit_of_measurement": f"{currency}/kWh"})
    box.usual, box.slips = (0, 1e7), ()
    return box


class _Rows(selector.ObjectSelector):
    """Gives a list whose numbers are numbers; its parent also lets a lone mapping and numbers as text through."""

    numbers: set[str]

    def __call__(self, data: Any) -> list[dict[str, Any]]:
        found = super().__call__(data if isinstance(data, list) else [data])
        return [{key: self._checked(key, value) for key, value in given(row).items()} for row in found]

    def _checked(self, key: str, value: Any) -> Any:
        if key in self.numbers and not abs(value := float(value)) <= LARGEST:
            raise probatio.Invalid(f"Value {value} is out of range")
        if isinstance(value, str) and len(value) > MAX_LENGTH_STATE_STATE:
            raise probatio.Invalid(f"{key} is longer than {MAX_LENGTH_STATE_STATE} characters")
        return value


def rows(
    fields: Mapping[str, Any], translation_key: str, required: int, described_by: str | None = None
) -> selector.ObjectSelector:
    """Return a list of rows. The first field labels a row, and the first few are required."""
    config = selector.ObjectSelectorConfig(
        fields={
            key: {"selector": field, "required": index < required} for index, (key, field) in enumerate(fields.items())
        },
        multiple=True,
        label_field=next(iter(fields)),
        translation_key=translation_key,
    )
    if described_by:
        config["description_field"] = described_by
    made = _Rows(config)
    made.numbers = {key for key, field in fields.items() if isinstance(field, NumberBox)}
    return made


def periods(currency: str) -> selector.ObjectSelector:
    """Return a list of periods, each with its own price."""
    first = {"start": HOURS["start"], "end": HOURS["end"], CONF_PRICE: price(currency)}
    return rows(first | HOURS | {"state": selector.TextSelector()}, "tariff_periods", len(first), CONF_PRICE)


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
