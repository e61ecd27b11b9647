"""How far a plan may rely on a learnt model of a room or a house: by its recent error, and by degree."""

from dataclasses import dataclass, replace
from typing import Self

PROVEN_AFTER_DAYS = 3
HARMLESS_K = 0.3
"""A thermostat swings this far, so such an error needs no margin."""
LEAST_REACH_K = 0.5
"""Any model may move the temperature by one step of a dial. It learns from that."""
FORGIVEN_IN_DAYS = 1
"""A large error counts at once, and half of it is forgotten in this time."""
TRUSTED_FROM = 0.5
USUAL_WIDTH_K = 2


@dataclass(frozen=True, kw_only=True)
class Judged:
    """A model's record. Each error is a root mean square, of predictions for times that it had not been fitted on.

    One that is `trusted` with no `judged_days` was given by its owner, or was stored without them. It counts as proven.
    """

    error_k: float | None = None
    recent_error_k: float | None = None
    judged_days: float = 0
    trusted: bool = False

    @property
    def experience(self) -> float:
        """From 0 for a first guess, to 1 for a model that has been judged for long enough."""
        if not self.judged_days:
            return float(self.trusted)
        return min(self.judged_days / PROVEN_AFTER_DAYS, 1)

    @property
    def expected_error_k(self) -> float:
        """The error to reckon with."""
        return (self.error_k or 0) if self.recent_error_k is None else self.recent_error_k

    @property
    def margin_k(self) -> float:
        """How far from each edge of a band its error asks the plan to keep."""
        return max(self.expected_error_k - HARMLESS_K, 0)

    def trust(self, width_k: float = USUAL_WIDTH_K) -> float:
        """Return the share of a band that it has earned: what both margins leave, times its experience."""
        if width_k <= 2 * self.margin_k:
            return 0
        return self.experience * (1 - 2 * self.margin_k / width_k)

    def reach_k(self, width_k: float) -> float:
        """Return how much of a band's width the plan may use."""
        return max(self.trust(width_k) * width_k, min(LEAST_REACH_K, width_k))

    def judged(self, error_k: float, days: float = 1) -> Self:
        """Return it with a new error. `days` is how much heating or cooling that error has put to the test."""
        remembered = 0.5 ** (days / FORGIVEN_IN_DAYS)
        recent_k = error_k + remembered * max(self.expected_error_k - error_k, 0)
        judged_days = min(self.experience * PROVEN_AFTER_DAYS + days, PROVEN_AFTER_DAYS)
        new = replace(self, error_k=round(error_k, 3), recent_error_k=round(recent_k, 3), judged_days=judged_days)
        return replace(new, trusted=new.experience == 1 and new.trust() >= TRUSTED_FROM)
