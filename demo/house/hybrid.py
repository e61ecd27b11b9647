"""The house with a hybrid inverter, a meter for each of three phases, and a charger that can use one of them."""

from dataclasses import dataclass

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.helpers.entity import Entity

from . import model
from .entities import Plug, Simulated
from .model import House

INVERTER_KW, PANELS = 5.0, 2.4  # The roof has this many times the panels of the plain house.
OVEN_KW, VOLTS = 3.5, 230


@dataclass
class HybridHouse(House):
    """The oven and a car on one phase are on L1, the dishwasher and the pump on L2, and the heater on L3."""

    pv_limit_w: float = PANELS * model.PV_PEAK_KW * 1000
    one_phase: bool = False
    oven_on: bool = False
    dimmed: bool = False
    power_cut: bool = False

    @property
    def wallbox_kw(self) -> float:
        """The car's draw."""
        return super().wallbox_kw / (3 if self.one_phase else 1)

    @property
    def load_kw(self) -> float:
        """All loads."""
        planned = self.dishwasher_kw + self.pump_kw + self.wallbox_kw + self.heater_kw
        return model.household_kw(self.now) + self.extra_kw + OVEN_KW * self.oven_on + planned

    @property
    def sun_kw(self) -> float:
        """What the panels could make."""
        return min(PANELS * model.sunshine_kw(self.now), self.pv_limit_w / 1000)

    @property
    def net_kw(self) -> float:
        """All loads less what the panels could make."""
        return self.load_kw - self.sun_kw

    @property
    def battery_kw(self) -> float:
        """The battery gives only what the sun leaves of the inverter."""
        return max(super().battery_kw, min(self.sun_kw - INVERTER_KW, 0))

    @property
    def pv_kw(self) -> float:
        """The panels make what the inverter passes and the battery takes."""
        return min(self.sun_kw, INVERTER_KW + self.battery_kw)

    @property
    def grid_kw(self) -> float:
        """The meter; import is positive."""
        return self.load_kw - self.pv_kw + self.battery_kw

    @property
    def phases_kw(self) -> list[float]:
        """Each phase's import."""
        first = OVEN_KW * self.oven_on + self.wallbox_kw * self.one_phase
        own = [first, self.dishwasher_kw + self.pump_kw, self.heater_kw]
        return [kw + (self.grid_kw - sum(own)) / 3 for kw in own]


class Ammeter(Simulated, SensorEntity):
    """A phase's current. Like most meters', it has no sign."""

    house: HybridHouse
    _attr_device_class = SensorDeviceClass.CURRENT
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = "A"

    def __init__(self, house: HybridHouse, phase: int) -> None:
        super().__init__(house, f"sensor.current_l{phase}", f"Current L{phase}")
        self.phase = phase

    @property
    def native_value(self) -> float:
        """The reading."""
        return round(abs(self.house.phases_kw[self.phase - 1]) * 1000 / VOLTS, 1)


def hybrid_devices(house: HybridHouse) -> list[Entity]:
    """Make the entities that the plain house does not have."""
    return [
        *(Ammeter(house, phase) for phase in (1, 2, 3)),
        Plug(house, "switch.wallbox_single_phase", "Wallbox single phase", "one_phase"),
        Plug(house, "switch.oven", "Oven", "oven_on"),
        Plug(house, "switch.dimming_signal", "Dimming signal", "dimmed"),
        Plug(house, "switch.power_cut_signal", "Power cut signal", "power_cut"),
    ]
