"""The first form: the kind of contract, the weather, and how the home is metered."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_ENTITY_ID, CONF_NAME, CONF_SOURCE, CONF_TYPE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er, selector
from homeassistant.loader import IntegrationNotLoaded, async_get_loaded_integration
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ...hardware.readings import power_kw
from ...inputs import const
from ...inputs.dashboard import Dashboard
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ...inputs.prices.discovery import find_price_entities
from ...issues import common_text
from ..defaults import phase_volts
from ..fields import FLAG, NAME, Errors, Fields, choice, entity, given, has_other_unit, number
from . import connection
from .sources import FLAT, home_zone, kind_of

CONTRACT = "price_source"  # A kind of source, or an entity with prices that was found.
METERING = "metering"
CONF_GRID_EXPORT_ENTITY = "grid_export_entity"

_METERS = selector.StatisticSelector({"multiple": True})
_GRID_POWER = entity("sensor", device_class=["power"], units=PowerConverter.VALID_UNITS, error="grid_power_not_power")
_STORED: Fields = {
    const.CONF_WEATHER_ENTITY: entity("weather"),
    const.CONF_IMPORT_LIMIT: number(0.1, 100_000, "kW"),
    connection.SECTION: connection.FIELDS,
    METERING: {
        const.CONF_IMPORT_METERS: _METERS,
        const.CONF_EXPORT_METERS: _METERS,
        const.CONF_YEARLY_KWH: number(0, 10_000_000, "kWh", usual=(100, 100_000)),
        const.CONF_EXPORT_LIMIT: number(0, 10_000, "kW"),
        const.CONF_OPEN_METEO: FLAG,
        # Last, as the form says below them what the sensor shows.
        const.CONF_GRID_POWER_ENTITY: _GRID_POWER,
        CONF_GRID_EXPORT_ENTITY: _GRID_POWER,
        const.CONF_GRID_POWER_INVERTED: FLAG,
    },
}
_KEYS = (const.CONF_WEATHER_ENTITY, const.CONF_IMPORT_LIMIT, *connection.FIELDS, *_STORED[METERING])
_KINDS = (FLAT, FIXED, *SOURCES, ENTITY)


def fields(hass: HomeAssistant, contract: str) -> Fields:
    """Return the form, given the kind of contract that is chosen."""
    return {CONF_NAME: NAME, CONTRACT: kinds(hass, contract), **_STORED}


def kinds(hass: HomeAssistant, contract: str) -> selector.SelectSelector:
    """Offer the kinds of contract, with a dynamic one for each entity with prices, and for the one that is chosen."""
    found = [state.entity_id for state in find_price_entities(hass)]
    entities = dict.fromkeys(found if contract in _KINDS else [*found, contract])
    options = [{"value": kind, "label": kind} for kind in _KINDS]
    options[2:2] = [{"value": entity_id, "label": _label(hass, entity_id)} for entity_id in entities]
    return choice(options, "price_source")


def suggest(hass: HomeAssistant, dashboard: Dashboard) -> dict[str, Any]:
    """Fill the form for a new home from the Energy dashboard and from the entities there are."""
    hourly = WeatherEntityFeature.FORECAST_HOURLY
    weather = sorted(
        (state for state in hass.states.async_all("weather") if state.attributes.get(ATTR_SUPPORTED_FEATURES)),
        key=lambda state: not state.attributes[ATTR_SUPPORTED_FEATURES] & hourly,
    )
    return given(
        {
            CONF_NAME: hass.config.location_name,
            CONTRACT: _likely_contract(hass, dashboard),
            const.CONF_WEATHER_ENTITY: weather[0].entity_id if weather else None,
            const.CONF_GRID_POWER_ENTITY: dashboard.entity("grid", "stat_rate"),
            const.CONF_IMPORT_METERS: dashboard.values("grid", "stat_energy_from"),
            const.CONF_EXPORT_METERS: dashboard.values("grid", "stat_energy_to"),
            "volts": phase_volts(hass),
        }
    )


def _likely_contract(hass: HomeAssistant, dashboard: Dashboard) -> str:
    """Go by the price on the dashboard, then by any entity with prices, and then by the country."""
    registry = er.async_get(hass)
    named = dashboard.values("grid", "entity_energy_price")
    owners = {entry.config_entry_id for entity_id in named if (entry := registry.async_get(entity_id))}

    def on_dashboard(state: State) -> bool:
        entry = registry.async_get(state.entity_id)
        return state.entity_id in named or (entry is not None and entry.config_entry_id in owners - {None})

    found = find_price_entities(hass)
    if price := next(filter(on_dashboard, found), None):
        return price.entity_id
    if prices := dashboard.values("grid", "number_energy_price"):
        return FLAT if len(prices) == 1 else FIXED
    if found:
        return found[0].entity_id
    return FLAT if home_zone(hass) is None else "energy_charts"


def from_data(title: str, data: Mapping[str, Any]) -> dict[str, Any]:
    """Fill the form from a home's stored settings."""
    return given({CONF_NAME: title, CONTRACT: contract_of(data)}) | to_data(data)


def contract_of(data: Mapping[str, Any]) -> str:
    """Name the kind of a stored contract."""
    source = data[const.CONF_BUY][CONF_SOURCE]
    return str(source[CONF_ENTITY_ID]) if source[CONF_TYPE] == ENTITY else kind_of(source)


def to_data(answers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the stored settings that the form holds, beside the price source."""
    return given({key: answers.get(key) for key in _KEYS})


def check(hass: HomeAssistant, data: Mapping[str, Any]) -> Errors:
    """Return the form's errors."""
    weather = hass.states.get(data.get(const.CONF_WEATHER_ENTITY, ""))
    if weather and not weather.attributes.get(ATTR_SUPPORTED_FEATURES):
        return {const.CONF_WEATHER_ENTITY: "weather_without_forecast"}
    if CONF_GRID_EXPORT_ENTITY in data and not _is_pair(hass, data):
        return {CONF_GRID_EXPORT_ENTITY: "not_a_pair"}
    meters: list[str] = []
    for key in (const.CONF_IMPORT_METERS, const.CONF_EXPORT_METERS):
        meters += data.get(key, ())
        if any(has_other_unit(hass, meter, EnergyConverter.VALID_UNITS) for meter in meters):
            return {key: "meter_not_energy"}
        if len(set(meters)) < len(meters):
            return {key: "meter_twice"}
    return connection.check(hass, data)


def _is_pair(hass: HomeAssistant, data: Mapping[str, Any]) -> bool:
    """Tell whether there are two power sensors, neither of which has a sign."""
    sensors = {data.get(const.CONF_GRID_POWER_ENTITY), data[CONF_GRID_EXPORT_ENTITY]} - {None}
    signed = data.get(const.CONF_GRID_POWER_INVERTED) or any((power_kw(hass, each) or 0) < -0.05 for each in sensors)
    return len(sensors) == 2 and not signed


def _label(hass: HomeAssistant, entity_id: str) -> str:
    state = hass.states.get(entity_id)
    name = state.name if state else entity_id
    entry = er.async_get(hass).async_get(entity_id)
    if entry and entry.config_entry_id:
        with suppress(IntegrationNotLoaded):
            maker = async_get_loaded_integration(hass, entry.platform).name
            name = name if name.startswith(maker) else f"{name} ({maker})"
    return common_text(hass, "contract_dynamic", name=name)
