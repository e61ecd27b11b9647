"""What a room and a heat pump share: bands, comfort periods, and a climate entity that holds what is wanted."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any

from homeassistant.components.sensor import SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTemperature
from homeassistant.util import dt as dt_util

from ...engine.forecast.house import LearntHouse
from ...engine.forecast.room import Learnt
from ...engine.rolling.claims import FOR_EVER, Claim, Rank, Reason, order
from ...engine.rolling.comfort import Period
from ...engine.timegrid import TimeGrid
from ..base import Device, Memory, Schedule
from ..base.descriptions import SensorDescription
from .settings import ComfortSettings
from .timetable import PERIODS, Timetable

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
        if not self.home.household.is_paused(dt_util.utcnow()):
            return self.settings
        edge = self.settings.edge("comfort", self.sign)
        return replace(self.settings, comfort_min_c=edge, comfort_max_c=edge)

    @property
    def is_active(self) -> bool:
        """Whether the plan has it heat or cool now, and that is not held back."""
        is_held_back = self.decision.rank in (Rank.FUSE, Rank.POWER_CUT, Rank.IMPORT_LIMIT, Rank.PEAK)
        return self.is_planned(dt_util.utcnow()) and not is_held_back

    def off_claims(self, value: float) -> list[Claim]:
        """Return the claim of its climate entity being off. An override sets that aside for its time."""
        if self.hvac_mode != "off":
            return []
        start = self.memory.hold.until if self.memory.hold and self.overrides.mode else None
        return [replace(order(Rank.WISH, value, Reason("room_off"), FOR_EVER), start=start)]

    def plan_order(self, rank: Rank, value: float, reason: Reason) -> Claim:
        """Return the plan's claim. It is the wish's own while an override chooses the band."""
        if (hold := self.memory.hold) and self.overrides.mode in PERIODS:
            return order(Rank.WISH, value, Reason("override", hold.until, variant=hold.state))
        return order(rank, value, reason)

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
        return {
            "trusted": learnt().trusted,
            "trust_percent": round(100 * learnt().trust()),
            "days": learnt().days,
            **values,
        }

    return SensorDescription(
        key="model_error",
        entity_category=EntityCategory.DIAGNOSTIC,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfTemperature.KELVIN,
        suggested_display_precision=2,
        value=lambda: learnt().error_k,
        attributes=attributes,
    )
