"""Says in words what a sensor with a sign shows, live, while its form is open."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components import websocket_api
from homeassistant.components.websocket_api import ActiveConnection
from homeassistant.const import ATTR_FRIENDLY_NAME, ATTR_ICON
from homeassistant.core import HomeAssistant, callback, valid_entity_id
from homeassistant.helpers.event import async_track_state_change_event
import probatio

from ..const import DOMAIN
from ..hardware.readings import power_kw
from ..issues import common_text

# By the field that turns a sign round: its sensor's field, and the texts for a positive, no and a negative power.
SIGNS = {
    "grid_power_inverted": ("grid_power_entity", ("importing", "balanced", "exporting")),
    "power_inverted": ("power_entity", ("charging", "resting", "discharging")),
}
NOISE_KW = 0.05


async def async_setup_preview(hass: HomeAssistant) -> None:
    """Answer the frontend, which asks anew at each change to such a form."""
    websocket_api.async_register_command(hass, _start_preview)


def in_words(hass: HomeAssistant, sensor: str, texts: tuple[str, str, str], *, inverted: bool, less: str = "") -> str:
    """Say what the sensor shows, `less` another, as Hearthwatt would understand it."""
    if (kw := power_kw(hass, sensor)) is None:
        return common_text(hass, "sign_no_reading" if sensor else "sign_no_sensor")
    kw -= power_kw(hass, less) or 0
    text = texts[1] if abs(kw) < NOISE_KW else texts[0] if (kw > 0) != inverted else texts[2]
    return common_text(hass, f"sign_{text}", power=f"{abs(kw):.1f} kW")


@websocket_api.require_admin
@websocket_api.websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/start_preview",
        probatio.Required("flow_id"): str,
        probatio.Required("flow_type"): str,
        probatio.Required("user_input"): dict,
    }
)
@callback
def _start_preview(hass: HomeAssistant, connection: ActiveConnection, message: dict[str, Any]) -> None:
    values = dict(message["user_input"])
    for part in message["user_input"].values():
        values |= part if isinstance(part, Mapping) else {}
    flag = "power_inverted" if message["flow_type"] == "config_subentries_flow" else "grid_power_inverted"
    key, texts = SIGNS[flag]
    sensor, less = (
        values[each] if valid_entity_id(str(values.get(each))) else "" for each in (key, "grid_export_entity")
    )

    @callback
    def send(_event: object = None) -> None:
        words = in_words(hass, sensor, texts, inverted=bool(values.get(flag)), less=less)
        shown = {"state": words, "attributes": {ATTR_FRIENDLY_NAME: " ", ATTR_ICON: "mdi:swap-vertical"}}
        connection.send_event(message["id"], shown | {"domain": "sensor"})

    connection.subscriptions[message["id"]] = async_track_state_change_event(hass, filter(None, (sensor, less)), send)
    connection.send_result(message["id"])
    send()
