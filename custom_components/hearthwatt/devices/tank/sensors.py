"""What a tank's heater, its meter and its probe say of each other."""

from homeassistant.core import HomeAssistant

from ...engine.rolling.tank import Tank
from ...hardware.doubt import Witness
from ...hardware.doubt.thresholds import PROOF_TIMES
from ...hardware.readings import Meter, is_on
from ...hardware.water import is_thermostat
from ..base.metering import STANDBY_KW, CutOffCheck
from ..base.probe import WaterProbe


class TankSensors:
    """Holds the probe and the meter to the tank's balance of heat."""

    def __init__(self, hass: HomeAssistant, thermometer: str | None, heater: str | None, meter: Meter) -> None:
        self._hass = hass
        self._heater = heater
        self._meter = meter
        self.probe = WaterProbe(hass, thermometer)
        self._cut_off_check = CutOffCheck(meter)
        self._warming = Witness(meter.monitor)

    def read(self, tank: Tank, taps_kw: float, *, heating: bool, is_given_up: bool) -> float | None:
        """Return the temperature to go by. `heating` is whether it has been told to, since the last look."""
        meter, before_c = self._meter, self.probe.shown_c
        cut_off = not is_thermostat(self._heater) and is_on(self._hass, self._heater) is False
        self._cut_off_check.check(tank.power_kw, cut_off=cut_off)
        hours = meter.minutes / 60
        kw = tank.power_kw * heating if meter.previous_kw is None else meter.previous_kw
        lost_kwh = hours * taps_kw - tank.drawn_kwh(before_c or 0, before_c or 0, hours, 0)
        celsius = self.probe.read((hours * tank.cop * kw - lost_kwh) / tank.kwh_per_k, hours, is_given_up=is_given_up)
        if before_c is not None and self.probe.shown_c is not None:
            self._check_meter(self.probe.shown_c - before_c, heating=heating)
        return celsius

    def _check_meter(self, kelvin: float, *, heating: bool) -> None:
        """Doubt a meter that shows nothing while the water warms on command. Warming at rest is the sun or a stove."""
        warming, clear_k = self._warming, self.probe.monitor.surely_shown
        warming.add(kelvin if heating else -PROOF_TIMES * max(kelvin, 0))
        if warming.moved < 0 or abs(self._meter.shown_kw) > 2 * STANDBY_KW:
            warming.clear()
        warming.suspect_if(warming.moved >= clear_k)
        warming.convict_if(warming.moved >= 2 * PROOF_TIMES * clear_k)
