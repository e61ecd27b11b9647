"""Holds a device back while the price spikes, for as long as its own limits let it wait."""

from datetime import datetime

from ...engine.billing.live import LivePrice
from ...engine.rolling.claims import Claim, Decision, Rank, Reason, at_most
from .parts import Shedding
from .schedule import ON_KW, Schedule


def costly_spike(price: LivePrice | None, schedule: Schedule | None, now: datetime) -> bool:
    """Tell whether a kWh that is used now is paid for, or could be sold, at a spike's price."""
    if price is None or schedule is None:
        return False
    imports = schedule.grid_kw[schedule.slot(now)] > ON_KW
    return price.sell_spikes or bool(price.buy_spikes and imports)


class SpikeWait:
    """A device that has reached its limit goes on, and is not stopped again in the same spike."""

    def __init__(self) -> None:
        self._has_reached_limit = False

    def claims(self, shedding: Shedding | None, demand: Decision, now: datetime, *, spike: bool) -> list[Claim]:
        """Return the claim that keeps it from drawing what it otherwise would."""
        self._has_reached_limit &= spike
        if not spike or shedding is None or not shedding.kw_at(demand.value):
            return []
        self._has_reached_limit |= not shedding.can_wait(now)
        return [] if self._has_reached_limit else [at_most(Rank.PEAK, shedding.value_within(0), Reason("spike"))]
