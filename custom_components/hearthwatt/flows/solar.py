"""The form of a solar array."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import PERCENTAGE, UnitOfPower

from ..inputs.const import CONF_FORECAST_ENTRIES, CONF_LIMIT_ENTITY, CONF_PEAK_KW, CONF_PRODUCTION_ENTITY
from ..inputs.dashboard import Dashboard
from ..inputs.solar_forecast import async_forecast_entries
from . import essentials
from .dashboard import arrays
from .fields import Errors, Fields, choice, entity, number
from .generator import PRODUCTION, GeneratorFlow

LIMIT = entity(
    "number", "input_number", units={UnitOfPower.WATT, UnitOfPower.KILO_WATT, PERCENTAGE}, error="limit_unit"
)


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
            CONF_PEAK_KW: essentials.SOLAR[CONF_PEAK_KW],
            **({CONF_FORECAST_ENTRIES: choice(options, many=True)} if options else {}),
            "tilt": essentials.SOLAR["tilt"],
            "azimuth": essentials.SOLAR["azimuth"],
            "losses_percent": number(0, 90, "%"),
            "inverter_kw": number(0.05, 10_000, "kW"),
            **({"battery": choice(batteries)} if batteries else {}),
            CONF_PRODUCTION_ENTITY: PRODUCTION,
            CONF_LIMIT_ENTITY: LIMIT,
        }

    async def _async_suggest(self) -> dict[str, Any]:
        """Offer the first of the Energy dashboard's arrays that the home does not have yet."""
        offered = {entry.entry_id for entry in await async_forecast_entries(self.hass)}
        offered -= set(self._taken(CONF_FORECAST_ENTRIES))
        listed = arrays(await Dashboard.async_load_or_empty(self.hass), offered, self._taken(CONF_PRODUCTION_ENTITY))
        return essentials.usual_panels(self.hass) | next(listed, {})

    def _check(self, data: Mapping[str, Any]) -> Errors:
        if "battery" in data and "inverter_kw" not in data:
            return {"inverter_kw": "inverter_needed"}
        if set(data.get(CONF_FORECAST_ENTRIES, ())) & set(self._taken(CONF_FORECAST_ENTRIES)):
            return {CONF_FORECAST_ENTRIES: "counted_twice"}
        return {}
