"""Radiators and an electric unit in one room: which of them leads, and when the other helps."""

from collections.abc import Mapping
from datetime import datetime, timedelta
import math

from homeassistant.components.climate import ATTR_HVAC_ACTION, HVACAction, HVACMode
from homeassistant.config_entries import ConfigSubentry
import numpy as np

from ...engine.horizon import Floats, Mask
from ...engine.rolling.two_sources import APART_K, USUAL_COP, cheaper_hours, needs_both, unit_cops
from ...hardware.readings import reachable
from ...hardware.thermostat import RANGE_ENDS
from ..base import Outlook, Schedule
from .device import RoomDevice

HOUR = timedelta(hours=1)


def is_fed(data: Mapping[str, object]) -> bool:
    """Tell whether a room's settings are those of radiators."""
    return data.get("heat_source", "own") != "own"


def partners(subentries: Mapping[str, ConfigSubentry]) -> dict[str, str]:
    """Return the other source of each that shares its room. Either may have named the other."""
    found: dict[str, str] = {}
    for key, each in subentries.items():
        other = subentries.get(each.data.get("same_room_as", ""))
        if other and is_fed(each.data) != is_fed(other.data) and not {key, other.subentry_id} & found.keys():
            found |= {key: other.subentry_id, other.subentry_id: key}
    return found


class Pair:
    """The radiators' device stands for the room, and the unit follows it while it heats."""

    def __init__(self, radiators: RoomDevice, unit: RoomDevice) -> None:
        self._radiators = radiators
        self.unit = unit
        self.needs_both = False
        self.by_unit: Mask | None = None  # The slots in which the plan in force has the unit lead.
        self._planned_with_unit = False
        self._this_hour: tuple[object, bool] | None = None  # What the hour's choice rests on, and the choice.

    @property
    def unit_can_heat(self) -> bool:
        """Whether the unit would heat if it were asked to. With no Control for either, the plan is advice for both."""
        unit = self.unit
        is_told = unit.has_control or not self._radiators.has_control
        is_in_order = not unit.fault and unit.obeys and unit.celsius is not None
        is_free = unit.keeps_its_band and unit.overrides.by_hand is None
        return is_told and is_in_order and is_free and unit.sign > 0

    @property
    def unit_is_cheaper(self) -> bool:
        """Whether the unit can heat, and its heat was last found to cost less."""
        return self.unit_can_heat and self._this_hour is not None and self._this_hour[1]

    def cops(self, outdoor_c: Floats) -> Floats:
        """Return the unit's heat over its electricity."""
        settings = self.unit.settings
        has_compressor = settings.heat_pump or settings.mode != "heat"
        return unit_cops(settings.cop or (USUAL_COP if has_compressor else 1), outdoor_c)

    def choose(self, outlook: Outlook, outdoor_c: Floats, radiator_prices: Floats, fuel_price: float) -> Mask:
        """Return the slots in which the unit is the cheaper. The hour under way keeps its choice."""
        grid = outlook.grid
        hours = np.array([grid.time(slot).timestamp() // HOUR.total_seconds() for slot in range(grid.slots)], dtype=int)
        unit_prices = outlook.prices_for(self.unit.settings.power_kw / 2) / self.cops(outdoor_c)
        cheaper = cheaper_hours(unit_prices, radiator_prices, hours - hours[0])
        basis = hours[0], fuel_price
        if self._this_hour and self._this_hour[0] == basis:
            cheaper[hours == hours[0]] = self._this_hour[1]
        self._this_hour = basis, bool(cheaper[0])
        return cheaper

    def observe(self, lack_k: float | None) -> None:
        """See whether one source is enough, and plan again when the unit comes or goes."""
        self.needs_both = lack_k is None or needs_both(lack_k, had_both=self.needs_both)
        if self.unit_can_heat != self._planned_with_unit:
            self._planned_with_unit = self.unit_can_heat
            self.unit.changed(replan=self.unit.home.schedule is not None)

    def unit_leads(self, schedule: Schedule | None, now: datetime) -> bool:
        """Tell whether the plan has the unit heat the room now."""
        if schedule is None or not self.unit_can_heat:
            return False
        return self.by_unit is not None and bool(self.by_unit[schedule.slot(now)])

    @property
    def warmest_c(self) -> float:
        """How warm the radiators may make the room without the unit cooling against them, whoever has set that."""
        cools_to_c = self._cools_to_c()
        return math.inf if cools_to_c is None else cools_to_c - self.unit.memory.offset_k - APART_K

    def _cools_to_c(self) -> float | None:
        unit = self.unit
        if not unit.settings.climate_entity:
            return unit.setpoint_c if unit.sign < 0 and unit.has_control else None
        if (state := reachable(unit.hass, unit.settings.climate_entity)) is None:
            return None
        has_range = state.state in (HVACMode.HEAT_COOL, HVACMode.AUTO) and state.attributes.get(RANGE_ENDS[-1])
        cools = state.state == HVACMode.COOL or state.attributes.get(ATTR_HVAC_ACTION) == HVACAction.COOLING
        return unit.sensors.setpoint_c(-1) if cools or has_range else None
