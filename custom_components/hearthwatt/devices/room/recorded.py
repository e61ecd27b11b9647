"""Makes a room's diary from the recorder's history."""

from dataclasses import replace
from datetime import datetime

from homeassistant.core import HomeAssistant

from ...const import LOGGER
from ...engine.forecast.room_diary import KEPT_QUARTERS, QUARTERS_A_DAY, Diary
from ...inputs.errors import SourceError
from ...inputs.replay import Past, async_replay
from .sensors import RoomSensors


async def async_recorded_diary(hass: HomeAssistant, sensors: RoomSensors, sign: int, now: datetime) -> Diary:
    """Return what the room's sensors showed in the last days."""
    diary, settings = Diary(), sensors.settings

    def note(past: Past) -> None:
        then = replace(sensors, get=past.state, believed=past.believed)
        kw = None if past.was_down else then.drawn_kw(sign, past.kw)
        diary.note(past.at, then.celsius_while_shut, then.outdoor_c, kw)

    inside = settings.climate_entity, settings.switch_entity, settings.temperature_entity, settings.window_entity
    entity_ids = *inside, settings.outdoor_entity, sensors.weather_entity
    try:
        await async_replay(hass, entity_ids, settings.power_entity, now, KEPT_QUARTERS // QUARTERS_A_DAY, note)
    except SourceError as error:
        LOGGER.warning("A room's history cannot be read, so it learns from now on: %s", error)
        return Diary()
    return diary
