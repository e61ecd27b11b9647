"""What a car's own entities show: its level, its cable, its place, its limit and its range."""

from datetime import datetime

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_HOME, STATE_ON, UnitOfLength
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import DistanceConverter

from ...hardware.doubt import Grade, Witness, monitor
from ...hardware.doubt.thresholds import CAR_LEVEL, CAR_SLEEPS, CAR_WAKES, DRIVE, SETTLING
from ...hardware.readings import number, state_of
from .settings import CarSettings

SHOWN_PERCENT = 2
LOWEST_LIMIT_PERCENT = 20  # A car that sleeps may show 0 for its limit too.
RANGE_KNOWN_FROM_PERCENT = 15
RANGE_SHARE = 0.85  # A long trip is faster than the driving from which a car works out its range.


class CarSensors:
    """Reads them, and judges the level."""

    def __init__(self, hass: HomeAssistant, settings: CarSettings) -> None:
        self._hass = hass
        self._settings = settings
        self._level = monitor(hass, settings.level_entity, CAR_LEVEL)
        self._charging = Witness(self._level)
        self._driving = Witness(self._level)
        self.shown_percent: float | None = None
        self._last_percent: float | None = None
        self.fell_at: datetime | None = None
        self._back_at: datetime | None = None
        self._outdated = False  # The level is from before the drive,
        self._early = False  # or from well before its end.

    def read(self) -> None:
        """Read the level, wherever the car is. A car that sleeps may show 0, so only a low level can fall to that."""
        percent = number(self._hass, self._settings.level_entity)
        is_blank = percent == 0 and (self._last_percent or 0) > CAR_LEVEL.fall
        self.shown_percent = None if is_blank else percent
        if percent is None or is_blank:
            return
        if percent < (self._last_percent or 0):
            self.fell_at = dt_util.utcnow()
        self._last_percent = percent

    def note_return(self, left_at: datetime | None, back_at: datetime) -> None:
        """Take the next level as it comes, and note whether the last is from before a drive."""
        self._level.forget()
        self._back_at = back_at
        changed_at, well_before_return = self._level.changed_at, back_at - DRIVE
        self._outdated = left_at is not None and changed_at <= left_at + SETTLING <= well_before_return
        self._early = left_at is not None and max(changed_at, left_at) <= well_before_return

    def percent(self, added_percent: float, *, reports_rises: bool) -> float | None:
        """Return the level, given what has surely gone in since the last call. One from before a drive is unknown."""
        self.read()
        if self._back_at and self._level.changed_at >= self._back_at:
            self._early = self._outdated = False
        self._charging.add(added_percent)
        added = self._charging.moved
        self._charging.convict_if(added >= self._level.surely_shown, CAR_SLEEPS)
        self._driving.suspect_if(self._early and added > SHOWN_PERCENT, CAR_WAKES)
        has_gone_silent = self._early and reports_rises and added >= self._level.surely_shown
        self._driving.convict_if(has_gone_silent or (self._outdated and added > 0), CAR_WAKES)
        return None if self._outdated else self.shown_percent

    def take_back_charge(self) -> None:
        """Hold nothing against the level, as the energy has gone into another car."""
        self._charging.clear()
        self._early = self._outdated = False

    @property
    def may_be_emptier(self) -> bool:
        """Whether the level may have stuck while the car was away, so that it is only the most that the car had."""
        return self._early and self._level.reading.grade in (Grade.SUSPECT, Grade.PROVEN)

    @property
    def cable_on_at(self) -> datetime | None:
        """Since when its own cable is in."""
        state = state_of(self._hass, self._settings.cable_entity)
        return state.last_changed if state and state.state in (self._settings.cable_states or [STATE_ON]) else None

    @property
    def away_since(self) -> datetime | None:
        """Since when its place is not home."""
        state = state_of(self._hass, self._settings.place_entity or self._settings.present_entity)
        return state.last_changed if state and state.state not in (STATE_HOME, STATE_ON) else None

    @property
    def denied_at(self) -> datetime | None:
        """Since when its cable or its place says that it is on no charger at home."""
        cable = state_of(self._hass, self._settings.cable_entity)
        out_since = cable.last_changed if cable and not self.cable_on_at else None
        return max(filter(None, (out_since, self.away_since)), default=None)

    @property
    def limit_percent(self) -> float | None:
        """The level at which it is set to stop."""
        limit = number(self._hass, self._settings.own_limit_entity)
        return limit if limit is not None and LOWEST_LIMIT_PERCENT <= limit <= 100 else None

    @property
    def km_per_percent(self) -> float | None:
        """How far a percent takes it, by its range."""
        entity_id, percent = self._settings.range_entity, self.shown_percent or 0
        state, distance = state_of(self._hass, entity_id), number(self._hass, entity_id)
        unit = state and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit not in DistanceConverter.VALID_UNITS or (distance or 0) <= 0 or percent < RANGE_KNOWN_FROM_PERCENT:
            return None
        return RANGE_SHARE * DistanceConverter.convert(distance or 0, unit, UnitOfLength.KILOMETERS) / percent
