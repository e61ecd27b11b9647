"""Keeps a refrigerator or a freezer from resting for too long, with or without a plan."""

from datetime import datetime, timedelta

from ...engine.rolling.claims import ON, Action, Claim, Rank, Reason, at_least
from ...engine.rolling.loads import SLACK_MINUTES
from ...engine.rolling.windows import MINUTE
from ...hardware.doubt.thresholds import REVERSED_RELAY_IDLES, SETTLING, THERMOSTAT_IDLES
from .base import Appliance
from .settings import LoadMemory, LoadSettings

SLACK = SLACK_MINUTES * MINUTE
SHORTEST_TIMER = timedelta(minutes=15)  # For a rest that a fuse has made too long already.
COMPRESSOR_MINUTES = 5  # Its pressures have evened out by then. The rest of a shortest run is for the cold.
TIMER_SHARE = 0.8  # An actuator's timer has coarse steps, and may end the rest from here on.


class LongestRest:
    """After such a rest, it runs for as long as it rested."""

    def __init__(self, load: Appliance[LoadSettings, LoadMemory], longest: timedelta) -> None:
        self._load = load
        self._longest = longest
        self._found_at: datetime | None = None
        self._ran_while_off = False
        # After a crash the clock may be wrong, so a rest that is found then may have lasted for any time.
        self._is_rest_untimed = not load.hass.is_running and load.memory.driven

    def observe(self, now: datetime) -> None:
        """Begin a run once the switch, or the meter, shows that one is due."""
        load, memory = self._load, self._load.memory
        self._found_at = self._found_at or now
        self._is_rest_untimed &= not load.powered
        has_settled = memory.since is not None and now - memory.since > SETTLING + load.meter.monitor.lag
        if has_settled and load.draws(load.meter.kw):
            self._ran_while_off = memory.on is False
        if load.running or memory.worked_at is None:
            memory.worked_at = now
        if memory.must_run_until and now >= memory.must_run_until:
            memory.must_run_until = None
        if not load.settings.control or not self._rests_count(now):
            return
        excess = now - memory.worked_at - self._longest
        if memory.on is False and self._is_over(now):
            memory.must_run_until = now + self._owed(now)
        elif memory.on and excess > SLACK:  # It is on, but draws nothing, as behind a failed relay.
            memory.must_run_until = max(memory.must_run_until or now, now + min(excess, self._longest))

    def _owed(self, now: datetime) -> timedelta:
        """Return for how long it is to run after this rest."""
        since = self._load.memory.since
        return min(now - since, self._longest) if self._is_rest_untimed and since else self._longest

    def patience(self, on_since: datetime) -> timedelta:
        """Return for how long it may be on and draw nothing. It is given that twice, and has warmed up in its rest."""
        if self._ran_while_off:
            return REVERSED_RELAY_IDLES
        rest = on_since - min(self._load.memory.worked_at or on_since, on_since)
        return THERMOSTAT_IDLES - min(rest, self._longest, THERMOSTAT_IDLES) / 2

    def claims(self) -> list[Claim]:
        """Keep it on while it makes up for its rest."""
        until = self._load.memory.must_run_until
        return [at_least(Rank.FROST, ON, Reason("protected", variant="rest"), until)] if until else []

    def timer(self, now: datetime) -> timedelta | None:
        """Return after how long the actuator is to end a rest by itself, should Home Assistant die."""
        if not self._rests_count(now + self._longest):
            return None
        ends = self._ends(now) if self._load.memory.on is False else now + self._longest
        return max(ends - now + 2 * SLACK, SHORTEST_TIMER)

    def timer_may_end(self, now: datetime) -> bool:
        """Tell whether a switch that comes on now may have done so on its timer."""
        return self._load.memory.on is False and self._ends(now) - now < self._longest * (1 - TIMER_SHARE)

    def _ends(self, now: datetime) -> datetime:
        found_at = self._found_at or now
        ends = (self._load.memory.since or found_at) + self._longest
        return min(ends, found_at + COMPRESSOR_MINUTES * MINUTE) if self._is_rest_untimed else ends

    def _is_over(self, now: datetime) -> bool:
        """Tell whether the rest is as long as allowed, and the plan is not about to end it."""
        load, due = self._load, self._ends(now)
        if now < due - SLACK:
            return False
        follows_plan = load.decision.rank in (Rank.PLAN, Rank.SHORTEST_RUN) and load.decision.action is Action.DRIVE
        return not (now < due + SLACK and follows_plan and load.is_planned(max(due, now) + MINUTE))

    def _rests_count(self, end: datetime) -> bool:
        return self._in_window(end) and self._in_window(end - self._longest)

    def _in_window(self, moment: datetime) -> bool:
        window = next(iter(self._load.windows(moment, 2)), None)
        return self._load.settings.daily and window is not None and window.start <= moment
