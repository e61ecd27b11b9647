"""What a heat pump knows of a boiler in its house, whether it has been told of one or not."""

from datetime import datetime

from ...engine.forecast.boiler import BoilerLimit, learn_limit
from ...engine.forecast.house import HouseModel
from ...engine.forecast.house_log import HOUR
from ...engine.rolling.hybrid import Fuel
from ...engine.simulate.plain import Sources
from ...hardware.readings import is_on
from ..base import Device
from ..base.metering import draws_power
from ..boiler import BoilerDevice, boiler_of
from .settings import PumpMemory, PumpSettings


class Hybrid:
    """A boiler with a thermostat of its own takes over when the pump is turned down. Any other needs its switch."""

    def __init__(self, pump: Device[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self._learnt_in: float | None = None  # The hour's number.
        self.limit: BoilerLimit | None = None

    @property
    def boiler(self) -> BoilerDevice | None:
        """The boiler that heats the same house."""
        boiler = boiler_of(self._pump.home)
        return boiler if boiler and boiler.shares_house else None

    @property
    def has_own_thermostat(self) -> bool:
        """Whether there is a boiler that does not follow the pump's curve."""
        return (boiler := self.boiler) is not None and boiler.settings.pairing == "own_thermostat"

    @property
    def is_boilers_turn(self) -> bool:
        """Whether the plan has the boiler heat in place of the pump, and it still can."""
        boiler, choice = self.boiler, self._pump.memory.choice
        return bool(boiler and choice and choice.by_boiler and self._pump.home.schedule and boiler.can_take_over)

    @property
    def turns_pump_down(self) -> bool:
        """Whether the pump is to get its lowest offset, so that the boiler's thermostat holds the house."""
        return self.is_boilers_turn and self.has_own_thermostat and bool(self.boiler and self.boiler.is_enabled)

    @property
    def ignores_offset(self) -> bool:
        """Whether the house is heated by a thermostat now, and so says nothing of the pump's curve."""
        return self.turns_pump_down and self._pump.has_control

    @property
    def boiler_heats_alone(self) -> bool:
        """Whether the pump's power says nothing of the house now."""
        boiler = self.boiler
        return self.ignores_offset or bool(boiler and is_on(boiler.hass, boiler.settings.alone_entity))

    def fuel(self) -> Fuel | None:
        """Describe the boiler for the plan."""
        if (boiler := self.boiler) is None or boiler.heat_price is None:
            return None
        choice = self._pump.memory.choice
        return Fuel(
            max_kw=boiler.settings.boiler_kw,
            heat_price=boiler.heat_price,
            can_take_over=boiler.can_take_over,
            has_taken_over=bool(choice and choice.by_boiler),
        )

    def sources(self) -> Sources | None:
        """Say how the heat is shared now, if the fuel's price is known."""
        if (boiler := self.boiler) is None or boiler.heat_price is None:
            return None
        pump = self._pump
        runs_on = self.ignores_offset and draws_power(pump.meter, pump.settings.min_kw)
        is_alone = self.boiler_heats_alone and not runs_on
        return Sources(self.limit, is_boiler_alone=is_alone, would_be_alone=is_alone and not self.is_boilers_turn)

    def learn(self, model: HouseModel, now: datetime) -> BoilerLimit | None:
        """Return the heat at which the pump gives no more. It is learnt anew each hour."""
        pump, boiler = self._pump, self.boiler
        if (hour := now.timestamp() // HOUR) != self._learnt_in:
            burnt = boiler.memory.fuel if boiler and not self.has_own_thermostat else None
            self.limit = learn_limit(model, pump.settings.compressor, pump.memory.log.hours(now.timestamp()), burnt)
            self._learnt_in = hour
        return self.limit
