"""What is stored of a room."""

from dataclasses import dataclass, field
from typing import Literal

from ...engine.forecast.room import Learnt
from ...engine.rolling.comfort import Bands
from ...engine.rolling.heating import RoomSetup
from ...engine.rolling.windows import DailyPeriod, Moment
from ..base import Memory, Settings

HeatSource = Literal["own", "heat_pump", "boiler", "heat_plant", "district_heat"]


@dataclass(frozen=True, kw_only=True)
class ComfortSettings(Settings, Bands):
    """Comfort periods. The device's climate entity changes the bands and the last two."""

    schedule_entity: str | None = None
    comfort_times: list[DailyPeriod] = field(default_factory=list)
    preset: Literal["none", "comfort", "eco", "away"] = "none"
    hvac_mode: Literal["off", "heat", "cool", "heat_cool"] | None = None


@dataclass(frozen=True, kw_only=True)
class RoomSettings(ComfortSettings, RoomSetup):
    """A room's entities, and where its heat comes from. Unless that is its `own`, its power is heat."""

    climate_entity: str | None = None
    switch_entity: str | None = None
    temperature_entity: str | None = None
    outdoor_entity: str | None = None
    window_entity: str | None = None
    on_when_released: bool = False
    heat_source: HeatSource = "own"
    fuel_price: float | None = None
    fuel_price_entity: str | None = None
    outdoor_unit: str | None = None
    outdoor_unit_kw: float | None = None
    same_room_as: str | None = None  # The subentry of the room's other source.
    cop: float | None = None

    @property
    def thermometer(self) -> str | None:
        """What measures the room."""
        return self.temperature_entity or self.climate_entity

    @property
    def unit(self) -> str:
        """What it has in common with the other rooms on its outdoor unit."""
        return (self.outdoor_unit or "").strip().casefold()


@dataclass(kw_only=True)
class RoomMemory(Memory):
    """Its season, its compressor's state, and what has been learnt."""

    cooling: bool = False
    season_since: Moment | None = None
    unit_sign: int | None = None  # The season of its outdoor unit.
    unit_since: Moment | None = None
    on: bool | None = None
    since: Moment | None = None
    left_alone: bool = False  # It is off, and someone has since used its thermostat.
    offset_k: float = 0  # How much warmer the thermostat reads than the room's own sensor.
    had_boiler: bool = False  # A boiler need not be added, so only one that was can be missed.
    headroom_k: float | None = None  # How much warmer than its heat pump's house it can get.
    read_c: float | None = None  # The last reading,
    estimate_c: float | None = None  # and where the model has taken the room since.
    last_outdoor_c: float | None = None  # The last that was known.
    works_in_vain: bool = False  # The reading has moved, but not as the heater should have made it.
    learnt: dict[str, Learnt] = field(default_factory=dict)  # For "heat" and for "cool".
    learnt_for: str = ""  # The settings that it rests on.
    fitted_at: Moment | None = None
