"""Finds out whether what a battery is forced to sell reaches the meter. A diverter may take it on the way."""

from datetime import datetime, timedelta

from .modes import Mode
from .team import BLOCKED_FOR, BlockedMode, Debounce

LEAST_LOST_KW = 0.3
LOST_SHARE = 1 / 3  # Of what would be exported.
AT_THE_START = timedelta(minutes=2)
SOON, LATE = timedelta(minutes=3), timedelta(minutes=20)  # A load that comes on later is more likely an oven.
PAUSE = timedelta(minutes=2)


class SellingCheck:
    """A load that has come with the selling may be chance. If it also goes when the selling pauses, it is not."""

    def __init__(self) -> None:
        self.blocked: BlockedMode | None = None
        self.pauses_until: datetime | None = None
        self._selling = Debounce()
        self._losing = Debounce()
        self._usual_kw: float | None = None
        self._raised_kw = 0.0

    def follow(self, now: datetime, load_kw: float | None, sold_kw: float, lag: timedelta) -> None:
        """Take the load that Hearthwatt knows nothing of, and the battery's forced power, if it sells."""
        if self.blocked and now >= self.blocked.until:
            self.blocked = None
        if self.pauses_until:
            self._follow_pause(now, self.pauses_until, load_kw)
            return
        self._selling.follow(now, timedelta(0), holds=sold_kw > 0)
        if self._selling.since is None or load_kw is None or self._usual_kw is None:
            self._usual_kw = load_kw
            self._losing.since = None
            return
        least_kw = max(LOST_SHARE * (sold_kw - self._usual_kw), LEAST_LOST_KW)
        came_with_it = (self._losing.since or now) - self._selling.since <= AT_THE_START + lag
        if self._losing.follow(now, SOON if came_with_it else LATE, holds=load_kw - self._usual_kw >= least_kw):
            self.pauses_until = now + PAUSE + lag
            self._raised_kw = load_kw

    def _follow_pause(self, now: datetime, until: datetime, load_kw: float | None) -> None:
        if now < until:
            return
        if load_kw is not None and load_kw < (self._raised_kw + (self._usual_kw or 0)) / 2:
            self.blocked = BlockedMode(Mode.DISCHARGE, now + BLOCKED_FOR)
        self._usual_kw = load_kw
        self.pauses_until = self._selling.since = self._losing.since = None
