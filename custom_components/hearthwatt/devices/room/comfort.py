"""What a room and a heat pump share: bands, comfort periods, and a climate entity that holds what is wanted."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

from homeassistant.components.sensor import SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTemperature

from ...engine.forecast.house import LearntHouse
from ...engine.forecast.room import Learnt
from ...engine.rolling.comfort import Period
from ...engine.timegrid import TimeGrid
from ..base import Device, Memory, Schedule
from ..base.descriptions import SensorDescription
from .settings import ComfortSettings
from .timetable import Timetable

FROST_C = 7


class ComfortDevice[S: ComfortSettings, M: Memory](Device[S, M]):
    """It keeps a temperature in a band. Unless a kind says otherwise, it only heats."""

    has_runs = False
    override_modes = ("on", "off", "comfort", "eco", "away")
    celsius: float | None = None  # The last good reading.
    window_open = False

    @property
    def shown_c(self) -> float | None:
        """The temperature now, if it is believed."""
        raise NotImplementedError

    def working(self, now: datetime) -> bool:
        """Tell whether it heats or cools now."""
        raise NotImplementedError

    @property
    def sign(self) -> int:
        """1 while it heats, and -1 while it cools."""
        return 1

    @property
    def can(self) -> str:
        """The mode in which it does all that its equipment can."""
        return "heat"

    @cached_property
    def timetable(self) -> Timetable:
        """What knows its comfort periods."""
        return Timetable(self)

    @property
    def hvac_modes(self) -> list[str]:
        """The modes of its own climate entity."""
        return ["off", "heat", "cool", "heat_cool"] if self.can == "heat_cool" else ["off", self.can]

    @property
    def hvac_mode(self) -> str:
        """The mode that the user has chosen."""
        chosen = self.settings.hvac_mode
        return chosen if chosen and chosen in self.hvac_modes else self.can

    @property
    def off(self) -> bool:
        """Whether it is only kept from freezing."""
        hold = self.memory.hold
        return hold.state == "off" if hold else self.hvac_mode == "off"

    @property
    def setup(self) -> S:
        """The settings to plan with. While the home is paused, the band leaves no room to heat or cool ahead."""
        settings, edge = self.settings, self.settings.edge("comfort", self.sign)
        return replace(settings, comfort_min_c=edge, comfort_max_c=edge) if self.home.household.paused else settings

    def period(self, now: datetime) -> Period:
        """Return the period in force."""
        return self.timetable.periods(TimeGrid.ahead(now, hours=0.25))[0]

    def temperature_series(self, schedule: Schedule) -> dict[str, Any]:
        """Return its planned temperature, and its band."""
        low, high = zip(*map(self.settings.band, self.timetable.periods(schedule.grid)), strict=True)
        planned = [round(celsius, 2) for celsius in schedule.plan.assets[self.name]["temperature_c"]]
        return {"temperature_c": planned, "min_c": list(low), "max_c": list(high)}


def model_sensor(learnt: Callable[[], Learnt | LearntHouse], keys: Iterable[str]) -> SensorDescription:
    """Describe how well a model predicts, with some of its values."""

    def attributes() -> dict[str, Any]:
        values = {key: round(getattr(learnt().model, key), 2) for key in keys}
        return {"trusted": learnt().trusted, "days": learnt().days, **values}

    return SensorDescription(
        key="model_error",
        entity_category=EntityCategory.DIAGNOSTIC,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfTemperature.KELVIN,
        suggested_display_precision=2,
        value=lambda: learnt().error_k,
        attributes=attributes,
    )
