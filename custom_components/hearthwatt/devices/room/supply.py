"""Where a room's heat comes from: a fuel at its price, or an outdoor unit that it shares with other rooms."""

from datetime import datetime, timedelta
from typing import Any

from homeassistant.util import dt as dt_util
import numpy as np

from ...engine.horizon import Floats
from ...engine.rolling.heating import SWING_K
from ...hardware.readings import reachable
from ...inputs.gas import gas_price
from ..base import AnyDevice, Reason, Schedule
from ..boiler import BoilerDevice, boiler_of
from ..plant import PlantDevice, PlantSettings
from .comfort import FROST_C, ComfortDevice
from .settings import RoomMemory, RoomSettings

BOILER_EFFICIENCY = 0.9
SEASON_LASTS = timedelta(hours=12)
COOLING_LEAD_K = 1  # Warm rooms must lack this much more than cold ones to turn the unit to cooling.

type _Room = ComfortDevice[RoomSettings, RoomMemory]


class HeatSupply:
    """The rooms on one outdoor unit keep its season in the first one's memory."""

    def __init__(self, room: _Room) -> None:
        self._room = room
        self._fuel_price = 0.0

    @property
    def plant(self) -> PlantDevice | None:
        """The heat plant, if that feeds the room."""
        if self._room.settings.heat_source != "heat_plant":
            return None
        plants = (each for each in self._room.home.devices.values() if isinstance(each, PlantDevice))
        return next(plants, None)

    @property
    def boiler(self) -> BoilerDevice | None:
        """The boiler, if that feeds the room and has been added."""
        return boiler_of(self._room.home) if self._room.settings.heat_source == "boiler" else None

    @property
    def _has_own_price(self) -> bool:
        settings = self._room.settings
        return settings.fuel_price is not None or settings.fuel_price_entity is not None

    @property
    def price(self) -> float:
        """What a kWh of heat costs. The last price holds while its entity has none; the heat pump pays for itself."""
        if self.boiler and not self._has_own_price:
            return self.boiler.heat_price or 0
        if (price := self._read_fuel_price()) is not None:
            self._fuel_price = price
        if self._room.settings.heat_source == "district_heat":
            return self._fuel_price
        return self._fuel_price / BOILER_EFFICIENCY

    @property
    def pays_for_itself(self) -> bool:
        """Whether the room's plan holds the cost of its heat. A pump's or a plant's own plan holds that of theirs."""
        return self._room.settings.heat_source not in ("heat_pump", "heat_plant")

    @property
    def outage(self) -> Reason | None:
        """Why the plant or the boiler cannot be counted on. Of district heat, nothing is known."""
        if self._room.settings.heat_source == "heat_plant":
            return outage_of(self.plant)
        if (boiler := self.boiler) is None:
            return outage_of(None) if self._room.memory.had_boiler and not self._has_own_price else None
        return outage_of(boiler)

    def shares(self, schedule: Schedule) -> Floats:
        """Return the share of the demand that is met in each slot."""
        shares = np.full(schedule.grid.slots, float(self.outage is None))
        if self.plant and schedule.case.heat:
            demand_kw = schedule.case.horizon().series(schedule.case.heat.demand_kw)
            for unmet in (each for each in schedule.plan.shortfalls if each.what == "heat_demand"):
                slots = slice(*unmet.window)
                shares[slots] *= max(1 - unmet.amount / demand_kw[slots].max(), 0)
        return shares

    def _read_fuel_price(self) -> float | None:
        room = self._room
        if entity_id := room.settings.fuel_price_entity:
            return gas_price(room.hass, entity_id, room.home.currency, PlantSettings.gas_kwh_per_m3)
        if plant := self.plant:
            return plant.memory.gas_price
        return room.settings.fuel_price

    @property
    def _fellows(self) -> list[_Room]:
        if not (unit := self._room.settings.unit):
            return []
        devices = self._room.home.devices.values()
        rooms = (
            each for each in devices if isinstance(each, ComfortDevice) and isinstance(each.settings, RoomSettings)
        )
        return [each for each in rooms if each.settings.unit == unit]

    def engine_keys(self) -> dict[str, Any]:
        """Return what the engine must know of it. A heat plant's own demand already holds its rooms' cost."""
        if self._room.settings.heat_source != "own":
            return {"fuel_price": 0 if self.plant else self.price}
        limits = [kw for each in self._fellows if (kw := each.settings.outdoor_unit_kw)]
        if not limits:
            return {}
        return {"unit": f"\0{self._room.settings.unit}", "unit_kw": min(limits)}

    @property
    def out_of_season(self) -> bool:
        """Whether its outdoor unit does the opposite of what it wants."""
        fellows = self._fellows
        return bool(fellows) and fellows[0].memory.unit_sign not in (None, self._room.sign)

    def observe(self, now: datetime) -> None:
        """Change the unit's season for a room that is outside its band, once no other needs the present one."""
        self._room.memory.had_boiler |= self.boiler is not None
        fellows = self._fellows
        if not fellows or fellows[0] is not self._room:
            return
        memory = self._room.memory
        sign = self._season(_lack_by_season(fellows, now), now)
        if sign != memory.unit_sign:
            memory.unit_sign = sign
            memory.unit_since = now
            self._room.changed(replan=True)

    def _season(self, lack_k: dict[int, float], now: datetime) -> int | None:
        memory = self._room.memory
        sign = memory.unit_sign
        if sign is None or sign not in lack_k:
            return max(lack_k, key=lack_k.__getitem__, default=None)
        other_k = lack_k.get(-sign, 0)
        if other_k <= SWING_K:
            return sign
        if sign < 0:  # A cold room never waits.
            return -sign
        has_lasted = memory.unit_since is None or now - memory.unit_since >= SEASON_LASTS
        if has_lasted and other_k > lack_k[sign] + COOLING_LEAD_K:
            return -sign
        return sign


def outage_of(source: AnyDevice | None) -> Reason | None:
    """Say why a device cannot be counted on for heat. With only a sensor lost, it runs by itself."""
    if source is None:
        return Reason("source_gone")
    if source.fault is None:
        return None
    controls = filter(None, source.entity_use(dt_util.utcnow()).actuators)
    is_in_reach = all(reachable(source.hass, each) for each in controls)
    return None if is_in_reach else Reason("source_lost", detail=source.title)


def _lack_by_season(rooms: list[_Room], now: datetime) -> dict[int, float]:
    """Return for heating and for cooling how far the worst room is outside its band."""
    lack_k: dict[int, float] = {}
    for room in rooms:
        if room.celsius is None or room.fault:
            continue
        is_near_frost = room.celsius < FROST_C + SWING_K
        if room.off and not is_near_frost:
            continue
        lack = room.sign * (room.settings.edge(room.period(now), room.sign) - room.celsius)
        lack_k[room.sign] = max(lack_k.get(room.sign, lack), lack)
    return lack_k
