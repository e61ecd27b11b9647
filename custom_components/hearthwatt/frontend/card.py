"""Serves the card, and has the frontend load it."""

from hashlib import sha256
from pathlib import Path

from homeassistant.components.frontend import add_extra_js_url
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant, callback
from homeassistant.setup import async_when_setup

from ..const import DOMAIN

FOLDER = Path(__file__).parent


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Serve the card once there is a frontend; Hearthwatt runs without one too."""
    async_when_setup(hass, "frontend", _async_serve)


async def _async_serve(hass: HomeAssistant, _component: str) -> None:
    # The fingerprint is in the path and not in a query, so that a change also reaches the modules that are imported.
    files, fingerprint = await hass.async_add_executor_job(_modules)
    url = f"/{DOMAIN}_card/{fingerprint}"
    await hass.http.async_register_static_paths([StaticPathConfig(f"{url}/{path.name}", str(path)) for path in files])
    add_extra_js_url(hass, f"{url}/hearthwatt-card.js")


def _modules() -> tuple[list[Path], str]:
    files = sorted(FOLDER.glob("*.js"))
    return files, sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]
