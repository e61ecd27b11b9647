"""What a charger's cable sensor, its meter and the car's level say of each other."""

from collections.abc import Collection
from datetime import timedelta

from homeassistant.core import HomeAssistant

from ..hardware.doubt import SLOWEST_POLL, Physics, believed, gauge
from ..hardware.readings import Meter, number, state_of

# A car reports late, and in its sleep not at all. A fall is believed, as that errs towards a full car.
LEVEL = Physics(low=0, high=101, rise=15, errors=(0,), least_shown=10, patience=timedelta(hours=6))


class Signs:
    """Reads the cable and the level."""

    def __init__(self, hass: HomeAssistant, cable: str | None, level: str | None, meter: Meter) -> None:
        self._hass, self._cable_entity, self._level_entity, self._meter = hass, cable, level, meter
        self._cable, self.level = gauge(hass, cable, Physics()), gauge(hass, level, LEVEL)

    def plugged(self, states: Collection[str], *, drawing: bool) -> bool | None:
        """Tell whether a car is there, if known. Of a "no" and a draw, the one that came first is stuck."""
        state = state_of(self._hass, self._cable_entity)
        plugged = believed(self._hass, self._cable_entity, float(state.state in states) if state else None)
        disputed, meter_lives = plugged == 0 and drawing, self._meter.gauge.changed_at > self._cable.changed_at
        self._cable.must_move(disputed and meter_lives, SLOWEST_POLL)
        self._meter.gauge.must_move(disputed and not meter_lives, by="cable")
        return None if plugged is None or disputed else bool(plugged)

    def percent(self, added_percent: float) -> float | None:
        """Return the level, given how much has gone in since the last call."""
        self.level.expect(added_percent)
        return number(self._hass, self._level_entity)

    def note_rise(self, *, metered: bool) -> None:
        """Doubt a meter that shows nothing while the level rises three times."""
        self._meter.gauge.expect(None if metered else 0.2, "level")
