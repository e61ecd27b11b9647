"""Makes a house's log from the recorder's history."""

from datetime import datetime

from homeassistant.core import HomeAssistant, State

from ...const import LOGGER
from ...engine.forecast.house_log import KEPT_HOURS, HouseLog
from ...hardware.pump import NOT_HEATING, scale_of
from ...hardware.readings import THERMOSTATS, celsius, live
from ...inputs.errors import SourceError
from ...inputs.replay import Past, async_replay
from ..base import Device
from .settings import PumpMemory, PumpSettings


async def async_recorded_log(pump: Device[PumpSettings, PumpMemory], zero: float, now: datetime) -> HouseLog:
    """Return what the house and its pump did in the last weeks, with the offsets counted from the control's zero."""
    hass, settings, log = pump.hass, pump.settings, HouseLog()
    weather = pump.home.settings.get("weather_entity")

    def note(past: Past) -> None:
        indoor_c = None if past.was_down else _temperature(hass, past, settings.temperature_entity)
        outdoor_c = _temperature(hass, past, settings.outdoor_entity)
        if outdoor_c is None:
            outdoor_c = _temperature(hass, past, weather)
        log.note(past.at, indoor_c, outdoor_c, _offset(hass, past.state(settings.knob_entity or ""), zero), past.kw)

    entity_ids = settings.temperature_entity, settings.outdoor_entity, weather, settings.knob_entity
    try:
        await async_replay(hass, entity_ids, settings.power_entity, now, KEPT_HOURS // 24, note)
    except SourceError as error:
        LOGGER.warning("A heat pump's history cannot be read, so it learns from now on: %s", error)
        return HouseLog()
    return log


def _temperature(hass: HomeAssistant, past: Past, entity_id: str | None) -> float | None:
    return past.believed(entity_id, celsius(past.state(entity_id or ""), hass.config.units.temperature_unit))


def _offset(hass: HomeAssistant, recorded: State | None, zero: float) -> float | None:
    if recorded is None:
        return None
    state = State(recorded.entity_id, recorded.state, recorded.attributes)  # The recorder's has no `domain`.
    if state.domain in THERMOSTATS and state.state in NOT_HEATING:
        return None
    scale = scale_of(hass, live(state))
    return None if scale is None else (scale.value - zero) / scale.per_c
