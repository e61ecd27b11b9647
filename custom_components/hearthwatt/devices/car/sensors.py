"""What a charger's cable sensor, its meter and the car's level say of each other."""

from collections.abc import Collection
from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant

from ...hardware.doubt import SLOWEST_POLL, Physics, Why, believed, monitor
from ...hardware.readings import Meter, number, state_of

# A car reports late, and in its sleep not at all. A fall is believed, as that errs towards a full car.
LEVEL = Physics(low=0, high=101, rise=15, errors=(0,), least_shown=10, patience=timedelta(hours=6))
DRIVE = timedelta(hours=1)  # A car that has been away for longer has probably been driven.
WAKES_WITHIN = timedelta(minutes=90)  # Of charging.
SHOWN_PERCENT = 2
KW_PER_RISE = 0.2  # Three of these come to more than any meter would hide.


class CarSensors:
    """Reads the cable and the level."""

    def __init__(self, hass: HomeAssistant, cable: str | None, level: str | None, meter: Meter) -> None:
        self._hass = hass
        self._cable_entity = cable
        self._level_entity = level
        self._meter = meter
        self._cable = monitor(hass, cable, Physics())
        self.level = monitor(hass, level, LEVEL)
        self._left_at: datetime | None = None
        self._outdated = False  # The level is from before the drive,
        self._early = False  # or from well before its end.
        self._added_percent = 0.0

    def plugged(self, states: Collection[str], *, drawing: bool) -> bool | None:
        """Tell whether a car is there, if known. Of a "no" and a draw, the one that came first is stuck."""
        plugged = self._read_cable(states)
        if plugged is False:
            self._left_at = self._cable.changed_at
            number(self._hass, self._level_entity)  # So that its monitor knows when it last changed.
        elif plugged and self._left_at:
            self._note_return(self._left_at)
        disputed = plugged is False and drawing
        meter_lives = self._meter.monitor.changed_at > self._cable.changed_at
        self._cable.must_move(disputed and meter_lives, SLOWEST_POLL)
        self._meter.monitor.must_move(disputed and not meter_lives, by="cable")
        return None if disputed else plugged

    def _read_cable(self, states: Collection[str]) -> bool | None:
        state = state_of(self._hass, self._cable_entity)
        shown = float(state.state in states) if state else None
        value = believed(self._hass, self._cable_entity, shown)
        return None if value is None else bool(value)

    def _note_return(self, left_at: datetime) -> None:
        well_before_return = self._cable.changed_at - DRIVE
        self._outdated = self.level.changed_at <= left_at + SLOWEST_POLL <= well_before_return
        self._early = max(self.level.changed_at, left_at) <= well_before_return
        self._left_at = None
        self._added_percent = 0

    def percent(self, added_percent: float) -> float | None:
        """Return the level, given how much has gone in since the last call. One from before a drive is unknown."""
        self.level.expect(added_percent)
        changed_at = self.level.changed_at
        percent = number(self._hass, self._level_entity)
        has_just_changed = self.level.changed_at != changed_at
        if has_just_changed or changed_at >= self._cable.changed_at:
            self._early = False
        if not self._early:
            self._outdated = False
        self._added_percent += added_percent
        unseen_percent = 0 if self._outdated else SHOWN_PERCENT
        charged = self._added_percent > unseen_percent
        self.level.must_move(self._early and charged, WAKES_WITHIN, "drive")
        return None if self._outdated else percent

    @property
    def may_be_emptier(self) -> bool:
        """Whether the level stuck while the car was away, so that what it showed is only the most that it had."""
        return self._early and self.level.why is Why.STUCK

    def note_rise(self, *, metered: bool) -> None:
        """Doubt a meter that shows nothing while the level rises three times."""
        self._meter.monitor.expect(None if metered else KW_PER_RISE, "level")
