"""Puts the blueprints of this folder among the user's own."""

from pathlib import Path
import shutil

from homeassistant.core import HomeAssistant, callback
from homeassistant.setup import async_when_setup

from ..const import DOMAIN, LOGGER

COPIED_UNLISTED = ("cheap_window.yaml", "door_closes.yaml", "shortfall.yaml")  # Up to 0.2.0, with no list.


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Wait for automations to be set up, as Home Assistant adds its own examples only while there is no folder."""
    async_when_setup(hass, "automation", _async_install)


async def _async_install(hass: HomeAssistant, _component: str) -> None:
    try:
        await hass.async_add_executor_job(_copy, Path(hass.config.path("blueprints", "automation", DOMAIN)))
    except OSError as error:
        LOGGER.warning("The blueprints could not be copied: %s", error)


def _copy(folder: Path) -> None:
    """Copy each once. From then on it is the user's, to change or delete."""
    listing = folder / ".copied"
    if listing.exists():
        copied = set(listing.read_text().split())
    else:
        copied = set(COPIED_UNLISTED) if folder.exists() else set()
    folder.mkdir(parents=True, exist_ok=True)
    for blueprint in Path(__file__).parent.glob("*.yaml"):
        if blueprint.name in copied:
            continue
        if not (folder / blueprint.name).exists():
            shutil.copyfile(blueprint, folder / blueprint.name)
        copied.add(blueprint.name)
        listing.write_text("\n".join(sorted(copied)))
