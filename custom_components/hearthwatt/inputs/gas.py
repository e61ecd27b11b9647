"""The price of gas."""

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant

from ..hardware.readings import number
from .prices.units import parse_unit

_CUBIC_METRES = {"m³": 1, "m3": 1, "ft³": 0.028317, "ccf": 2.8317, "mcf": 28.317}
_KWH = {"therm": 29.307, "gj": 277.778}


def gas_price_factor(hass: HomeAssistant, entity_id: str, currency: str, kwh_per_m3: float) -> float | None:
    """Return what turns an entity's value into a price per kWh, or None if its unit is no such price."""
    state = hass.states.get(entity_id)
    money, _, amount = str(state and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)).partition("/")
    amount = amount.strip().lower()
    kwh = _CUBIC_METRES[amount] * kwh_per_m3 if amount in _CUBIC_METRES else _KWH.get(amount)
    unit = parse_unit(f"{money}/{'kWh' if kwh else amount}", currency)
    return unit.factor / (kwh or 1) if unit and unit.currency in (None, currency) else None


def gas_price(hass: HomeAssistant, entity_id: str, currency: str, kwh_per_m3: float) -> float | None:
    """Return an entity's price per kWh."""
    value, factor = number(hass, entity_id), gas_price_factor(hass, entity_id, currency, kwh_per_m3)
    return None if value is None or factor is None or abs(value * factor) > 1e5 else value * factor
