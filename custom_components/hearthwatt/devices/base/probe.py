"""A probe in a tank or a heat store, and what stands in for it while it may be stuck."""

from homeassistant.core import HomeAssistant

from ...hardware.doubt import Witness, monitor
from ...hardware.doubt.thresholds import GUESSED_DRAW_SHARE, LEAST_COOLING_A_HOUR, TANK_ROOM_C, WATER
from ...hardware.water import water_c


class WaterProbe:
    """Water lies in layers, so a healthy probe may miss both heating and use for hours. It cannot miss cooling."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self._hass = hass
        self._entity_id = entity_id
        self.monitor = monitor(hass, entity_id, WATER)
        self._balance = Witness(self.monitor)
        self._cooling = Witness(self.monitor)
        self.shown_c: float | None = None  # It lasts through a gap.

    @property
    def coldest_c(self) -> float | None:
        """What it shows, less what use has taken since that last changed. Cold water cannot wait for a suspicion."""
        return None if self.shown_c is None else self.shown_c + min(self._balance.moved, 0)

    def read(self, change_k: float, hours: float, *, is_given_up: bool, may_be_held: bool = False) -> float | None:
        """Return the temperature to go by, given how far heating and the usual use have moved it.

        Water that `may_be_held` where it is, by a boiler that modulates, need not cool.
        """
        sensor, balance, cooling = self.monitor, self._balance, self._cooling
        celsius = water_c(self._hass, self._entity_id)
        if celsius is not None or is_given_up:
            self.shown_c = celsius
        if self.shown_c is None:
            return None
        balance.add(change_k)
        cooling.add(hours * LEAST_COOLING_A_HOUR * max(self.shown_c - TANK_ROOM_C, 0))
        is_warmer = balance.moved >= sensor.surely_shown
        is_cooler = -GUESSED_DRAW_SHARE * balance.moved >= sensor.surely_shown
        balance.suspect_if(is_warmer or is_cooler)
        cooling.convict_if(cooling.moved >= sensor.surely_shown and not may_be_held)
        return self.shown_c + (balance.moved if sensor.is_suspect or celsius is None else 0)
