"""Setting up a FHEM bridge: where FHEM is, then which of its devices to use."""

from collections.abc import Mapping
from typing import Any

from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_DEVICES, CONF_PASSWORD, CONF_URL, CONF_USERNAME, CONF_VERIFY_SSL
from homeassistant.helpers import selector
import probatio
from yarl import URL

from ..const import CONF_KIND, EntryKind
from ..fhem.bridge import create_client
from ..fhem.client import FhemError
from ..fhem.const import CONF_CSRF_TOKEN
from ..fhem.model import Device, find_devices

EXAMPLE = "http://192.168.1.20:8083/fhem"

_SECRET = selector.TextSelector(selector.TextSelectorConfig(type=selector.TextSelectorType.PASSWORD))
LOGIN = probatio.Schema(
    {probatio.Optional(CONF_USERNAME): selector.TextSelector(), probatio.Optional(CONF_PASSWORD): _SECRET}
)
CONNECTION = probatio.Schema(
    {
        probatio.Required(CONF_URL): selector.TextSelector(),
        **LOGIN.schema,
        probatio.Required(CONF_VERIFY_SSL, default=True): selector.BooleanSelector(),
        probatio.Optional(CONF_CSRF_TOKEN): _SECRET,
    }
)


def parse_address(text: str) -> dict[str, str]:
    """Return the settings in an address as typed, or as copied from a browser with a login and a query in it."""
    text = text.strip()
    url = URL(text if "://" in text else f"http://{text}")
    if url.scheme not in ("http", "https") or not url.host or any(character.isspace() for character in url.host):
        raise ValueError(text)
    port = url.explicit_port or (None if "://" in text else 8083)
    address = url.origin().with_port(port).with_path(url.path.rstrip("/") or "/fhem")
    login = {CONF_USERNAME: url.user, CONF_PASSWORD: url.password}
    return {CONF_URL: str(address)} | {key: value for key, value in login.items() if value}


class BridgeSteps(ConfigFlow):
    """The steps of the config flow that concern a bridge."""

    _bridge: dict[str, Any]
    _found: dict[str, Device]

    async def async_step_fhem(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask where FHEM is."""
        return await self._async_connection_form("fhem", user_input, {})

    async def async_step_reconfigure_fhem(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Change where FHEM is."""
        return await self._async_connection_form("reconfigure_fhem", user_input, self._get_reconfigure_entry().data)

    async def async_step_reauth_fhem(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Ask for the new login."""
        entry = self._get_reauth_entry()
        errors: dict[str, str] = {}
        if user_input is not None:
            data = {key: value for key, value in entry.data.items() if key not in LOGIN.schema} | user_input
            if not (errors := await self._async_read_fhem(data)):
                return self.async_update_reload_and_abort(entry, data=data)
        return self.async_show_form(
            step_id="reauth_fhem",
            data_schema=self.add_suggested_values_to_schema(
                LOGIN, user_input or {CONF_USERNAME: entry.data.get(CONF_USERNAME)}
            ),
            errors=errors,
        )

    async def async_step_fhem_devices(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Let the user pick from the devices found."""
        entry = self._get_reconfigure_entry() if self.source == SOURCE_RECONFIGURE else None
        if user_input and user_input.get(CONF_DEVICES):
            data = {CONF_KIND: EntryKind.FHEM, **self._bridge, CONF_DEVICES: user_input[CONF_DEVICES]}
            if entry:
                return self.async_update_reload_and_abort(entry, data=data)
            return self.async_create_entry(title=f"FHEM ({URL(data[CONF_URL]).host})", data=data)
        chosen = entry.data[CONF_DEVICES] if entry else list(self._found)
        # A chosen device that FHEM lacks just now stays on offer, so that its entities are not lost by accident.
        labels = {address: address for address in chosen} | {
            address: f"{device.title} ({device.model})" for address, device in self._found.items()
        }
        options = [selector.SelectOptionDict(value=address, label=label) for address, label in labels.items()]
        choice = selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=options, multiple=True, sort=True, mode=selector.SelectSelectorMode.LIST
            )
        )
        return self.async_show_form(
            step_id="fhem_devices",
            data_schema=self.add_suggested_values_to_schema(
                probatio.Schema({probatio.Optional(CONF_DEVICES): choice}), {CONF_DEVICES: chosen}
            ),
            errors=None if user_input is None else {"base": "fhem_none_chosen"},
        )

    async def _async_connection_form(
        self, step_id: str, user_input: dict[str, Any] | None, stored: Mapping[str, Any]
    ) -> ConfigFlowResult:
        errors: dict[str, str] = {}
        if user_input is not None:
            try:
                self._bridge = user_input | parse_address(user_input[CONF_URL])
            except ValueError:
                errors = {CONF_URL: "fhem_invalid_url"}
            else:
                taken = {entry.data.get(CONF_URL) for entry in self._async_current_entries()} - {stored.get(CONF_URL)}
                if self._bridge[CONF_URL] in taken:
                    return self.async_abort(reason="fhem_already_configured")
                errors = await self._async_read_fhem(self._bridge)
                if not errors and self._found:
                    return await self.async_step_fhem_devices()
                errors = errors or {"base": "fhem_no_devices"}
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(CONNECTION, user_input or stored),
            errors=errors,
            description_placeholders={"example": EXAMPLE},
        )

    async def _async_read_fhem(self, data: Mapping[str, Any]) -> dict[str, str]:
        """Look for devices, and return the form's errors."""
        if ":" in data.get(CONF_USERNAME, ""):
            return {CONF_USERNAME: "fhem_invalid_username"}
        try:
            self._found = find_devices(await create_client(self.hass, data).read())
        except FhemError as error:
            return {"base": error.reason}
        return {}
