"""The form of a solar array."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_NAME, PERCENTAGE, UnitOfPower
from homeassistant.core import valid_entity_id
import probatio

from ..engine.forecast.pv import Panels
from ..inputs.const import CONF_FORECAST_ENTRIES, CONF_LIMIT_ENTITY, CONF_PEAK_KW, CONF_PRODUCTION_ENTITY
from ..inputs.dashboard import Dashboard
from ..inputs.solar_forecast import async_forecast_entries
from .fields import choice, entity, given, has_other_unit, number, optional
from .generator import PRODUCTION, GeneratorFlow


class SolarFlow(GeneratorFlow):
    """Adds or changes a solar array."""

    async def _async_fields(self) -> dict[Any, Any]:
        entries = await async_forecast_entries(self.hass)
        options = [{"value": entry.entry_id, "label": f"{entry.title} ({entry.domain})"} for entry in entries]
        return {
            probatio.Required(CONF_PEAK_KW): number(0, 10_000, "kWp"),
            **optional({CONF_FORECAST_ENTRIES: choice(options, many=True)} if options else {}),
            probatio.Required("tilt", default=Panels.tilt): number(0, 90, "°"),
            probatio.Required("azimuth", default=180 if self.hass.config.latitude >= 0 else 0): number(0, 360, "°"),
            probatio.Required("losses_percent", default=Panels.losses_percent): number(0, 90, "%"),
            **optional(
                {
                    "inverter_kw": number(0.05, 10_000, "kW"),
                    CONF_PRODUCTION_ENTITY: PRODUCTION,
                    CONF_LIMIT_ENTITY: entity("number", "input_number"),
                }
            ),
        }

    async def _async_suggest(self) -> dict[str, Any]:
        """Offer the first of the Energy dashboard's arrays that the home does not have yet."""
        offered = {entry.entry_id for entry in await async_forecast_entries(self.hass)}
        offered -= set(self._taken(CONF_FORECAST_ENTRIES))
        for source in (await Dashboard.async_load(self.hass)).of_type("solar"):
            sensors = [
                name for key in ("stat_rate", "stat_energy_from") if valid_entity_id(name := source.get(key) or "")
            ]
            if not set(sensors) & set(self._taken(CONF_PRODUCTION_ENTITY)):
                forecasts = [name for name in source.get("config_entry_solar_forecast") or () if name in offered]
                sensor = next(iter(sensors), None)
                return given(
                    {CONF_NAME: source.get("name"), CONF_PRODUCTION_ENTITY: sensor, CONF_FORECAST_ENTRIES: forecasts}
                )
        return {}

    def _check(self, data: Mapping[str, Any]) -> dict[str, str]:
        if not data[CONF_PEAK_KW]:
            return {CONF_PEAK_KW: "power_needed"}
        if set(data.get(CONF_FORECAST_ENTRIES, ())) & set(self._taken(CONF_FORECAST_ENTRIES)):
            return {CONF_FORECAST_ENTRIES: "counted_twice"}
        if has_other_unit(
            self.hass, data.get(CONF_LIMIT_ENTITY), {UnitOfPower.WATT, UnitOfPower.KILO_WATT, PERCENTAGE}
        ):
            return {CONF_LIMIT_ENTITY: "limit_unit"}
        if data.get(CONF_LIMIT_ENTITY) in self._taken(CONF_LIMIT_ENTITY):
            return {CONF_LIMIT_ENTITY: "counted_twice"}
        return {}
