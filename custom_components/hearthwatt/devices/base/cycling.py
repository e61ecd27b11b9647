"""The claims of a shortest run and a shortest rest."""

from dataclasses import dataclass
from datetime import datetime

from ...engine.rolling.claims import OFF, ON, Claim, Rank, Reason, at_least, at_most
from ...engine.rolling.loads import SLACK_MINUTES
from ...engine.rolling.windows import MINUTE


@dataclass(frozen=True, kw_only=True)
class Cycling:
    """For how long something must run and rest, and the values of its quantity that keep it on and off."""

    rank: Rank
    run_minutes: float
    rest_minutes: float
    on_value: float = ON
    off_value: float = OFF
    slack_minutes: float = SLACK_MINUTES

    def claims(self, now: datetime, since: datetime | None, *, on: bool | None) -> list[Claim]:
        """Keep it as it is, until it has been so for long enough."""
        if since is None or on is None:
            return []
        until = since + (self.run_minutes if on else self.rest_minutes) * MINUTE
        if now >= until - self.slack_minutes * MINUTE:
            return []
        if on:
            return [at_least(self.rank, self.on_value, Reason("shortest_run"), until)]
        return [at_most(self.rank, self.off_value, Reason("shortest_rest"), until)]
