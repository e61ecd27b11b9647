"""Finds the starts and ends of a machine's programmes in its power.

An end is a good guess, so that it can be announced soon. The power stays on until no pause can explain the quiet.
"""

from dataclasses import dataclass, field
from datetime import datetime

from .cycle import Cycle
from .pauses import CYCLES_COMPARED, SHORTEST_WAIT_MINUTES, Lull, has_recurred, lulls_like, minutes_to_outwait
from .windows import MINUTE, TIMER, Moment

LONGEST_PAUSE_MINUTES = 150  # An eco programme dries in silence for up to two hours.
USUAL_PAUSE_MINUTES = 60  # Most dry or soak for less, so an end that comes too early is announced after this.
SOAKING_SHARE = 1 / 3  # Of a programme. Laundry soaks at its beginning.
QUIET_REPORTS = 3  # A slow meter can catch a drum between two turns several times in a row.
DRAIN_MINUTES = 1  # A pump runs for this long, and a lamp or a door lock does not.
FAINT = 3  # Times the threshold. A display or a radio draws no more.
STANDBY_MINUTES = 360  # A frugal pump may draw as little for hours, but not for longer than a whole eco programme.
STANDBY_MARGIN = 1.5  # A plug measures small powers poorly.
PROFILES_KEPT = 5
CYCLES_KEPT = 10


@dataclass(frozen=True, kw_only=True)
class Expectation:
    """What the settings say of a machine."""

    minutes: float
    quiet_minutes: float
    running_above_kw: float
    off_delay_minutes: float
    is_dishwasher: bool


@dataclass(frozen=True, kw_only=True)
class PowerSample:
    """A look at the meter. It has shown `previous_kw` for the `minutes` since the last look."""

    at: datetime
    minutes: float
    previous_kw: float | None
    kw: float | None
    report_minutes: float | None = None  # Between its last two reports.

    @property
    def kwh(self) -> float:
        """The energy since the last look."""
        return (self.previous_kw or 0) * self.minutes / 60


@dataclass(kw_only=True)
class Aftermath:
    """The time after an end, for as long as that may yet prove to be a pause."""

    quiet_minutes: float
    teaches: bool = False  # The end is the history's last lull, and nothing has followed it yet.
    draw: Cycle | None = None  # A last drain, or the next load.


@dataclass(kw_only=True)
class CycleLog:
    """The programme in progress, and what those before have taught."""

    cycle: Cycle | None = None
    aftermath: Aftermath | None = None
    powered_until: Moment | None = field(default=None, metadata=TIMER)
    profiles: list[list[float]] = field(default_factory=list)
    lulls: list[list[Lull]] = field(default_factory=list)
    standby_kw: float = 0  # Where that is above the threshold.

    def keep_power(self, until: datetime) -> None:
        """Have the plug stay on at least until a moment."""
        self.powered_until = max(until, self.powered_until or until)


@dataclass(frozen=True)
class CycleDetector:
    """Keeps all that it knows in the log."""

    log: CycleLog
    expected: Expectation

    def draws(self, kw: float | None) -> bool | None:
        """Tell whether a reading is above standby."""
        threshold = max(self.expected.running_above_kw, STANDBY_MARGIN * self.log.standby_kw)
        return None if kw is None else kw > threshold

    # Between programmes.

    def find_start(self, sample: PowerSample) -> Cycle | None:
        """Return a programme that someone has started. Soon after an end, a draw must first prove to be one."""
        aftermath = self.log.aftermath
        fresh = Cycle(label=None, started=sample.at, by_hand=True) if self.draws(sample.kw) else None
        if aftermath is None:
            return fresh
        if fresh:
            self.log.keep_power(sample.at + LONGEST_PAUSE_MINUTES * MINUTE)
        if aftermath.draw:
            return self._follow_draw(aftermath, aftermath.draw, sample)
        if sample.previous_kw is None:
            aftermath.teaches = False
        else:
            aftermath.quiet_minutes += sample.minutes
        if aftermath.quiet_minutes >= LONGEST_PAUSE_MINUTES:
            self.log.aftermath = None
            return fresh
        aftermath.draw = fresh
        return None

    def _follow_draw(self, aftermath: Aftermath, draw: Cycle, sample: PowerSample) -> Cycle | None:
        self.record(draw, sample)
        if draw.is_a_load:
            self._learn_gap(aftermath, is_drain=False)
            return draw
        if draw.quiet_minutes >= _least_wait(draw):
            came_soon = aftermath.quiet_minutes <= self.expected.quiet_minutes
            self._learn_gap(aftermath, is_drain=came_soon or draw.active_minutes >= DRAIN_MINUTES)
            self.log.aftermath = Aftermath(quiet_minutes=draw.quiet_minutes)
        return None

    def _learn_gap(self, aftermath: Aftermath, *, is_drain: bool) -> None:
        """Take the last end for a pause, if a drain has followed it, or anything after the same time as before."""
        if not aftermath.teaches:
            return
        *earlier, last = self.log.lulls
        end = last[-1]
        end.gap_minutes = aftermath.quiet_minutes
        end.is_pause = is_drain or has_recurred(end, aftermath.quiet_minutes, earlier)
        aftermath.teaches = False

    # During a programme.

    def begin(self, cycle: Cycle) -> None:
        """Follow a programme from now on."""
        self.log.cycle = cycle
        self.log.aftermath = None
        self.log.powered_until = None

    def record(self, cycle: Cycle, sample: PowerSample) -> None:
        """Add a look at the meter to a programme."""
        cycle.record(sample.at, sample.minutes, sample.kwh, active=self.draws(sample.previous_kw))
        cycle.metered_throughout &= sample.kw is not None
        if sample.report_minutes:
            cycle.report_minutes = min(cycle.report_minutes, sample.report_minutes)
        self._learn_standby(cycle, sample)
        if self.draws(sample.kw):
            cycle.go_on()

    def _learn_standby(self, cycle: Cycle, sample: PowerSample) -> None:
        """Take a faint draw that outlasts any phase for standby, and its time for quiet."""
        kw = sample.previous_kw
        if kw is None or not self.draws(kw):
            return
        is_faint = kw <= FAINT * self.expected.running_above_kw
        cycle.faint_minutes = cycle.faint_minutes + sample.minutes if is_faint else 0
        if cycle.faint_minutes >= STANDBY_MINUTES:
            self.log.standby_kw = kw
            cycle.active_minutes -= cycle.faint_minutes
            cycle.quiet_minutes += cycle.faint_minutes
            cycle.faint_minutes = 0

    def has_ended(self, cycle: Cycle) -> bool:
        """Tell whether a programme has been quiet for longer than it pauses at this point."""
        return cycle.quiet_minutes >= _least_wait(cycle) and cycle.quiet_minutes >= self._wait(cycle)

    def _wait(self, cycle: Cycle) -> float:
        """Return the quiet minutes that end a programme: the fewer, the more have ended at this point."""
        if cycle.false_start:
            return self.expected.quiet_minutes
        alike = lulls_like(cycle.lull, self.log.lulls)
        ends = sum(not each.is_pause for each in alike)
        if ends >= CYCLES_COMPARED:
            return minutes_to_outwait(alike)
        if ends:
            return max(self.expected.quiet_minutes, minutes_to_outwait(alike))
        anywhere = [each for lulls in self.log.lulls for each in lulls]
        patience = USUAL_PAUSE_MINUTES if self._is_too_early(cycle) else 0
        return max(self.expected.quiet_minutes, minutes_to_outwait(anywhere), patience)

    def _is_too_early(self, cycle: Cycle) -> bool:
        """Tell whether an unknown lull is likely a pause. Someone at the machine may choose a short programme."""
        if cycle.minutes >= self.expected.minutes:
            return False
        if not (cycle.by_hand and cycle.metered_throughout):
            return True
        may_soak = cycle.lull.minutes < SOAKING_SHARE * self.expected.minutes
        return cycle.has_heated and (self.expected.is_dishwasher or may_soak)

    def end(self, cycle: Cycle, now: datetime) -> None:
        """Learn from a programme that has gone quiet, and keep its power on in case it goes on."""
        log = self.log
        log.cycle = None
        log.keep_power(now + (LONGEST_PAUSE_MINUTES - cycle.quiet_minutes) * MINUTE)
        if cycle.false_start:
            return
        # A meter that shows an early end may have stuck at nothing, with the machine still at work.
        log.keep_power(now + (self.expected.minutes + self.expected.off_delay_minutes - cycle.minutes) * MINUTE)
        log.aftermath = Aftermath(quiet_minutes=cycle.quiet_minutes, teaches=bool(cycle.profile()))
        self.learn(cycle)

    def learn(self, cycle: Cycle) -> None:
        """Keep the profile and the lulls of a programme that was seen whole."""
        log = self.log
        if profile := cycle.profile():
            log.profiles = [*log.profiles, profile][-PROFILES_KEPT:]
            log.lulls = [*log.lulls, [*cycle.pauses, cycle.lull]][-CYCLES_KEPT:]


def _least_wait(cycle: Cycle) -> float:
    return max(SHORTEST_WAIT_MINUTES, QUIET_REPORTS * cycle.report_minutes)
