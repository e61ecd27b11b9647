"""What a charger's cable sensor and its meter say of each other."""

from collections.abc import Collection
from dataclasses import replace

from homeassistant.core import HomeAssistant

from ...hardware.doubt import Witness, believed, monitor
from ...hardware.doubt.thresholds import CONTACT, PROOF_TIMES, STEADY_POWER
from ...hardware.readings import Meter, state_of


class Cable:
    """Reads whether a car is on a charger."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None, meter: Meter) -> None:
        self._hass = hass
        self._entity_id = entity_id
        self._meter = meter
        self._monitor = monitor(hass, entity_id, replace(CONTACT, is_dispensable=False))
        self._against_cable = Witness(self._monitor)
        self._against_draw = Witness(meter.monitor)
        self._unmetered_rises = Witness(meter.monitor)

    def plugged(self, states: Collection[str], *, drawing: bool) -> bool | None:
        """Tell whether a car is there, if known. Of a "no" and a draw, the one that came first may be stuck."""
        plugged = self._read(states)
        disputed = plugged is False and drawing
        meter_lives = self._meter.monitor.changed_at > self._monitor.changed_at
        self._against_cable.suspect_if(disputed and meter_lives)
        self._against_cable.convict_if(disputed and meter_lives, STEADY_POWER)
        self._against_draw.convict_if(disputed and not meter_lives, STEADY_POWER)
        if self._monitor.is_suspect:  # To take a car to be there costs nothing if it is not.
            return True
        return None if disputed else plugged

    def _read(self, states: Collection[str]) -> bool | None:
        state = state_of(self._hass, self._entity_id)
        shown = float(state.state in states) if state else None
        value = believed(self._hass, self._entity_id, shown)
        return None if value is None else bool(value)

    def judge_meter(self, *, level_rose: bool, metered: bool) -> None:
        """Count the rises of the car's level during which the meter has shown nothing."""
        self._unmetered_rises.add(level_rose)
        if level_rose and metered:
            self._unmetered_rises.clear()
        self._unmetered_rises.convict_if(self._unmetered_rises.moved >= PROOF_TIMES)
