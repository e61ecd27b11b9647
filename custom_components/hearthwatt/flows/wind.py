"""The form of a wind turbine."""

from collections.abc import Mapping
from typing import Any

import probatio

from ..engine.forecast.wind import Turbine
from ..inputs.const import CONF_OPEN_METEO, CONF_PRODUCTION_ENTITY, CONF_WEATHER_ENTITY
from .fields import number
from .generator import PRODUCTION, GeneratorFlow

_SPEEDS = ("cut_in_speed", "rated_speed", "cut_out_speed")


class WindFlow(GeneratorFlow):
    """Adds or changes a wind turbine."""

    async def _async_fields(self) -> dict[Any, Any]:
        return {
            probatio.Required("rated_kw"): number(0, 10_000, "kW"),
            **{probatio.Required(key, default=getattr(Turbine, key)): number(0, 100, "m/s") for key in _SPEEDS},
            probatio.Required("hub_height_m", default=Turbine.hub_height_m): number(1, 200, "m"),
            probatio.Optional(CONF_PRODUCTION_ENTITY): PRODUCTION,
        }

    def _check(self, data: Mapping[str, Any]) -> dict[str, str]:
        home = self._get_entry().data
        if not (home.get(CONF_WEATHER_ENTITY) or home.get(CONF_OPEN_METEO)):
            return {"base": "weather_needed"}
        if not data["rated_kw"]:
            return {"rated_kw": "power_needed"}
        cut_in, rated, cut_out = (data[key] for key in _SPEEDS)
        return {} if cut_in < rated < cut_out else {"rated_speed": "speeds_out_of_order"}
