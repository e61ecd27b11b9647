"""What a tank's heater, its meter, its thermometer and its taps say of each other."""

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...engine.rolling.tank import Tank
from ...hardware.doubt import monitor
from ...hardware.readings import Meter, is_on
from ...hardware.water import LUKEWARM_C, WATER, expect_cooling, is_thermostat, water_setpoint_c

RESTS_FROM_K = 2  # Above its setpoint, any thermostat has cut out.
UNMETERED_K = 10
IDLE_KW = 0.05
WARMING_AT_REST_WEIGHT = 3  # Against warming on command.
LEAST_SHOWN_STEPS = 2


class TankSensors:
    """Holds the thermometer and the meter to the tank's balance of heat."""

    def __init__(self, hass: HomeAssistant, thermometer: str | None, heater: str | None, meter: Meter) -> None:
        self._hass = hass
        self._heater = heater
        self._meter = meter
        self.probe = monitor(hass, thermometer, WATER)
        self._unmetered_k = 0.0

    @property
    def cut_off(self) -> bool:
        """Whether the heater is on a bare switch that is off."""
        return not is_thermostat(self._heater) and is_on(self._hass, self._heater) is False

    def expect(self, tank: Tank, celsius: float | None, taps_kw: float, *, must_heat: bool) -> None:
        """Say how the temperature must have moved. Where its own thermostat may be holding it, it need not."""
        expect_cooling(self.probe, celsius)
        if celsius is None:
            return
        hours = self._meter.minutes / 60
        heat_kw = tank.cop * self._drawn_kw(tank, must_heat=must_heat)
        clear_heat_kw = tank.power_kw / 4
        heats = heat_kw > clear_heat_kw
        cools = self._rests(tank, celsius) and not heats and celsius > LUKEWARM_C
        lost_kwh = hours * taps_kw - tank.drawn_kwh(celsius, celsius, hours, 0)
        self.probe.expect(hours * heat_kw / tank.kwh_per_k if heats else None, "heater")
        self.probe.expect(-lost_kwh / tank.kwh_per_k if cools else None, "rest")
        still_hours = (dt_util.utcnow() - self.probe.changed_at).total_seconds() / 3600
        standing_loss_k = -tank.drawn_kwh(celsius, celsius, still_hours, 0) / tank.kwh_per_k
        if standing_loss_k < LEAST_SHOWN_STEPS * self.probe.past.step:
            self.probe.must_move(False, by="rest")  # Nobody may have showered, and its losses alone would not show.

    def _drawn_kw(self, tank: Tank, *, must_heat: bool) -> float:
        """Return the metered power. With none, a heater that must heat counts with a third of its own."""
        if self._meter.previous_kw is not None:
            return self._meter.previous_kw
        return tank.power_kw / 3 if must_heat else 0

    def _rests(self, tank: Tank, celsius: float) -> bool:
        """Tell whether the heater is known to be off."""
        if self.cut_off:
            return True
        if is_thermostat(self._heater):
            setpoint = water_setpoint_c(self._hass, self._heater)
            if setpoint is not None and celsius > setpoint + RESTS_FROM_K:
                return True
        kw = self._meter.previous_kw
        standby_kw = tank.power_kw / 10
        return kw is not None and kw < standby_kw

    def note_change(self, kelvin: float, *, heating: bool) -> None:
        """Doubt a meter that shows nothing while the water warms on command. Warming at rest is the sun or a stove."""
        meter = self._meter
        idle = meter.kw is not None and meter.kw == meter.previous_kw and abs(meter.kw) < IDLE_KW
        if not idle:
            self._unmetered_k = 0
        elif heating:
            self._unmetered_k = max(self._unmetered_k + kelvin, 0)
        elif kelvin > 0:
            self._unmetered_k = max(self._unmetered_k - WARMING_AT_REST_WEIGHT * kelvin, 0)
        meter.monitor.must_move(self._unmetered_k >= UNMETERED_K, by="water")
