"""Adds or changes a boiler that has no CHP."""

from typing import Any

from homeassistant.config_entries import ConfigSubentry, SubentryFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter, VolumeConverter

from ..devices.boiler import BoilerSettings
from .checks import doubt
from .device import DeviceFlow
from .fields import HOLD, NAME, SWITCH, Fields, choice, entity, has_other_unit, number
from .form import Problems
from .heat_plant import GAS_PRICE_ENTITY, KW, gas_price_errors, twice
from .money import per_kwh

PAIRINGS = ("hybrid", "own_thermostat", "apart")  # The page preselects the first, which is safe if it is wrong.
DEAREST_GAS = 0.6  # Euros a kWh. More may be meant in cents.
FUEL_UNITS = {*EnergyConverter.VALID_UNITS, *PowerConverter.VALID_UNITS, *VolumeConverter.VALID_UNITS}


class BoilerFlow(DeviceFlow):
    """One form. In a home with a heat pump, it asks how the two work together."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Ask for the price of its gas."""
        kinds = {other.subentry_type for other in self.others()}
        if "boiler" in kinds:
            return self.async_abort(reason="one_boiler")
        demand = {"design_heat_kw": KW}
        pairing = {
            "pairing": choice(PAIRINGS, "boiler_pairing", listed=True),
            "boiler_entity": SWITCH,
            "alone_entity": SWITCH,
        }
        has_pump = "heat_pump" in kinds
        fields: Fields = {
            CONF_NAME: NAME,
            "gas_price": per_kwh(self.currency, DEAREST_GAS, signed=False),
            "gas_price_entity": GAS_PRICE_ENTITY,
            **(pairing if has_pump else demand),
            "fuel_entity": entity("sensor", "binary_sensor"),
            "more": {
                "boiler_kw": KW,
                "boiler_efficiency_percent": number(30, 100, "%"),
                "gas_kwh_per_m3": number(1, 40, "kWh/m³"),
                **(demand | {"hold_minutes": HOLD} if has_pump else {}),
            },
        }
        form = self.ask("user", user_input, BoilerSettings, fields, self._check, required=("pairing",))
        return form or self.finish(BoilerSettings)

    def with_phase(self, fields: Fields) -> Fields:
        """Ask for no phase, as it draws next to no power."""
        return fields

    def create(self, device: ConfigSubentry) -> SubentryFlowResult:
        """Tell of its Control switch, which a boiler with its own thermostat always has."""
        if device.data.get("pairing") == "own_thermostat":
            return self.async_create_entry(title=device.title, data=dict(device.data))
        return super().create(device)

    def _check(self, data: dict[str, Any]) -> Problems:
        if errors := gas_price_errors(self.hass, data, self.currency):
            return errors
        if data.get("gas_price") == 0:
            return {"gas_price": doubt("unlikely")}
        meter = data.get("fuel_entity", "")
        if meter.startswith("sensor.") and has_other_unit(self.hass, meter, FUEL_UNITS):
            return {"fuel_entity": "not_gas_meter"}
        if data.get("pairing") == "apart":
            return {key: "nothing_to_choose" for key in ("boiler_entity", "alone_entity") if key in data}
        return twice(data, "alone_entity", "boiler_entity")
