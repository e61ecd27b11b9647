"""Feeds a car what the sun leaves over, also where an inverter hides that by holding back."""

from dataclasses import dataclass
from datetime import datetime, timedelta

STARTS_AFTER, STOPS_AFTER = timedelta(minutes=2), timedelta(minutes=3)
TRIES_AFTER = timedelta(minutes=15)
SHORT_KW = 0.2


@dataclass
class Surplus:
    """Whether there has been enough sun for long enough."""

    sunny: bool = False
    _changing_since: datetime | None = None
    _short_at: datetime | None = None

    def follow(self, now: datetime, spare_kw: float, least_kw: float) -> bool:
        """Tell whether to charge from the sun. A cloud stops nothing, and a gap in the clouds starts nothing."""
        if (spare_kw >= least_kw) == self.sunny:
            self._changing_since = None
        elif now - (since := self._changing_since or now) < (STOPS_AFTER if self.sunny else STARTS_AFTER):
            self._changing_since = since
        else:
            self.sunny, self._changing_since = not self.sunny, None
        return self.sunny

    def with_hidden(self, now: datetime, spare_kw: float, draw_kw: float, hidden_kw: float, try_kw: float) -> float:
        """Add the sun that the forecast says is held back, up to the power to try next.

        Only a load can show whether it is there. After one that had to import, it is not tried again for a while.
        """
        if spare_kw < draw_kw - SHORT_KW:
            self._short_at = now
        if self._short_at and now - self._short_at < TRIES_AFTER:
            return spare_kw
        return max(spare_kw, min(spare_kw + hidden_kw, try_kw))
