"""The form of a wind turbine."""

from collections.abc import Mapping
from typing import Any

from ..engine.forecast.wind import Turbine
from ..inputs.const import CONF_OPEN_METEO, CONF_PRODUCTION_ENTITY, CONF_WEATHER_ENTITY
from .fields import Errors, Fields, Slip, number
from .generator import PRODUCTION, GeneratorFlow

_SPEEDS = ("cut_in_speed", "rated_speed", "cut_out_speed")


class WindFlow(GeneratorFlow):
    """Adds or changes a wind turbine."""

    required = ("rated_kw", *_SPEEDS, "hub_height_m")

    async def _async_fields(self) -> Fields:
        return {
            "rated_kw": number(0.01, 10_000, "kW"),
            **dict.fromkeys(_SPEEDS, number(0, 100, "m/s", usual=(0, 35), slips=(Slip(1 / 3.6, "km/h"),))),
            "hub_height_m": number(1, 200, "m"),
            CONF_PRODUCTION_ENTITY: PRODUCTION,
        }

    async def _async_suggest(self) -> dict[str, Any]:
        return {key: getattr(Turbine, key) for key in (*_SPEEDS, "hub_height_m")}

    def _check(self, data: Mapping[str, Any]) -> Errors:
        home = self._get_entry().data
        if not (home.get(CONF_WEATHER_ENTITY) or home.get(CONF_OPEN_METEO)):
            return {"base": "weather_needed"}
        cut_in, rated, cut_out = (data[key] for key in _SPEEDS)
        return {} if cut_in < rated < cut_out else {"rated_speed": "speeds_out_of_order"}
