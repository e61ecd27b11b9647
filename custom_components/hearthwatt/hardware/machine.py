"""An appliance that is started on request, and may say itself whether it runs and for how long."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfTime
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import DurationConverter

from ..engine.rolling.cycle import LONGEST
from ..engine.rolling.windows import MINUTE
from .controls import Intents
from .readings import as_number, state_of
from .steps import Perform, Press
from .switch import BY_SWITCH

START = "start"


@dataclass(frozen=True, kw_only=True)
class MachineSettings:
    """How it is started, and what it tells."""

    start_entity: str | None = None
    start_actions: list[dict[str, Any]] = field(default_factory=list)
    state_entity: str | None = None
    running_states: list[str] = field(default_factory=list)
    duration_entity: str | None = None  # Of the programme that is chosen.
    finish_entity: str | None = None


def machine_intents(settings: MachineSettings) -> Intents:
    """Return the steps for a plug, and for a button or the user's own actions."""
    start = Perform(START, settings.start_actions) if settings.start_actions else Press("start")
    return {START: [start], **BY_SWITCH}


def says_running(hass: HomeAssistant, settings: MachineSettings) -> bool | None:
    """Tell whether it says that a programme is in progress, pauses included."""
    state = state_of(hass, settings.state_entity)
    return None if state is None else state.state in settings.running_states


def told_minutes(hass: HomeAssistant, settings: MachineSettings, started: datetime | None) -> float | None:
    """Return the length that it gives for the programme that has started, or else for the one that is chosen."""
    minutes = _minutes_to_finish(hass, settings, started) if started else _chosen_minutes(hass, settings)
    if minutes is None or not 0 < minutes <= LONGEST / MINUTE:
        return None
    return minutes


def _minutes_to_finish(hass: HomeAssistant, settings: MachineSettings, started: datetime) -> float | None:
    if (state := state_of(hass, settings.finish_entity)) is None:
        return None
    if (finish := dt_util.parse_datetime(state.state)) is None:
        return None
    return (dt_util.as_utc(finish) - started) / MINUTE


def _chosen_minutes(hass: HomeAssistant, settings: MachineSettings) -> float | None:
    if (state := state_of(hass, settings.duration_entity)) is None:
        return None
    duration = as_number(state.state)
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, UnitOfTime.MINUTES)
    if unit not in DurationConverter.VALID_UNITS or duration is None:
        return None
    return DurationConverter.convert(duration, unit, UnitOfTime.MINUTES)
