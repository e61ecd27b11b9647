"""The card's subscription: a home's plan whenever it changes, and what the user may do about it."""

from typing import Any

from homeassistant.auth.models import User
from homeassistant.components import websocket_api
from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry, ConfigEntryChange
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_call_later, async_track_state_change_event
from homeassistant.helpers.json import json_bytes
import probatio

from ..building import building_of
from ..const import DOMAIN
from ..devices.car import CarDevice
from ..home import HomeCoordinator, loaded_homes, may_read
from .controls import device_controls, home_wishes
from .live import live, live_entities
from .overview import overview

LIVE_SECONDS = 1  # Readings that change are sent at most this often.


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the command."""
    websocket_api.async_register_command(hass, _subscribe_plan)


def readable_homes(hass: HomeAssistant, user: User) -> dict[str, HomeCoordinator]:
    """Return the loaded homes whose entities a user may all read, by their entries' ids."""
    return {home.config_entry.entry_id: home for home in loaded_homes(hass) if may_read(user, home)}


def _listed(home: HomeCoordinator) -> dict[str, Any]:
    has_car = any(device.kind == CarDevice.kind for device in home.devices.values())
    entry = home.config_entry
    tabs = {"has_car": has_car, "in_building": building_of(home.hass, entry.entry_id) is not None}
    return {ATTR_CONFIG_ENTRY_ID: entry.entry_id, "name": entry.title, **tabs}


@websocket_api.websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/subscribe_plan",
        probatio.Optional(ATTR_CONFIG_ENTRY_ID): str,
        probatio.Optional("live", default=False): bool,
    }
)
@callback
def _subscribe_plan(hass: HomeAssistant, connection: websocket_api.ActiveConnection, message: dict[str, Any]) -> None:
    subscription = Subscription(hass, connection, message)
    connection.subscriptions[message["id"]] = subscription.close
    connection.send_result(message["id"])
    subscription.follow()


class Subscription:
    """It follows the home that was asked for, or else the first, and outlasts the home's reloads."""

    def __init__(
        self, hass: HomeAssistant, connection: websocket_api.ActiveConnection, message: dict[str, Any]
    ) -> None:
        self._hass, self._connection, self._number, self._wanted = (
            hass,
            connection,
            message["id"],
            message.get(ATTR_CONFIG_ENTRY_ID),
        )
        self._wants_live = message["live"]
        self._home: HomeCoordinator | None = None
        self._followed: str | None = self._wanted
        self._homes: list[dict[str, Any]] = []
        self._sent: dict[str, bytes] = {}
        self._leave_home: list[CALLBACK_TYPE] = []
        self._cancel_live: CALLBACK_TYPE | None = None
        self._leave_entries = async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._on_entry)

    @callback
    def close(self) -> None:
        """Stop listening."""
        self._leave_entries()
        self._listen_to(None)

    @callback
    def follow(self) -> None:
        """Find the home, and send its plan."""
        homes = readable_homes(self._hass, self._connection.user)
        self._homes = list(map(_listed, homes.values()))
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
        self._stop_waiting()
        for leave in self._leave_home:
            leave()
        self._home, self._leave_home = home, [home.async_add_listener(self._send)] if home else []
        if home and self._wants_live:
            self._leave_home.append(async_track_state_change_event(self._hass, live_entities(home), self._on_state))

    @callback
    def _send(self) -> None:
        if self._is_barred():
            self.follow()
            return
        event: dict[str, Any] = {"homes": self._homes, "home": None, "plan": None, "controls": {}}
        if home := self._home:
            entry, error = home.config_entry, None if home.last_update_success else str(home.last_exception)
            event["home"] = {ATTR_CONFIG_ENTRY_ID: entry.entry_id, "name": entry.title}
            event["home"] |= {"status": home.status.value, "error": error}
            event["wishes"] = home_wishes(home, user := self._connection.user)
            if schedule := home.schedule:
                event["plan"] = overview(home, schedule)
                event["controls"] = {
                    device.device_id: device_controls(home, device, user) for device in home.devices.values()
                }
        self._send_changed("plan", event)
        self._send_live()

    @callback
    def _on_state(self, _event: Event[EventStateChangedData]) -> None:
        self._cancel_live = self._cancel_live or async_call_later(self._hass, LIVE_SECONDS, self._send_live)

    @callback
    def _send_live(self, _now: object = None) -> None:
        self._stop_waiting()
        if self._is_barred():
            self.follow()
        elif self._home and self._wants_live:
            self._send_changed("live", {"live": live(self._home, self._connection.user)})

    def _is_barred(self) -> bool:
        """Tell whether the user has lost the right to read the home since it was found."""
        return self._home is not None and not may_read(self._connection.user, self._home)

    def _stop_waiting(self) -> None:
        if self._cancel_live:
            self._cancel_live()
            self._cancel_live = None

    def _send_changed(self, kind: str, event: dict[str, Any]) -> None:
        if (text := json_bytes(websocket_api.event_message(self._number, event))) != self._sent.get(kind):
            self._sent[kind] = text
            self._connection.send_message(text)
