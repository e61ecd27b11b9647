"""The house with a heat pump, with a gas boiler beside it: a hybrid."""

from dataclasses import dataclass
from datetime import timedelta

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.const import UnitOfVolume
from homeassistant.helpers.entity import Entity

from .central import AIR_KWH_PER_K, PUMP_KW, RADIATORS_KW_PER_K, CentralHouse
from .entities import Plug, Simulated

BOILER_KW, EFFICIENCY, KWH_PER_M3 = 20, 0.9, 10.5


@dataclass
class BoilerHouse(CentralHouse):
    """The boiler gives what the curve asks for beyond the pump's most, or by a switch all of it."""

    boiler_enabled: bool = True
    boiler_only: bool = False
    gas_m3: float = 4321

    @property
    def heat_pump_kw(self) -> float:
        """The pump's draw. It still heats the water while the boiler has the house."""
        return super().heat_pump_kw if self.heats_tank or not self.boiler_only else 0

    @property
    def boiler_kw(self) -> float:
        """The boiler's heat."""
        wanted_kw = RADIATORS_KW_PER_K * (self.flow_c - self.indoor_c)
        if self.pump_powered and not self.boiler_only:
            wanted_kw -= PUMP_KW * self._cop(self.flow_c)
        return self.boiler_enabled * min(max(wanted_kw, 0), BOILER_KW)

    @property
    def heat_kw(self) -> float:
        """What both give the house."""
        return super().heat_kw + self.boiler_kw

    def _step(self, step: timedelta) -> None:
        kwh = self.boiler_kw * (step / timedelta(hours=1))
        super()._step(step)
        self.indoor_c += kwh / AIR_KWH_PER_K
        self.gas_m3 += kwh / EFFICIENCY / KWH_PER_M3


class GasMeter(Simulated, SensorEntity):
    """A total that shows hundredths of a cubic metre."""

    _attr_device_class = SensorDeviceClass.GAS
    _attr_state_class = SensorStateClass.TOTAL_INCREASING
    _attr_native_unit_of_measurement = UnitOfVolume.CUBIC_METERS

    @property
    def native_value(self) -> float:
        """The reading."""
        return round(float(getattr(self.house, self.key)), 2)


def boiler_devices(house: BoilerHouse) -> list[Entity]:
    """Make the boiler's entities."""
    return [
        Plug(house, "switch.boiler_enable", "Boiler enable", "boiler_enabled"),
        Plug(house, "switch.boiler_only", "Boiler only", "boiler_only"),
        GasMeter(house, "sensor.gas_meter", "Gas meter", "gas_m3"),
    ]
