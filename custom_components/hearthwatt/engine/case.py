"""A planning problem."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any

from .assets.battery import Battery
from .assets.charger import Charger
from .assets.generator import Generator
from .assets.grid import Grid
from .assets.heat import HeatPlant
from .assets.heat_pump import HeatPump
from .assets.on_off_load import OnOffLoad
from .assets.phases import Phase
from .assets.programme import Programme
from .assets.room import Room
from .horizon import Horizon
from .schema import MAX_ITEMS, MAX_SLOTS, Amount, CaseError, Number, Record, Series, dump, many, record, series, shown

CASE_VERSION = 1
MAX_ASSET_SLOTS = 1_000_000
MAX_ERROR_ROWS = 50
MAX_SPAN_SLOTS = 10_000_000
LISTS = ("generators", "appliances", "chargers", "batteries", "rooms", "heat_pumps")
"""The keys of a case that list assets."""

_programme, _on_off_load = record(Programme), record(OnOffLoad)


def _appliance(value: Any, slots: int) -> Programme | OnOffLoad:
    is_programme = isinstance(value, Programme) or (isinstance(value, dict) and "profile_kw" in value)
    return _programme(value, slots) if is_programme else _on_off_load(value, slots)


@dataclass(frozen=True, kw_only=True)
class Case(Record):
    """A home, its tariff and its wishes, over a row of slots. docs/case-format.md describes each key."""

    version: Annotated[int, Number(1, CASE_VERSION, whole=True)] = CASE_VERSION
    slot_minutes: Annotated[float, Number(0.1, 1440)]
    slots: Annotated[int, Number(1, MAX_SLOTS, whole=True)]
    first_slot_minutes: Annotated[float, Number(1e-9, 1440)] | None = None
    grid: Annotated[Grid, record(Grid)]
    phases: Annotated[tuple[Phase, ...], many(record(Phase), 3)] = ()
    outdoor_c: Series | None = None
    base_load_kw: Series = 0
    forecast_errors_kw: Annotated[tuple[Series, ...], many(series(Number()), MAX_ERROR_ROWS)] = ()
    change_cost: Amount = 0
    generators: Annotated[tuple[Generator, ...], many(record(Generator))] = ()
    appliances: Annotated[tuple[Programme | OnOffLoad, ...], many(_appliance)] = ()
    chargers: Annotated[tuple[Charger, ...], many(record(Charger))] = ()
    batteries: Annotated[tuple[Battery, ...], many(record(Battery))] = ()
    rooms: Annotated[tuple[Room, ...], many(record(Room))] = ()
    heat_pumps: Annotated[tuple[HeatPump, ...], many(record(HeatPump))] = ()
    heat: Annotated[HeatPlant, record(HeatPlant)] | None = None

    def horizon(self) -> Horizon:
        """Return the slots as arrays."""
        return Horizon(self.slots, self.slot_minutes, self.first_slot_minutes, self.outdoor_c or 0)

    def places(self) -> list[tuple[str, Any]]:
        """Return each named asset with its place in the case."""
        places = [(f"{key}[{index}]", asset) for key in LISTS for index, asset in enumerate(getattr(self, key))]
        units = ((f"heat.{key}", getattr(self.heat, key, None)) for key in ("chp", "boiler", "store"))
        return places + [(place, unit) for place, unit in units if unit]

    def check(self) -> None:
        """Refuse what is wrong between assets."""
        if (self.first_slot_minutes or 0) > self.slot_minutes:
            raise CaseError("is above slot_minutes", "first_slot_minutes")
        if self.outdoor_c is None and any(room.outdoor_c is None for room in self.rooms):
            raise CaseError("is missing, and a room needs it", "outdoor_c")
        if self.outdoor_c is None and any(pump.outdoor_c is None for pump in self.heat_pumps):
            raise CaseError("is missing, and a heat pump needs it", "outdoor_c")
        places = self.places()
        seen: dict[str, str] = {}
        for place, asset in places:
            if seen.setdefault(asset.name, place) != place:
                raise CaseError(f"{shown(asset.name)} is also the name of {seen[asset.name]}", f"{place}.name")
        self._check_size([asset for _, asset in places])
        self._check_order()
        self._check_units()
        self._check_wiring()

    def _check_wiring(self) -> None:
        batteries = {battery.name for battery in self.batteries}
        for index, generator in enumerate(self.generators):
            if generator.battery and generator.battery not in batteries:
                raise CaseError(f"no battery is named {shown(generator.battery)}", f"generators[{index}].battery")
        free = {asset.name for place, asset in self.places() if place not in ("heat.boiler", "heat.store")}
        for index, phase in enumerate(self.phases):
            for name in phase.assets:
                if name not in free:
                    raise CaseError(f"{shown(name)} is no electric asset, or is named twice", f"phases[{index}].assets")
                free.remove(name)

    def _check_units(self) -> None:
        limits = {pump.name: pump.max_kw for pump in self.heat_pumps}
        for index, room in enumerate(self.rooms):
            if room.unit and limits.setdefault(room.unit, room.unit_kw or 0) != room.unit_kw:
                raise CaseError(f"{shown(room.unit)} has {limits[room.unit]:g} kW elsewhere", f"rooms[{index}].unit_kw")

    def _check_size(self, assets: list[Any]) -> None:
        if len(assets) > MAX_ITEMS:
            raise CaseError(f"the case has {len(assets)} assets; the limit is {MAX_ITEMS}")
        if (size := len(assets) * self.slots) > MAX_ASSET_SLOTS:
            raise CaseError(f"assets × slots is {size}; the limit is {MAX_ASSET_SLOTS}")
        keys = ("min_on_slots", "min_off_slots", "max_off_slots", "min_mode_slots")
        spans = sum(min(vars(asset).get(key) or 0, self.slots) for asset in assets for key in keys)
        spans += sum(len(vars(asset).get("profile_kw", ())) for asset in assets)
        if (size := spans * self.slots) > MAX_SPAN_SLOTS:
            raise CaseError(
                f"profile lengths and minimum or longest times × slots is {size}; the limit is {MAX_SPAN_SLOTS}"
            )

    def _check_order(self) -> None:
        names = {appliance.name for appliance in self.appliances}
        for index, appliance in enumerate(self.appliances):
            for name in appliance.after:
                if name not in names:
                    raise CaseError(f"no appliance is named {shown(name)}", f"appliances[{index}].after")
        try:
            TopologicalSorter({each.name: each.after for each in self.appliances if each.after}).prepare()
        except CycleError as error:
            raise CaseError(f"{shown(error.args[1][0])} is, by way of `after`, after itself", "appliances") from None


_case = record(Case)


def parse_case(data: Any) -> Case:
    """Return the case in JSON data, or a checked copy of a case. Raise CaseError if it is malformed."""
    return _case(data, 0)


def dump_case(case: Case) -> dict[str, Any]:
    """Return a case as JSON data that `parse_case` reads back."""
    return {"version": case.version, **dump(case)}
