"""Puts a forecast and the devices' assets together as a case, at home and in the backtest."""

from collections.abc import Sequence
from typing import Any

from ..assets.battery import Battery
from ..assets.charger import Charger
from ..assets.grid import Grid
from ..assets.heat import HeatPlant
from ..assets.heat_pump import HeatPump
from ..assets.on_off_load import OnOffLoad
from ..assets.programme import Programme
from ..assets.room import Room
from ..case import Case
from ..timegrid import TimeGrid
from .steady import change_cost

type Asset = Programme | OnOffLoad | Charger | Battery | Room | HeatPump | HeatPlant


def assemble(grid: TimeGrid, tariff: Grid, assets: Sequence[Asset], **forecast: Any) -> Case:
    """Return the case. `forecast` holds its other keys, such as the base load and the generators."""
    return Case(
        slot_minutes=grid.slot_minutes,
        slots=grid.slots,
        grid=tariff,
        change_cost=change_cost(tariff.buy),
        appliances=tuple(asset for asset in assets if isinstance(asset, Programme | OnOffLoad)),
        chargers=tuple(asset for asset in assets if isinstance(asset, Charger)),
        batteries=tuple(asset for asset in assets if isinstance(asset, Battery)),
        rooms=tuple(asset for asset in assets if isinstance(asset, Room)),
        heat_pumps=tuple(asset for asset in assets if isinstance(asset, HeatPump)),
        heat=next((asset for asset in assets if isinstance(asset, HeatPlant)), None),
        **forecast,
    )
