"""The config flow. Its steps are in `flows`, a module for each kind of entry and of device."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult, ConfigSubentryFlow, FlowType
from homeassistant.core import callback

from .const import CONF_KIND, DOMAIN, EntryKind
from .flows.appliance import ApplianceFlow
from .flows.battery import BatteryFlow
from .flows.boiler import BoilerFlow
from .flows.building import BuildingSteps
from .flows.car import CarFlow
from .flows.fhem import BridgeSteps
from .flows.found import FOUND, FoundFlow, async_start_for
from .flows.heat_plant import PlantFlow
from .flows.heat_pump import PumpFlow
from .flows.home import SUBENTRY_FLOWS
from .flows.hot_water import TankFlow
from .flows.room import RoomFlow
from .flows.trial import TrialFlow

DEVICE_FLOWS: dict[str, type[ConfigSubentryFlow]] = {
    FOUND: FoundFlow,
    "appliance": ApplianceFlow,
    "battery": BatteryFlow,
    "car": CarFlow,
    "room": RoomFlow,
    "heat_pump": PumpFlow,
    "boiler": BoilerFlow,
    "hot_water": TankFlow,
    "heat_plant": PlantFlow,
    **SUBENTRY_FLOWS,
}


class HearthwattConfigFlow(BuildingSteps, BridgeSteps, domain=DOMAIN):
    """Leads to the steps for the entry's kind."""

    VERSION = 1
    MINOR_VERSION = 1

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask what to add."""
        return self.async_show_menu(step_id="user", menu_options=[kind.value for kind in EntryKind])

    async def async_on_create_entry(self, result: ConfigFlowResult) -> ConfigFlowResult:
        """Go on to the devices that are found for a new home."""
        entry = result["result"]
        if entry.data[CONF_KIND] == EntryKind.HOME and (flow_id := await async_start_for(self.hass, entry)):
            result["next_flow"] = FlowType.CONFIG_SUBENTRIES_FLOW, flow_id
        return result

    async def async_step_reconfigure(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Change an entry."""
        return await self._async_step_for("reconfigure", self._get_reconfigure_entry())

    async def async_step_reauth(self, entry_data: Mapping[str, Any]) -> ConfigFlowResult:
        """Ask for a new token or password."""
        return await self._async_step_for("reauth", self._get_reauth_entry())

    async def _async_step_for(self, purpose: str, entry: ConfigEntry) -> ConfigFlowResult:
        result: ConfigFlowResult = await getattr(self, f"async_step_{purpose}_{entry.data[CONF_KIND]}")()
        return result

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> TrialFlow:
        """Offer the test run."""
        return TrialFlow()

    @classmethod
    @callback
    def async_supports_options_flow(cls, config_entry: ConfigEntry) -> bool:
        """Leave out a bridge, which has no devices to test."""
        return bool(config_entry.data[CONF_KIND] != EntryKind.FHEM)

    @classmethod
    @callback
    def async_get_supported_subentry_types(cls, config_entry: ConfigEntry) -> dict[str, type[ConfigSubentryFlow]]:
        """List the devices that can be added."""
        return DEVICE_FLOWS if config_entry.data[CONF_KIND] != EntryKind.FHEM else {}
