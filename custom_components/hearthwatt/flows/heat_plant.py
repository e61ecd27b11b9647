"""Adds or changes a heat plant."""

from typing import Any

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME, PERCENTAGE
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..devices.plant import PlantSettings
from ..inputs.const import CONF_OPEN_METEO, CONF_WEATHER_ENTITY
from ..inputs.gas import gas_price_factor
from .device import DeviceFlow
from .fields import (
    FLAG,
    HOLD,
    IN_WATER,
    NAME,
    NUMBER,
    POWER_SENSOR,
    SWITCH,
    Errors,
    entity,
    has_other_unit,
    minutes,
    number,
)
from .form import Problems
from .hot_water import LEAST_RANGE_K, WATER_C, narrow_range
from .money import FEE, amount, per_kwh
from .units import temperature, volume

KW = number(0.1, 100_000, "kW", usual=(0, 500))
GAS_PRICE_ENTITY = entity("sensor", "number", "input_number")
KW_OR_NONE = number(0, 100_000, "kW", usual=(0, 500))


class PlantFlow(DeviceFlow):
    """The CHP, the boiler and the store, and then the gas and the building."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the CHP."""
        await self.async_load_sensors()
        if any(other.subentry_type == "heat_plant" for other in self.others()):
            return self.async_abort(reason="one_plant")
        if not any(map(self._get_entry().data.get, (CONF_WEATHER_ENTITY, CONF_OPEN_METEO))):
            return self.async_abort(reason="needs_weather")
        fields = {
            CONF_NAME: NAME,
            "chp_kw": KW,
            "chp_heat_kw": KW,
            "chp_efficiency_percent": number(5, 70, "%"),
            "chp_entity": SWITCH,
            "power_entity": POWER_SENSOR,
            "more": {
                "setpoint_entity": NUMBER,
                "chp_min_kw": KW,
                "min_on_minutes": minutes(0, 720),
                "min_off_minutes": minutes(0, 720),
                "start_cost": amount(self.currency, "", 4),
                "remote_entity": SWITCH,
                "on_when_released": FLAG,
                "hold_minutes": HOLD,
            },
        }
        form = self.ask("user", user_input, PlantSettings, fields, self._check_chp, last_step=False)
        return form or await self.async_step_boiler()

    async def async_step_boiler(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the boiler and the store."""
        fields = {
            "boiler_kw": KW_OR_NONE,
            "boiler_efficiency_percent": number(30, 100, "%"),
            "boiler_entity": SWITCH,
            "store_litres": volume(self.hass, 10, 1_000_000),
            "store_entity": IN_WATER,
            "store_min_c": temperature(self.hass, *WATER_C),
            "store_max_c": temperature(self.hass, *WATER_C),
        }
        form = self.ask("boiler", user_input, PlantSettings, fields, self._check_boiler, last_step=False)
        return form or await self.async_step_demand()

    async def async_step_demand(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the price of gas, and the heat that the building needs."""
        fields = {
            "gas_price": per_kwh(self.currency, FEE, signed=False),
            "gas_price_entity": GAS_PRICE_ENTITY,
            "design_heat_kw": KW,
            "heat_meter_entity": entity("sensor", device_class=["power", "energy"]),
            "more": {
                "design_outdoor_c": temperature(self.hass, -50, 5),
                "heating_limit_c": temperature(self.hass, 8, 25),
                "base_heat_kw": KW_OR_NONE,
                "gas_kwh_per_m3": number(1, 40, "kWh/m³"),
            },
        }
        return self.ask("demand", user_input, PlantSettings, fields, self._check_demand) or self.finish(PlantSettings)

    def _check_chp(self, data: dict[str, Any]) -> Errors:
        if data["chp_efficiency_percent"] * (1 + data["chp_heat_kw"] / data["chp_kw"]) > 112:
            return {"chp_efficiency_percent": "more_out_than_in"}
        if data.get("chp_min_kw", 0) > data["chp_kw"]:
            return {"chp_min_kw": "least_above_most"}
        if "setpoint_entity" in data and not {"chp_entity", "chp_min_kw"} <= data.keys():
            return {"setpoint_entity": "setpoint_incomplete"}
        if has_other_unit(self.hass, data.get("setpoint_entity"), {*PowerConverter.VALID_UNITS, PERCENTAGE}):
            return {"setpoint_entity": "setpoint_not_power"}
        return twice(data, "remote_entity", "chp_entity")

    def _check_boiler(self, data: dict[str, Any]) -> Problems:
        if ("store_litres" in data) != ("store_entity" in data):
            return {"store_entity": "store_incomplete"}
        if data["store_max_c"] < data["store_min_c"] + LEAST_RANGE_K:
            return {"store_max_c": narrow_range(self.hass)}
        if not data["boiler_kw"] and "chp_entity" in data and "store_entity" not in data:
            return {"store_entity": "store_needed"}
        return twice(data, "boiler_entity", "chp_entity", "remote_entity")

    def _check_demand(self, data: dict[str, Any]) -> Errors:
        if errors := gas_price_errors(self.hass, data, self.currency):
            return errors
        units = {*PowerConverter.VALID_UNITS, *EnergyConverter.VALID_UNITS}
        if has_other_unit(self.hass, data.get("heat_meter_entity"), units):
            return {"heat_meter_entity": "not_heat_meter"}
        return {"design_heat_kw": "base_above_design"} if data["base_heat_kw"] > data["design_heat_kw"] else {}


def gas_price_errors(hass: HomeAssistant, data: dict[str, Any], currency: str) -> Errors:
    """Demand either a price or an entity that shows one."""
    if ("gas_price" in data) == ("gas_price_entity" in data):
        return {"gas_price": "one_gas_price"}
    sensor = data.get("gas_price_entity")
    if sensor and gas_price_factor(hass, sensor, currency, 1) is None:
        return {"gas_price_entity": "not_gas_price"}
    return {}


def twice(data: dict[str, Any], key: str, *others: str) -> Errors:
    """Refuse a switch that is chosen for another purpose too."""
    return {key: "same_switch"} if key in data and data[key] in map(data.get, others) else {}
