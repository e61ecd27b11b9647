"""Puts the blueprints of this folder among the user's own."""

from pathlib import Path
import shutil

from homeassistant.core import HomeAssistant, callback
from homeassistant.setup import async_when_setup

from ..const import DOMAIN, LOGGER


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
    """Copy them once. From then on they are the user's, to change or delete."""
    if not folder.exists():
        folder.mkdir(parents=True)
        for blueprint in Path(__file__).parent.glob("*.yaml"):
            shutil.copyfile(blueprint, folder / blueprint.name)
