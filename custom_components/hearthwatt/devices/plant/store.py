"""Reads a heat store, and says how its temperature must move."""

from ...engine.rolling.tank import KWH_PER_LITRE_K
from ...hardware.doubt import monitor
from ...hardware.readings import is_on
from ...hardware.water import WATER, expect_cooling, water_c
from ..base import Device
from .settings import PlantMemory, PlantSettings

HYSTERESIS_K = 3


class HeatStore:
    """The boiler's own thermostat may hold it anywhere but below its range."""

    def __init__(self, plant: Device[PlantSettings, PlantMemory]) -> None:
        self._plant = plant
        self._probe = monitor(plant.hass, plant.settings.store_entity, WATER)
        self.celsius: float | None = None
        self.is_cold = self.is_full = False

    def read(self, demand_kw: float | None, planned_chp_kw: float) -> None:
        """Take a reading, given what was planned since the last one."""
        settings = self._plant.settings
        self._expect(demand_kw, planned_chp_kw)
        self.celsius = celsius = water_c(self._plant.hass, settings.store_entity)
        if celsius is not None:
            self.is_cold = celsius < settings.store_min_c + (HYSTERESIS_K if self.is_cold else 0)
            self.is_full = celsius > settings.store_max_c + (-HYSTERESIS_K if self.is_full else HYSTERESIS_K)

    def _expect(self, demand_kw: float | None, planned_chp_kw: float) -> None:
        plant, settings, celsius = self._plant, self._plant.settings, self.celsius
        expect_cooling(self._probe, celsius)
        if celsius is None or demand_kw is None or not settings.store_litres:
            return
        chp_kw = plant.meter.previous_kw
        if chp_kw is None:
            chp_kw = (planned_chp_kw or settings.chp_kw) if plant.memory.on else 0
        net_kw: float | None = chp_kw * settings.chp_heat_kw / settings.chp_kw - demand_kw
        if settings.boiler_kw and is_on(plant.hass, settings.boiler_entity) is not False:
            net_kw = settings.boiler_kw / 8 if celsius < settings.store_min_c - HYSTERESIS_K else None
        self._probe.expect(net_kw and net_kw * plant.meter.minutes / 60 / (settings.store_litres * KWH_PER_LITRE_K))
