"""Hearthwatt's part of Home Assistant's system information."""

from importlib.metadata import version
from typing import Any

from homeassistant.components.system_health import SystemHealthRegistration
from homeassistant.core import HomeAssistant, callback

from .home import loaded_homes


@callback
def async_register(hass: HomeAssistant, register: SystemHealthRegistration) -> None:
    """Offer the information."""
    register.async_register_info(_async_info)


async def _async_info(hass: HomeAssistant) -> dict[str, Any]:
    """Sum the homes up. People paste this into bug reports, so it names nothing of theirs."""
    homes = loaded_homes(hass)
    devices = [device for home in homes for device in home.devices.values()]
    info: dict[str, Any] = {
        "solver": await hass.async_add_executor_job(lambda: f"HiGHS {version('highspy')}"),
        "homes": len(homes),
        "devices": len(devices),
        "controlled_devices": sum(device.has_control and not device.fault for device in devices),
        "faulty_devices": sum(device.fault is not None for device in devices),
    }
    if homes:
        info["planner_status"] = ", ".join(sorted({home.status.value for home in homes}))
    if plans := [home.data for home in homes if home.data]:
        info["last_plan"] = {"type": "date", "value": min(each.grid.now for each in plans).isoformat()}
        info["solve_time"] = f"{max(each.plan.seconds for each in plans):.2f} s"
    return info
