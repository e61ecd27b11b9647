"""Tells the sensors' monitors what the recorder knows of their steps and rhythms."""

from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise

from homeassistant.components.recorder.history import state_changes_during_period
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..hardware.doubt import known_monitor
from ..hardware.doubt.habits import REMEMBERED, Habits
from ..hardware.readings import as_number, celsius, live
from ..inputs.errors import SourceError
from ..inputs.history import async_read_recorder

LOOKED_BACK = timedelta(days=3)


async def async_learn_habits(hass: HomeAssistant, entity_ids: Iterable[str]) -> None:
    """Read some states of each sensor that has yet to show its habits."""
    if DATA_INSTANCE not in hass.data:
        return
    for entity_id in entity_ids:
        monitor = known_monitor(hass, entity_id)
        if monitor is None or monitor.habits.is_known():
            continue
        try:
            found = await async_read_recorder(hass, _first_changes, hass, entity_id)
        except SourceError as error:
            LOGGER.info("The sensors' history cannot be read, so their habits are learnt from now on: %s", error)
            return
        monitor.habits = _habits_of(found, hass.config.units.temperature_unit)


def _first_changes(hass: HomeAssistant, entity_id: str) -> list[State]:
    """Read from the start of a period, as the database finds that quickly."""
    start = dt_util.utcnow() - LOOKED_BACK
    found = state_changes_during_period(
        hass, start, entity_id=entity_id, limit=2 * REMEMBERED, include_start_time_state=False
    )
    return found.get(entity_id, [])


def _habits_of(states: list[State], system_unit: str) -> Habits:
    """Replay states. The recorder has only changes, so their rhythm may be too slow, and is never too quick."""
    habits = Habits()
    values = []
    for state in states:
        if live(state) is None:
            habits.reported_at = None
            continue
        habits.note_report(state.last_updated_timestamp)
        value = celsius(state, system_unit)
        values.append(as_number(state.state) if value is None else value)
    for before, after in pairwise(each for each in values if each is not None):
        if after != before:
            habits.note_change(abs(after - before))
    habits.reported_at = None
    return habits
