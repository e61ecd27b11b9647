"""A planning problem with several homes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..assets.grid import Grid
from ..case import MAX_ASSET_SLOTS, Case, dump_case, parse_case
from ..horizon import Floats, Horizon, Mask
from ..schema import CaseError, Series, dump, many, record, shown, text

MAX_HOMES = 1_000
_SAME_FOR_ALL = ("version", "slot_minutes", "slots", "first_slot_minutes")
_INHERITED = (*_SAME_FOR_ALL, "outdoor_c", "change_cost", "grid")


@dataclass(frozen=True, kw_only=True)
class Connection(Grid):
    """The line that the flats of a building share. Its limits and peak charges apply to their sum."""

    buy: Series = 0

    def check(self) -> None:
        """Refuse prices for energy."""
        if np.any(self.buy) or np.any(self.sell):
            raise CaseError("has only limits and peak charges; prices belong in grid")


@dataclass(frozen=True, kw_only=True)
class Neighbourhood:
    """Homes on the same slots, by name. The price between them lies between 0 and `grid.buy`.

    Behind a `connection`, they trade only what their meters could prove: one's surplus for another's demand.
    """

    grid: Grid
    homes: Mapping[str, Case]
    connection: Connection | None = None

    @cached_property
    def cases(self) -> list[Case]:
        """The homes, in the order of the rows of every array."""
        return list(self.homes.values())

    @cached_property
    def horizon(self) -> Horizon:
        """The slots."""
        return self.cases[0].horizon()

    @cached_property
    def buy(self) -> Floats:
        """Each home's price for import."""
        return np.array([self.horizon.series(case.grid.buy) for case in self.cases])

    @cached_property
    def sell(self) -> Floats:
        """Each home's price for export."""
        return np.array([self.horizon.series(case.grid.sell) for case in self.cases])

    @cached_property
    def open(self) -> Mask:
        """The slots with a market. There is none while the grid pays every home more than it charges any."""
        return np.asarray(self.sell.min(axis=0) <= self.buy.max(axis=0))

    @cached_property
    def price_range(self) -> tuple[Floats, Floats]:
        """The lowest and highest price. Flats get no less from each other than from the grid."""
        buy = self.horizon.series(self.grid.buy)
        low, high = np.minimum(buy, 0), np.maximum(buy, 0)
        if self.connection:
            high = buy
            low = np.clip(self.sell.max(axis=0), low, high)
        return low, high

    @cached_property
    def usual_price(self) -> Floats:
        """Halfway between what the grid pays and what it charges."""
        halfway = (self.horizon.series(self.grid.buy) + self.sell.max(axis=0)) / 2
        return np.asarray(np.clip(halfway, *self.price_range))


def parse_neighbourhood(data: Mapping[str, Any]) -> Neighbourhood:
    """Return the homes in JSON data. Raise CaseError if it is malformed."""
    frame = parse_case({key: value for key, value in data.items() if key not in ("homes", "connection")})
    if stray := next((key for key in data if key not in (*_INHERITED, "homes", "connection")), None):
        raise CaseError("belongs in one of the homes", stray)
    inherited = {key: data[key] for key in _INHERITED if key in data}
    homes: dict[str, Case] = {}
    size = 0

    def add(home: Any, slots: int) -> None:
        nonlocal size
        name, case = _home(home, inherited)
        if homes.setdefault(name, case) is not case:
            raise CaseError(f"{shown(name)} is also the name of another home", "name")
        if (size := size + (len(case.places()) + 1) * slots) > MAX_ASSET_SLOTS:
            raise CaseError(f"brings (homes + assets) × slots above the limit of {MAX_ASSET_SLOTS}")

    place = "homes"
    try:
        if not many(add, MAX_HOMES)(data["homes"], frame.slots):
            raise CaseError("is empty")
        place, given = "connection", data.get("connection")
        connection = None if given is None else record(Connection)(given, frame.slots)
    except CaseError as error:
        raise error.inside(place) from None
    return Neighbourhood(grid=frame.grid, homes=homes, connection=connection)


def _home(home: Any, inherited: dict[str, Any]) -> tuple[str, Case]:
    if not isinstance(home, Mapping):
        raise CaseError(f"expected an object, got {shown(home)}")
    if shared := next((key for key in _SAME_FOR_ALL if key in home), None):
        raise CaseError("is the same for all homes, and stands beside homes", shared)
    if home.get("phases"):
        raise CaseError("is not planned for homes that trade", "phases")
    own = dict(home)
    try:
        name = text(own.pop("name", None), 0)
    except CaseError as error:
        raise error.inside("name") from None
    if isinstance(own.get("grid"), Mapping):
        own["grid"] = {**inherited["grid"], **own["grid"]}
    return name, parse_case(inherited | own)


def dump_neighbourhood(neighbourhood: Neighbourhood) -> dict[str, Any]:
    """Return the homes as JSON data that `parse_neighbourhood` reads back."""
    homes = [{"name": name, **dump_case(case)} for name, case in neighbourhood.homes.items()]
    data = {key: homes[0][key] for key in _SAME_FOR_ALL if key in homes[0]}
    data["grid"] = {"buy": dump(neighbourhood.grid.buy)}
    data["homes"] = [{key: value for key, value in home.items() if key not in _SAME_FOR_ALL} for home in homes]
    return data | ({"connection": dump(neighbourhood.connection)} if neighbourhood.connection else {})
