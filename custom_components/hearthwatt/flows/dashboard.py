"""The settings of devices, as far as the Energy dashboard has them."""

from collections.abc import Collection, Iterator, Mapping
import re
from typing import Any

from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers import entity_registry as er

from ..hardware.profiles.finding import read_figure
from ..inputs.const import CONF_FORECAST_ENTRIES, CONF_PRODUCTION_ENTITY
from ..inputs.dashboard import Dashboard
from .fields import given
from .prefill import prefill

# The machines that are known by their names. Each learns its own programme, so a preset is enough to start from.
MACHINES = {
    "dishwasher": r"dish ?washer|geschirrspül|spülmaschine|vaatwas|lave.vaisselle|diskmaskin|opp?vask",
    "washer": r"\bwasher|washing ?machine|waschmaschine|wasmachine|lave.linge|tvättmaskin|vaskemaskin",
    "dryer": r"(?<!hair)(?<!hair )dryer|(?<!haar)trockner|droger|sèche.linge|torktumlare",
}


def batteries(hass: HomeAssistant, dashboard: Dashboard) -> Iterator[dict[str, Any]]:
    """Yield each battery. The dashboard's power is positive on discharge."""
    for source in dashboard.of_type("battery"):
        capacity = read_figure(hass, "capacity_kwh", source.get("entity_capacity") or source.get("capacity") or 0)
        power = _entity(source, "stat_rate")
        yield given(
            {
                CONF_NAME: source.get("name"),
                "level_entity": _entity(source, "stat_soc"),
                "capacity_kwh": capacity or None,
                "power_entity": power,
                "power_inverted": True if power else None,
            }
        )


def arrays(dashboard: Dashboard, forecasts: Collection[str], taken: Collection[str]) -> Iterator[dict[str, Any]]:
    """Yield each solar array that has no sensor that is `taken`, with those of its forecasts that are on offer."""
    for source in dashboard.of_type("solar"):
        sensors = [each for key in ("stat_rate", "stat_energy_from") if (each := _entity(source, key))]
        if not any(each in taken for each in sensors):
            own = [each for each in source.get("config_entry_solar_forecast") or () if each in forecasts]
            sensor = next(iter(sensors), None)
            yield given({CONF_NAME: source.get("name"), CONF_PRODUCTION_ENTITY: sensor, CONF_FORECAST_ENTRIES: own})


def machines(hass: HomeAssistant, dashboard: Dashboard) -> Iterator[dict[str, Any]]:
    """Yield each dishwasher, washing machine and dryer that has a power sensor, with its likely plug."""
    for meter in dashboard.devices:
        device_id = device_of(hass, meter["stat_consumption"])
        guessed = prefill(hass, "appliance", device_id) if device_id else {}
        known = guessed | given({CONF_NAME: meter.get("name"), "power_entity": _entity(meter, "stat_rate")})
        name = known.get(CONF_NAME) or meter["stat_consumption"].partition(".")[2].replace("_", " ").capitalize()
        preset = next((each for each, words in MACHINES.items() if re.search(words, name, re.IGNORECASE)), None)
        if preset and "power_entity" in known:
            yield known | {CONF_NAME: name, "preset": preset}


def power_sensor(hass: HomeAssistant, dashboard: Dashboard, device_id: str | None) -> str | None:
    """Return the power sensor that the dashboard has for a Home Assistant device, if it has just one."""
    meters = [
        each for each in dashboard.devices if device_id and device_of(hass, each["stat_consumption"]) == device_id
    ]
    return _entity(meters[0], "stat_rate") if len(meters) == 1 else None


def device_of(hass: HomeAssistant, entity_id: str) -> str | None:
    """Return the id of an entity's device."""
    entry = er.async_get(hass).async_get(entity_id)
    return entry.device_id if entry else None


def _entity(source: Mapping[str, Any], key: str) -> str | None:
    """Return a statistic's id if it is an entity's."""
    name: str = source.get(key) or ""
    return name if valid_entity_id(name) else None
