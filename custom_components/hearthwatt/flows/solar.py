"""The form of a solar array."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_NAME, PERCENTAGE, UnitOfPower
from homeassistant.core import valid_entity_id

from ..engine.forecast.pv import Panels
from ..inputs.const import CONF_FORECAST_ENTRIES, CONF_LIMIT_ENTITY, CONF_PEAK_KW, CONF_PRODUCTION_ENTITY
from ..inputs.dashboard import Dashboard
from ..inputs.solar_forecast import async_forecast_entries
from .device import NUMBER, Errors, Fields
from .fields import choice, given, has_other_unit, number
from .generator import PRODUCTION, GeneratorFlow


class SolarFlow(GeneratorFlow):
    """Adds or changes a solar array."""

    required = (CONF_PEAK_KW, "tilt", "azimuth", "losses_percent")

    async def _async_fields(self) -> Fields:
        entries = await async_forecast_entries(self.hass)
        options = [{"value": entry.entry_id, "label": f"{entry.title} ({entry.domain})"} for entry in entries]
        batteries = [
            {"value": each.subentry_id, "label": each.title}
            for each in self.others()
            if each.subentry_type == "battery"
        ]
        if self.data.get("battery") not in [each["value"] for each in batteries]:
            self.data.pop("battery", None)
        return {
            CONF_PEAK_KW: number(0, 10_000, "kWp"),
            **({CONF_FORECAST_ENTRIES: choice(options, many=True)} if options else {}),
            "tilt": number(0, 90, "°"),
            "azimuth": number(0, 360, "°"),
            "losses_percent": number(0, 90, "%"),
            "inverter_kw": number(0.05, 10_000, "kW"),
            **({"battery": choice(batteries)} if batteries else {}),
            CONF_PRODUCTION_ENTITY: PRODUCTION,
            CONF_LIMIT_ENTITY: NUMBER,
        }

    async def _async_suggest(self) -> dict[str, Any]:
        azimuth = 180 if self.hass.config.latitude >= 0 else 0
        panels = {"tilt": Panels.tilt, "azimuth": azimuth, "losses_percent": Panels.losses_percent}
        return panels | await self._async_from_energy_dashboard()

    async def _async_from_energy_dashboard(self) -> dict[str, Any]:
        """Offer the first of the Energy dashboard's arrays that the home does not have yet."""
        offered = {entry.entry_id for entry in await async_forecast_entries(self.hass)}
        offered -= set(self._taken(CONF_FORECAST_ENTRIES))
        for source in (await Dashboard.async_load_or_empty(self.hass)).of_type("solar"):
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

    def _check(self, data: Mapping[str, Any]) -> Errors:
        if not data[CONF_PEAK_KW]:
            return {CONF_PEAK_KW: "power_needed"}
        if "battery" in data and "inverter_kw" not in data:
            return {"inverter_kw": "inverter_needed"}
        if set(data.get(CONF_FORECAST_ENTRIES, ())) & set(self._taken(CONF_FORECAST_ENTRIES)):
            return {CONF_FORECAST_ENTRIES: "counted_twice"}
        if has_other_unit(
            self.hass, data.get(CONF_LIMIT_ENTITY), {UnitOfPower.WATT, UnitOfPower.KILO_WATT, PERCENTAGE}
        ):
            return {CONF_LIMIT_ENTITY: "limit_unit"}
        return {}
