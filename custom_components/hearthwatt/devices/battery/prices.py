"""What a battery does about the live price, without waiting for the next plan."""

from datetime import datetime
import math

from ...engine.rolling.battery_claims import HOLD, LEFT_TO_ITSELF
from ...engine.rolling.claims import Claim, Rank, at_most, order
from ...engine.rolling.modes import Mode
from ..base import Device, Reason
from .inverter import Inverter
from .planning import BatteryPlan
from .settings import BatteryMemory, BatterySettings
from .team import Team, battery_state

type _Battery = Device[BatterySettings, BatteryMemory]


def spike_claims(battery: _Battery, plan: BatteryPlan, inverter: Inverter, team: Team, now: datetime) -> list[Claim]:
    """Sell into a spike, or at least stop buying. An export limit is the plan's to share out."""
    home, settings = battery.home, battery.settings
    price, schedule = home.price, home.schedule
    if price is None or schedule is None or plan.pilot is None or not price.is_spike or battery.memory.request:
        return []
    cost = plan.pilot.discharging_cost(schedule.slot(now), plan.kwh)
    sells = price.sell_spikes and price.sell > cost and battery_state(battery, now).can_give
    can_sell = sells and Mode.DISCHARGE in inverter.modes
    may_sell = can_sell and settings.grid_discharging
    if not may_sell and (seller := team.seller(now)):
        return [order(Rank.PLAN, HOLD, Reason("battery_makes_way", detail=seller))]
    if can_sell and not may_sell:
        return [order(Rank.PLAN, LEFT_TO_ITSELF, Reason("battery_may_not_sell"))]
    if can_sell and home.connection.limits_kw()[1] == math.inf:
        reason = Reason("battery_discharge", price.until, because="battery_discharge")
        return [order(Rank.PLAN, -settings.discharge_kw, reason)]
    if price.buy_spikes and price.buy > cost and not team.seller(now):
        return [at_most(Rank.PLAN, LEFT_TO_ITSELF, Reason("battery_self_use"))]
    return []
