"""Serves the card and the page, and has the frontend load them."""

from hashlib import sha256
from pathlib import Path

from homeassistant.components.frontend import add_extra_js_url, async_register_built_in_panel, async_remove_panel
from homeassistant.components.http import StaticPathConfig
from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.setup import async_when_setup

from ..const import CONF_KIND, DOMAIN, EntryKind

FOLDER = Path(__file__).parent


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Serve them once there is a frontend; Hearthwatt runs without one too."""
    async_when_setup(hass, "frontend", _async_serve)


async def _async_serve(hass: HomeAssistant, _component: str) -> None:
    # The fingerprint is in the path and not in a query, so that a change also reaches the modules that are imported.
    files, fingerprint = await hass.async_add_executor_job(_modules)
    url, listed = f"/{DOMAIN}_card/{fingerprint}", False
    await hass.http.async_register_static_paths([StaticPathConfig(f"{url}/{path.name}", str(path)) for path in files])
    add_extra_js_url(hass, f"{url}/hearthwatt-card.js")

    @callback
    def list_page(*_change: object) -> None:
        """Have the page in the sidebar while there is a home, loaded or not."""
        nonlocal listed
        entries = hass.config_entries.async_entries(DOMAIN, include_disabled=False)
        was_listed, listed = listed, any(entry.data.get(CONF_KIND) != EntryKind.FHEM for entry in entries)
        if listed and not was_listed:
            config = {"_panel_custom": {"name": "hearthwatt-page", "module_url": f"{url}/page.js"}}
            async_register_built_in_panel(
                hass, "custom", "Hearthwatt", "mdi:home-clock", frontend_url_path=DOMAIN, config=config, update=True
            )
        elif was_listed and not listed:
            async_remove_panel(hass, DOMAIN)

    async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, list_page)
    list_page()


def _modules() -> tuple[list[Path], str]:
    files = sorted(FOLDER.glob("*.js"))
    return files, sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]
