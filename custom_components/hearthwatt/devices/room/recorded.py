"""Makes a room's diary from the recorder's history."""

from bisect import bisect_right
from dataclasses import replace
from datetime import datetime, timedelta
from operator import attrgetter

from homeassistant.components.recorder.history import get_significant_states
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ...const import LOGGER
from ...engine.forecast.room_diary import KEPT_QUARTERS, QUARTERS_A_DAY, Diary
from ...hardware.doubt import doubted_spans
from ...inputs.errors import SourceError
from ...inputs.history import async_read_recorder
from .sensors import RoomSensors

DAY = timedelta(days=1)
SAMPLE_SECONDS = 60
STATISTICS_SECONDS = 300


async def async_recorded_diary(hass: HomeAssistant, sensors: RoomSensors, sign: int, now: datetime) -> Diary:
    """Read a day at a time, so that little is in memory and others get their turn at the database."""
    diary = Diary()
    if DATA_INSTANCE in hass.data:
        try:
            for ago in range(KEPT_QUARTERS // QUARTERS_A_DAY, 0, -1):
                await async_read_recorder(hass, _read_day, hass, sensors, sign, now - ago * DAY, diary)
        except SourceError as error:
            LOGGER.warning("A room's history cannot be read, so it learns from now on: %s", error)
            return Diary()  # A read that hangs may still write to the other.
    return diary


def _read_day(hass: HomeAssistant, sensors: RoomSensors, sign: int, start: datetime, diary: Diary) -> None:
    """Replay a day's states."""
    settings = sensors.settings
    end = start + DAY
    inside = settings.climate_entity, settings.switch_entity, settings.temperature_entity, settings.window_entity
    entity_ids = [each for each in (*inside, settings.outdoor_entity, sensors.weather_entity) if each]
    found = get_significant_states(hass, start, end, entity_ids, significant_changes_only=False)
    states = {key: [each for each in rows if isinstance(each, State)] for key, rows in found.items()}
    if not any(states.values()):
        return
    meter = settings.power_entity
    means = _mean_powers(hass, meter, start, end)
    doubted = {each: doubted_spans(hass, each) for each in (*entity_ids, meter)}
    moment = start

    def state_then(entity_id: str) -> State | None:
        rows = states.get(entity_id, [])
        index = bisect_right(rows, moment, key=attrgetter("last_updated"))
        return rows[index - 1] if index else None

    def believed_then(entity_id: str | None, value: float | None) -> float | None:
        was_doubted = any(first <= moment.timestamp() < last for first, last in doubted.get(entity_id, ()))
        return None if was_doubted else value

    then = replace(sensors, get=state_then, believed=believed_then)
    for at in range(int(start.timestamp()), int(end.timestamp()), SAMPLE_SECONDS):
        moment = dt_util.utc_from_timestamp(at)
        metered = believed_then(meter, means.get(at - at % STATISTICS_SECONDS))
        # Among a meter's readings, a gap is a time when Home Assistant was down.
        was_down = bool(means) and metered is None
        kw = None if was_down else then.drawn_kw(sign, metered)
        diary.note(at, then.celsius_while_shut, then.outdoor_c, kw)


def _mean_powers(hass: HomeAssistant, meter: str | None, start: datetime, end: datetime) -> dict[float, float | None]:
    """Return the power by its period's start. It comes from statistics, as a meter may have a state every second."""
    if not meter:
        return {}
    since = start - timedelta(seconds=STATISTICS_SECONDS)
    rows = statistics_during_period(hass, since, end, {meter}, "5minute", {"power": "kW"}, {"mean"})
    return {row["start"]: row.get("mean") for row in rows.get(meter, ())}
