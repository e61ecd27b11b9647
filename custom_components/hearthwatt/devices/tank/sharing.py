"""A tank's want of spare sun: heat now that the plan would buy later."""

from datetime import timedelta

from ...engine.rolling.sharing import Want
from ...engine.rolling.wants import START_GAP, STARTS_AFTER, STOPS_AFTER, dearest_price
from ..base import Device, Schedule
from .settings import TankMemory, TankSettings

KEPT_SHARE = 0.9  # Of heat that is stored ahead of time.
LEAST_ROOM_K = 4  # Less than this under its highest temperature is not worth a start.
RAMP = timedelta(minutes=1)


def tank_want(
    tank: Device[TankSettings, TankMemory], schedule: Schedule, celsius: float, *, is_planned: bool
) -> Want | None:
    """Leave out one that shares the house's compressor, or whose calls are counted: the plan rations their starts."""
    settings = tank.settings
    has_room = celsius < settings.max_c - (0 if tank.memory.heating else LEAST_ROOM_K)
    if settings.by_heat_pump or tank.pace.calls_a_day or tank.fault or not has_room:
        return None
    shortest_run = timedelta(minutes=settings.min_on_minutes if settings.cop > 1 else 0)
    return Want(
        value=KEPT_SHARE * dearest_price(tank.power_kw, schedule.grid_kw, schedule.buy, schedule.sell),
        least_kw=settings.power_kw,
        most_kw=settings.power_kw,
        planned_kw=settings.power_kw if is_planned else 0,
        starts_after=STARTS_AFTER,
        stops_after=max(STOPS_AFTER, shortest_run),
        start_gap=max(START_GAP, 2 * shortest_run),
        lag=RAMP + tank.pace.lag,
    )
