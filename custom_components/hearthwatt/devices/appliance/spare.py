"""A load that also takes what is left: solar surplus, and power below a price."""

from dataclasses import replace
from datetime import datetime
import math

from homeassistant.config_entries import ConfigSubentry
import numpy as np

from ...engine import OnOffLoad
from ...engine.rolling.claims import OFF, Claim, Rank, order
from ...engine.rolling.loads import SLACK_MINUTES
from ...engine.rolling.runs import Run
from ...engine.rolling.sharing import Want
from ...engine.rolling.spare import SpareUse
from ...engine.rolling.wants import BUYING_KW, STARTS_AFTER, STOPS_AFTER, dearest_price
from ..base import Outlook, Reason, Schedule, Sharing
from ..base.device import Host
from .load import LoadDevice
from .settings import LoadMemory


class SpareLoad(LoadDevice):
    """Its run time and its rules come from the plan. Beyond them it runs on its share, or while the price is low."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: LoadMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.sharing = Sharing(want=self.want, set_kw=self._set_kw)

    @property
    def use(self) -> SpareUse:
        """What it takes."""
        settings = self.settings
        return SpareUse(
            on_surplus=settings.on_surplus,
            below_price=settings.below_price or 0,
            priority=settings.priority,
            least_kw=self.least_kw,
            most_kw=settings.power_kw,
        )

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Give its daily runs a reward. It would not pay for a change of plan, so they keep to no earlier one."""
        assets, grid = super().assets(outlook), outlook.grid
        if self.home.household.is_paused(grid.now):
            return assets
        buy, sell = (np.zeros(grid.slots) + each for each in (outlook.inputs.grid.buy, outlook.inputs.grid.sell))
        reward = self.use.reward(buy, sell, np.zeros(grid.slots) + outlook.spare_kw)
        daily = {self.asset_name(run.label) for run in self.memory.book.runs if run.daily}
        return [replace(each, reward=reward, previous_kw=None) if each.name in daily else each for each in assets]

    # Its want.

    def want(self, now: datetime, schedule: Schedule) -> Want | None:
        """Ask for the surplus, beside what the plan must give it now."""
        if not self._may_take_more(now) or (price := self.home.price) is None:
            return None
        run, is_needed = self._open_run(now), self._is_needed(now, schedule)
        is_pressed = is_needed and not self._can_wait(now)
        is_firm = is_needed or self._is_cheap
        return Want(
            value=math.inf if is_pressed else max(self.use.sun_value(price.sell), self._dearest_price(run, schedule)),
            least_kw=self.least_kw,
            most_kw=self.settings.power_kw,
            planned_kw=self._planned_kw(now) if is_firm else 0,
            counts_on_sun=not (is_pressed or self._is_cheap) and schedule.is_covered_by_sun(now),
            due=run.ready_by if run else None,
            starts_after=STARTS_AFTER,
            stops_after=STOPS_AFTER,
        )

    def _may_take_more(self, now: datetime) -> bool:
        """Tell whether its window is open, and its longest run time not reached."""
        if self.fault or self.home.household.is_paused(now):
            return False
        most_minutes = self.settings.max_run_minutes or math.inf
        today = (run for run in self.memory.book.runs if run.daily and run.earliest <= now < run.ready_by)
        return any(run.done_minutes < most_minutes for run in today)

    @property
    def _is_cheap(self) -> bool:
        price = self.home.price
        return price is not None and price.buy < self.use.below_price

    def _planned_kw(self, now: datetime) -> float:
        return max(self.planned_kw(now), self.least_kw) if self.due_run(now) else 0

    def _is_needed(self, now: datetime, schedule: Schedule) -> bool:
        """Tell whether the plan runs it for a rule, or for a run time that its later slots do not fill."""
        if (run := self.due_run(now)) is None:
            return False
        later_kw = schedule.power_kw([self.asset_name(run.label)])[schedule.slot(now) + 1 :]
        later_minutes = float(later_kw.sum()) / self.settings.power_kw * schedule.grid.slot_minutes
        return self.settings.is_tied_to_the_clock or later_minutes < run.minutes_left - SLACK_MINUTES

    def _dearest_price(self, run: Run | None, schedule: Schedule) -> float:
        """Return the highest price at which the plan buys for a run time that is still owed."""
        if run is None or not run.minutes_left:
            return -math.inf
        power_kw = schedule.power_kw([self.asset_name(run.label)]) * (schedule.grid_kw > BUYING_KW)
        return dearest_price(power_kw, schedule.grid_kw, schedule.buy, schedule.sell)

    def _set_kw(self) -> float:
        return self.level * self.settings.power_kw * bool(self.memory.on)

    # Its claims.

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Run on its share. With no grid reading, run only for its run time and for a low price."""
        if schedule is None or not self._may_take_more(now):
            return super().plan_claims(now, schedule)
        is_needed = self._is_needed(now, schedule)
        kw = self._planned_kw(now) if is_needed or self._is_cheap else 0
        if self.share:
            kw = self.share.kw
        if not kw:
            return [order(Rank.PLAN, OFF, self._waiting_reason(now))]
        if not self.memory.on and (other := self.predecessor) and other.running:
            return [order(Rank.PLAN, OFF, Reason("waits_for", detail=other.title))]
        reason = self.run_reason(now, runs=True, because="cheapest" if is_needed else "below_price")
        if self.share and self.share.is_sun:
            reason = Reason("load_sun")
        return [order(Rank.PLAN, min(kw / self.settings.power_kw, 1), reason)]

    def _waiting_reason(self, now: datetime) -> Reason:
        """Name what keeps it off, or its next start where that is sure: for its run time, or for a price."""
        if self.home.price and self.home.price.is_spike:
            return Reason("spike")
        if rests := [claim.until for claim in self.cycling_claims(now) if claim.until and not self.memory.on]:
            return Reason("shortest_rest", max(rests))
        run = self._open_run(now)
        is_owed = run is not None and run.minutes_left > 0
        if self.is_planned(now) or (self.use.on_surplus and not is_owed):
            return Reason("waits_for_sun")
        return self.run_reason(now, runs=False)
