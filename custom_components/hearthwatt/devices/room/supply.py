"""Where a room's heat comes from: a fuel at its price, or an outdoor unit that it shares with other rooms."""

from datetime import datetime, timedelta
from typing import Any

from ...engine.rolling.heating import SWING_K
from ...inputs.gas import gas_price
from ..plant import PlantDevice, PlantSettings
from .comfort import FROST_C, ComfortDevice
from .settings import RoomMemory, RoomSettings

BOILER_EFFICIENCY = 0.9
SEASON_LASTS = timedelta(hours=12)

type _Room = ComfortDevice[RoomSettings, RoomMemory]


class HeatSupply:
    """The rooms on one outdoor unit keep its season in the first one's memory."""

    def __init__(self, room: _Room) -> None:
        self._room, self._fuel_price = room, 0.0

    @property
    def _plant(self) -> PlantDevice | None:
        plants = (each for each in self._room.home.devices.values() if isinstance(each, PlantDevice))
        return next(plants, None) if self._room.settings.heat_source == "heat_plant" else None

    @property
    def price(self) -> float:
        """What a kWh of heat costs. The last price holds while its entity has none; the heat pump pays for itself."""
        room, settings = self._room, self._room.settings
        price = plant.memory.gas_price if (plant := self._plant) else settings.fuel_price
        if settings.fuel_price_entity:
            price = gas_price(room.hass, settings.fuel_price_entity, room.home.currency, PlantSettings.gas_kwh_per_m3)
        self._fuel_price = self._fuel_price if price is None else price
        return self._fuel_price / (1 if settings.heat_source == "district_heat" else BOILER_EFFICIENCY)

    @property
    def _fellows(self) -> list[_Room]:
        unit, devices = self._room.settings.unit, self._room.home.devices.values()
        rooms = (
            each for each in devices if isinstance(each, ComfortDevice) and isinstance(each.settings, RoomSettings)
        )
        return [each for each in rooms if each.settings.unit == unit] if unit else []

    def engine_keys(self) -> dict[str, Any]:
        """Return what the engine must know of it. A heat plant's own demand already holds its rooms' cost."""
        if self._room.settings.heat_source != "own":
            return {"fuel_price": 0 if self._plant else self.price}
        limits = [kw for each in self._fellows if (kw := each.settings.outdoor_unit_kw)]
        return {"unit": f"\0{self._room.settings.unit}", "unit_kw": min(limits)} if limits else {}

    @property
    def out_of_season(self) -> bool:
        """Whether its outdoor unit does the opposite of what it wants."""
        fellows = self._fellows
        return bool(fellows) and fellows[0].memory.unit_sign not in (None, self._room.sign)

    def observe(self, now: datetime) -> None:
        """Change the unit's season for a room that is outside its band, once no other needs the present one."""
        if not (fellows := self._fellows) or fellows[0] is not self._room:
            return
        memory, lack_k = self._room.memory, dict[int, float]()
        for each in fellows:
            if each.celsius is not None and not each.fault and (not each.off or each.celsius < FROST_C + SWING_K):
                lack = each.sign * (each.settings.edge(each.period(now), each.sign) - each.celsius)
                lack_k[each.sign] = max(lack_k.get(each.sign, lack), lack)
        sign = memory.unit_sign or 0
        rested = memory.unit_since is None or now - memory.unit_since >= SEASON_LASTS
        if sign not in lack_k:
            sign = max(lack_k, key=lack_k.__getitem__, default=0)
        elif (other_k := lack_k.get(-sign, 0)) > SWING_K and (sign < 0 or (rested and other_k > lack_k[sign] + 1)):
            sign = -sign  # A cold room never waits.
        if (sign or None) != memory.unit_sign:
            memory.unit_sign, memory.unit_since = sign or None, now
            self._room.changed(replan=True)
