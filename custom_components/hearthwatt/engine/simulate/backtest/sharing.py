"""Shares a slot's spare sun out as a home does. A slot is longer than any delay, and its meters do not lag."""

from collections.abc import Sequence
from typing import Any

from ...billing.live import LivePrice
from ...rolling.draws import Draw
from ...rolling.live import Flows
from ...rolling.sharing import ShareOut, Taker, share_out
from .members import Decided, Member

NOTHING = Draw(0, 0, is_measured=True)


def share_sun(takers: Sequence[Member[Any]], decided: Decided, slot: int, net_kw: float) -> None:
    """Give each its share, beside the net load of all the others."""
    wants = {each.asset.name: each.want(decided, slot, net_kw) for each in takers}
    wanting = {name: Taker(want, NOTHING) for name, want in wants.items() if want}
    ahead = slot - decided.first
    now = decided.grid.time(ahead)
    price = LivePrice(buy=decided.buy[ahead], sell=decided.sell[ahead], until=decided.grid.time(ahead + 1))
    shares = share_out(now, Flows(grid_kw=net_kw, read_at=now), price, wanting, ShareOut()).shares
    for each in takers:
        each.share = shares.get(each.asset.name)
