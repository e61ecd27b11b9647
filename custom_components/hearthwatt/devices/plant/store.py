"""Reads a heat store, and says how its temperature must move."""

from ...engine.rolling.tank import KWH_PER_LITRE_K
from ...hardware.doubt import Grade, Witness
from ...hardware.readings import is_on
from ..base import Device
from ..base.probe import WaterProbe
from .settings import PlantMemory, PlantSettings

HYSTERESIS_K = 3
LEAST_DEMAND_SHARE = 0.5  # Of the forecast. Sun or an empty house may take the rest.


class HeatStore:
    """The boiler's own thermostat may hold it anywhere but below its range."""

    def __init__(self, plant: Device[PlantSettings, PlantMemory]) -> None:
        self._plant = plant
        self._probe = WaterProbe(plant.hass, plant.settings.store_entity)
        self._warming = Witness(self._probe.monitor)
        self._without_boiler = Witness(self._probe.monitor)
        self.celsius: float | None = None
        self.is_cold = self.is_full = False

    @property
    def is_seen(self) -> bool:
        """Whether its temperature is measured, and not merely likely."""
        return self._probe.monitor.reading.grade is Grade.BELIEVED

    @property
    def shown_c(self) -> float | None:
        """What its probe shows."""
        return self._probe.shown_c

    @property
    def _boiler_may_fire(self) -> bool:
        settings = self._plant.settings
        return bool(settings.boiler_kw) and is_on(self._plant.hass, settings.boiler_entity) is not False

    def read(self, demand_kw: float | None, planned_chp_kw: float) -> None:
        """Take a reading, given what was planned since the last one."""
        plant, settings = self._plant, self._plant.settings
        hours = plant.meter.minutes / 60
        change_k = hours * self._k_per_hour(demand_kw, planned_chp_kw)
        most_k = hours * self._k_per_hour(demand_kw and LEAST_DEMAND_SHARE * demand_kw, planned_chp_kw)
        if self._boiler_may_fire and (self.celsius or 0) < settings.store_min_c + HYSTERESIS_K:
            change_k = max(change_k, 0)
        may_be_held = self._boiler_may_fire and self._without_boiler.span < self._probe.monitor.surely_shown
        celsius = self._probe.read(change_k, hours, is_given_up=plant.fault is not None, may_be_held=may_be_held)
        self.celsius = celsius
        self._without_boiler.add(0 if self._boiler_may_fire else change_k)
        self._warming.add(most_k)
        if self._warming.moved < 0:
            self._warming.clear()
        if celsius is not None:
            margin_k = HYSTERESIS_K if self.is_cold else 0
            self.is_cold = (self._probe.coldest_c or celsius) < settings.store_min_c + margin_k
            hottest_c = (self.shown_c or celsius) + self._warming.moved
            self.is_full = hottest_c > settings.store_max_c + (-HYSTERESIS_K if self.is_full else HYSTERESIS_K)

    def _k_per_hour(self, demand_kw: float | None, planned_chp_kw: float) -> float:
        """Return how fast the CHP and the demand move it."""
        plant, settings = self._plant, self._plant.settings
        if self.celsius is None or demand_kw is None or not settings.store_litres:
            return 0
        chp_kw = plant.meter.previous_kw
        if chp_kw is None:
            chp_kw = (planned_chp_kw or settings.chp_kw) if plant.memory.on else 0
        net_kw = chp_kw * settings.chp_heat_kw / settings.chp_kw - demand_kw
        return net_kw / (settings.store_litres * KWH_PER_LITRE_K)
