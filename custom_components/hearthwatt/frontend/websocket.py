"""The card's subscription: a home's plan whenever it changes, and what the user may do about it."""

from typing import Any

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.components import websocket_api
from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry, ConfigEntryChange
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.json import json_bytes
import probatio

from ..const import DOMAIN
from ..devices.appliance import Appliance
from ..devices.base import AnyDevice
from ..home import HomeCoordinator, loaded_homes, may_read
from .overview import overview

CONTROLS = ("control", "run_now", "request_run", "cancel_run", "ready_by")


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the command."""
    websocket_api.async_register_command(hass, _subscribe_plan)


@websocket_api.websocket_command(
    {probatio.Required("type"): f"{DOMAIN}/subscribe_plan", probatio.Optional(ATTR_CONFIG_ENTRY_ID): str}
)
@callback
def _subscribe_plan(hass: HomeAssistant, connection: websocket_api.ActiveConnection, message: dict[str, Any]) -> None:
    subscription = Subscription(hass, connection, message["id"], message.get(ATTR_CONFIG_ENTRY_ID))
    connection.subscriptions[message["id"]] = subscription.close
    connection.send_result(message["id"])
    subscription.follow()


class Subscription:
    """It follows the home that was asked for, or else the first, and outlasts the home's reloads."""

    def __init__(
        self, hass: HomeAssistant, connection: websocket_api.ActiveConnection, number: int, entry_id: str | None
    ) -> None:
        self._hass, self._connection, self._number, self._wanted = hass, connection, number, entry_id
        self._registry = er.async_get(hass)
        self._home: HomeCoordinator | None = None
        self._followed: str | None = entry_id
        self._homes: list[dict[str, str]] = []
        self._sent = b""
        self._leave_home: CALLBACK_TYPE | None = None
        self._leave_entries = async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._on_entry)

    @callback
    def close(self) -> None:
        """Stop listening."""
        self._leave_entries()
        self._listen_to(None)

    @callback
    def follow(self) -> None:
        """Find the home, and send its plan."""
        user = self._connection.user
        homes = {home.config_entry.entry_id: home for home in loaded_homes(self._hass) if may_read(user, home)}
        self._homes = [{ATTR_CONFIG_ENTRY_ID: key, "name": home.config_entry.title} for key, home in homes.items()]
        entry = self._hass.config_entries.async_get_entry(self._followed or "")
        if self._wanted is None and (entry is None or entry.disabled_by):
            self._followed = next(iter(homes), None)
        self._listen_to(homes.get(self._followed or ""))
        self._send()

    @callback
    def _on_entry(self, _change: ConfigEntryChange, entry: ConfigEntry) -> None:
        if entry.domain == DOMAIN:
            self.follow()

    def _listen_to(self, home: HomeCoordinator | None) -> None:
        if self._leave_home:
            self._leave_home()
        self._home, self._leave_home = home, home.async_add_listener(self._send) if home else None

    @callback
    def _send(self) -> None:
        event: dict[str, Any] = {"homes": self._homes, "home": None, "plan": None, "controls": {}}
        if home := self._home:
            entry, error = home.config_entry, None if home.last_update_success else str(home.last_exception)
            event["home"] = {ATTR_CONFIG_ENTRY_ID: entry.entry_id, "name": entry.title}
            event["home"] |= {"status": home.status.value, "error": error}
            if schedule := home.schedule:
                event["plan"] = overview(home, schedule)
                event["controls"] = {device.device_id: self._controls(device) for device in home.devices.values()}
        if (text := json_bytes(websocket_api.event_message(self._number, event))) != self._sent:
            self._sent = text
            self._connection.send_message(text)

    def _controls(self, device: AnyDevice) -> dict[str, Any]:
        """Name the entities that the user may control. Home Assistant checks the rights again at each action."""
        permissions = self._connection.user.permissions
        entities = er.async_entries_for_device(self._registry, device.device_id)
        allowed = [each for each in entities if permissions.check_entity(each.entity_id, POLICY_CONTROL)]
        keys = {each.unique_id.removeprefix(f"{device.id}_"): each.entity_id for each in allowed}
        return {
            "entities": {key: keys[key] for key in CONTROLS if key in keys},
            "modes": list(device.override_modes) if allowed and allowed == entities else [],
            "held": device.memory.hold is not None,
            "waiting": isinstance(device, Appliance) and bool(device.waiting()),
            "running": isinstance(device, Appliance) and device.running,
        }
