"""The first form: where prices and weather come from, and how the home is metered."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.const import ATTR_SUPPORTED_FEATURES, CONF_ENTITY_ID, CONF_NAME, CONF_TYPE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er, selector
from homeassistant.loader import IntegrationNotLoaded, async_get_loaded_integration
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter
import probatio

from ...hardware.readings import power_kw
from ...inputs import const
from ...inputs.dashboard import Dashboard
from ...inputs.prices import ENTITY, FIXED, SOURCES
from ..fields import choice, collapsed, entity, given, has_other_unit, number, optional
from . import connection
from .sources import home_zone

CONF_PRICE_SOURCE = "price_source"
CONF_PRICE_ENTITY = "price_entity"
METERING = "metering"
CONF_GRID_EXPORT_ENTITY = "grid_export_entity"

_METERS = selector.StatisticSelector({"multiple": True})
_TOP = {const.CONF_WEATHER_ENTITY: entity("weather"), const.CONF_IMPORT_LIMIT: number(0.1, 100_000, "kW")}
_METERING = {
    const.CONF_IMPORT_METERS: _METERS,
    const.CONF_EXPORT_METERS: _METERS,
    const.CONF_YEARLY_KWH: number(0, 10_000_000, "kWh", usual=(100, 100_000)),
    const.CONF_EXPORT_LIMIT: number(0, 10_000, "kW"),
    const.CONF_OPEN_METEO: selector.BooleanSelector(),
    # Last, as the form says below them what the sensor shows.
    const.CONF_GRID_POWER_ENTITY: entity("sensor", device_class=["power"]),
    CONF_GRID_EXPORT_ENTITY: entity("sensor", device_class=["power"]),
    const.CONF_GRID_POWER_INVERTED: selector.BooleanSelector(),
}
_SECTIONS: dict[str, Mapping[str, Any]] = {connection.SECTION: connection.FIELDS, METERING: _METERING}


def schema(hass: HomeAssistant, found: list[State]) -> probatio.Schema:
    """Offer the price integrations that were found beside the kinds of source."""
    options = [{"value": kind, "label": kind} for kind in (ENTITY, *SOURCES, FIXED)]
    options[1:1] = [{"value": state.entity_id, "label": label} for state in found if (label := _label(hass, state))]
    return probatio.Schema(
        {
            probatio.Optional(CONF_NAME): selector.TextSelector(),
            probatio.Required(CONF_PRICE_SOURCE, default=ENTITY): choice(options, "price_source"),
            **optional({CONF_PRICE_ENTITY: entity("sensor", "event"), **_TOP}),
            **optional({name: collapsed(fields) for name, fields in _SECTIONS.items()}),
        }
    )


def suggest(hass: HomeAssistant, dashboard: Dashboard, found: list[State]) -> dict[str, Any]:
    """Fill the form for a new home from the Energy dashboard and from the entities there are."""
    registry, named = er.async_get(hass), dashboard.values("grid", "entity_energy_price")
    owners = {entry.config_entry_id for entity_id in named if (entry := registry.async_get(entity_id))}

    def on_dashboard(state: State) -> bool:
        entry = registry.async_get(state.entity_id)
        return state.entity_id in named or (entry is not None and entry.config_entry_id in owners - {None})

    price = next((state for state in [*filter(on_dashboard, found), *found]), None)
    dynamic = home_zone(hass) is not None and not dashboard.values("grid", "number_energy_price")
    hourly = WeatherEntityFeature.FORECAST_HOURLY
    weather = sorted(
        (state for state in hass.states.async_all("weather") if state.attributes.get(ATTR_SUPPORTED_FEATURES)),
        key=lambda state: not state.attributes[ATTR_SUPPORTED_FEATURES] & hourly,
    )
    metering = {
        const.CONF_GRID_POWER_ENTITY: dashboard.entity("grid", "stat_rate"),
        const.CONF_IMPORT_METERS: dashboard.values("grid", "stat_energy_from"),
        const.CONF_EXPORT_METERS: dashboard.values("grid", "stat_energy_to"),
    }
    return given(
        {
            CONF_NAME: hass.config.location_name,
            CONF_PRICE_SOURCE: ENTITY if price else "energy_charts" if dynamic else FIXED,
            CONF_PRICE_ENTITY: price and price.entity_id,
            const.CONF_WEATHER_ENTITY: weather[0].entity_id if weather else None,
            METERING: given(metering),
        }
    )


def from_data(title: str, data: Mapping[str, Any]) -> dict[str, Any]:
    """Fill the form from a home's stored settings."""
    source = data[const.CONF_BUY]["source"]
    return given(
        {
            CONF_NAME: title,
            CONF_PRICE_SOURCE: source[CONF_TYPE],
            CONF_PRICE_ENTITY: source.get(CONF_ENTITY_ID),
            **{key: data.get(key) for key in _TOP},
            **{name: given({key: data.get(key) for key in fields}) for name, fields in _SECTIONS.items()},
        }
    )


def with_sections(before: Mapping[str, Any], answers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the answers, with the sections that they leave out as they were."""
    return {name: before.get(name, {}) for name in _SECTIONS} | dict(answers)


def to_data(form: Mapping[str, Any]) -> dict[str, Any]:
    """Return the stored settings that the form holds, beside the price source."""
    return given({**{key: form.get(key) for key in _TOP}, **form.get(METERING, {}), **form.get(connection.SECTION, {})})


def check(hass: HomeAssistant, form: Mapping[str, Any]) -> dict[str, str]:
    """Return the form's errors."""
    data = to_data(form)
    if form[CONF_PRICE_SOURCE] == ENTITY and CONF_PRICE_ENTITY not in form:
        return {CONF_PRICE_ENTITY: "price_entity_needed"}
    weather = hass.states.get(data.get(const.CONF_WEATHER_ENTITY, ""))
    if weather and not weather.attributes.get(ATTR_SUPPORTED_FEATURES):
        return {const.CONF_WEATHER_ENTITY: "weather_without_forecast"}
    for key in (const.CONF_GRID_POWER_ENTITY, CONF_GRID_EXPORT_ENTITY):
        if has_other_unit(hass, data.get(key), PowerConverter.VALID_UNITS):
            return {key: "grid_power_not_power"}
    if CONF_GRID_EXPORT_ENTITY in data and not _is_pair(hass, data):
        return {CONF_GRID_EXPORT_ENTITY: "not_a_pair"}
    if error := connection.check(hass, data):
        return {connection.SECTION: error}
    imports, exports = data.get(const.CONF_IMPORT_METERS, []), data.get(const.CONF_EXPORT_METERS, [])
    if any(has_other_unit(hass, meter, EnergyConverter.VALID_UNITS) for meter in imports + exports):
        return {METERING: "meter_not_energy"}
    return {METERING: "meter_twice"} if len({*imports, *exports}) < len(imports + exports) else {}


def _is_pair(hass: HomeAssistant, data: Mapping[str, Any]) -> bool:
    """Tell whether there are two power sensors, neither of which has a sign."""
    sensors = {data.get(const.CONF_GRID_POWER_ENTITY), data[CONF_GRID_EXPORT_ENTITY]} - {None}
    signed = data.get(const.CONF_GRID_POWER_INVERTED) or any((power_kw(hass, each) or 0) < -0.05 for each in sensors)
    return len(sensors) == 2 and not signed


def _label(hass: HomeAssistant, state: State) -> str | None:
    if (entry := er.async_get(hass).async_get(state.entity_id)) is None or entry.config_entry_id is None:
        return None
    try:
        name = async_get_loaded_integration(hass, entry.platform).name
    except IntegrationNotLoaded:
        name = entry.platform
    return state.name if state.name.startswith(name) else f"{name}: {state.name}"
