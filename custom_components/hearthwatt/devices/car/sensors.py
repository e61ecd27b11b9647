"""What a charger's cable sensor, its meter and the car's level say of each other."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from homeassistant.core import HomeAssistant

from ...hardware.doubt import Grade, Witness, believed, monitor
from ...hardware.doubt.thresholds import (
    CAR_LEVEL,
    CAR_SLEEPS,
    CAR_WAKES,
    CONTACT,
    DRIVE,
    PROOF_TIMES,
    SETTLING,
    STEADY_POWER,
)
from ...hardware.readings import Meter, number, state_of

SHOWN_PERCENT = 2


class CarSensors:
    """Reads the cable and the level."""

    def __init__(self, hass: HomeAssistant, cable: str | None, level: str | None, meter: Meter) -> None:
        self._hass = hass
        self._cable_entity = cable
        self._level_entity = level
        self._meter = meter
        self._cable = monitor(hass, cable, replace(CONTACT, is_dispensable=False))
        self.level = monitor(hass, level, CAR_LEVEL)
        self._against_cable = Witness(self._cable)
        self._against_draw = Witness(meter.monitor)
        self._unmetered_rises = Witness(meter.monitor)
        self._charging = Witness(self.level)
        self._driving = Witness(self.level)
        self._left_at: datetime | None = None
        self._outdated = False  # The level is from before the drive,
        self._early = False  # or from well before its end.

    def plugged(self, states: Collection[str], *, drawing: bool) -> bool | None:
        """Tell whether a car is there, if known. Of a "no" and a draw, the one that came first may be stuck."""
        plugged = self._read_cable(states)
        if plugged is False:
            self._left_at = self._cable.changed_at
            number(self._hass, self._level_entity)  # So that its monitor knows when it last changed.
        elif plugged and self._left_at:
            self._note_return(self._left_at)
        disputed = plugged is False and drawing
        meter_lives = self._meter.monitor.changed_at > self._cable.changed_at
        self._against_cable.suspect_if(disputed and meter_lives)
        self._against_cable.convict_if(disputed and meter_lives, STEADY_POWER)
        self._against_draw.convict_if(disputed and not meter_lives, STEADY_POWER)
        if self._cable.is_suspect:  # To take a car to be there costs nothing if it is not.
            return True
        return None if disputed else plugged

    def _read_cable(self, states: Collection[str]) -> bool | None:
        state = state_of(self._hass, self._cable_entity)
        shown = float(state.state in states) if state else None
        value = believed(self._hass, self._cable_entity, shown)
        return None if value is None else bool(value)

    def _note_return(self, left_at: datetime) -> None:
        well_before_return = self._cable.changed_at - DRIVE
        self._outdated = self.level.changed_at <= left_at + SETTLING <= well_before_return
        self._early = max(self.level.changed_at, left_at) <= well_before_return
        self._left_at = None

    def percent(self, added_percent: float) -> float | None:
        """Return the level, given how much has gone in since the last call. One from before a drive is unknown."""
        changed_at = self.level.changed_at
        percent = number(self._hass, self._level_entity)
        if self.level.changed_at != changed_at or changed_at >= self._cable.changed_at:
            self._early = self._outdated = False
        self._charging.add(added_percent)
        added = self._charging.moved
        self._charging.convict_if(added >= self.level.surely_shown, CAR_SLEEPS)
        self._driving.suspect_if(self._early and added > SHOWN_PERCENT, CAR_WAKES)
        self._driving.convict_if(self._outdated and added > 0, CAR_WAKES)
        self._unmetered_rises.convict_if(self._unmetered_rises.moved >= PROOF_TIMES)
        return None if self._outdated else percent

    @property
    def may_be_emptier(self) -> bool:
        """Whether the level may have stuck while the car was away, so that it is only the most that the car had."""
        return self._early and self.level.reading.grade in (Grade.SUSPECT, Grade.PROVEN)

    def note_rise(self, *, metered: bool) -> None:
        """Count the rises of the level during which the meter has shown nothing."""
        self._unmetered_rises.add(1)
        if metered:
            self._unmetered_rises.clear()
