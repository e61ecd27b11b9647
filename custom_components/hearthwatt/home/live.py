"""The one place that says what flows in a home now."""

from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
import math

from ..devices.base import ON_KW, AnyDevice, Role, Schedule
from ..engine.rolling.live import Flows
from ..hardware.connection import Connection

RECENT = timedelta(seconds=30)


def live_flows(
    grid_kw: float | None,
    connection: Connection,
    devices: Collection[AnyDevice],
    schedule: Schedule | None,
    now: datetime,
) -> Flows | None:
    """Return the flows, or None while the grid's power is not known."""
    if grid_kw is None:
        return None
    sources = [each for each in devices if each.role is Role.SOURCE]
    battery_kw = sum(each.meter.now_kw or 0 for each in devices if each.role is Role.STORE)
    is_held_back = schedule and connection.turns_sun_away(float(schedule.sell[schedule.slot(now)]), battery_kw)
    made_kw = sum(_most_made_kw(each, now) for each in sources) if sources else math.inf
    return Flows(
        grid_kw=grid_kw,
        read_at=connection.monitor.read_at(now),
        battery_kw=battery_kw,
        hidden_kw=_hidden_kw(sources, schedule, now) if schedule and is_held_back else 0,
        generated_kw=made_kw + max(battery_kw, 0),  # A hybrid inverter's sensor may leave out what is stored.
    )


def _most_made_kw(source: AnyDevice, now: datetime) -> float:
    """Go by a recent reading. Without one, all that is known is that no sun shines at night."""
    kw = source.meter.now_kw
    if kw is not None and now - source.meter.monitor.read_at(now) <= RECENT:
        return max(kw, 0)
    return math.inf if source.planned_kw(now) > ON_KW or (kw or 0) > ON_KW else 0


def _hidden_kw(sources: Iterable[AnyDevice], schedule: Schedule, now: datetime) -> float:
    """Return what the forecast promises beyond what is made, where Hearthwatt does not hold that back itself."""
    free = (each for each in sources if not each.is_driven and each.id in schedule.available_kw)
    slot = schedule.slot(now)
    return sum(max(float(schedule.available_kw[each.id][slot]) - (each.meter.now_kw or 0), 0) for each in free)
