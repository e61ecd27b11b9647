"""Whether a sensor can be believed. Age alone misleads, since some integrations write only changes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
import math
from typing import Annotated, Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
import probatio

from ..clock import CLOCK_SET
from ..const import DOMAIN
from ..engine.rolling.windows import DAY, MINUTE
from ..storage import CheckedStore, read_as

SLOWEST_POLL = timedelta(minutes=6)  # Some integrations ask their device only every five minutes.
KEPT = 32 * DAY  # As long as the history that forecasts learn from.
MOST_SPANS = 200
FINEST_STEP = 0.1
LIVE_SHARE = 0.5  # Of a jump. A value that moves by no more than this moves as a live one does.
ERROR_JUMP_DIVISOR = 5  # For a value that broken sensors also show, a jump is this many times smaller.
SAVE_AFTER_SECONDS = 60
_DOUBTS: HassKey[Doubts] = HassKey(f"{DOMAIN}_doubts")

Span = Annotated[list[float], probatio.Length(min=2, max=2)]


class Why(StrEnum):
    """The ground for a doubt."""

    IMPOSSIBLE = "impossible"
    JUMPED = "jumped"
    STUCK = "stuck"


@dataclass(frozen=True, kw_only=True)
class Physics:
    """What the true value can do."""

    low: float = -math.inf
    high: float = math.inf
    rise: float = math.inf  # At once, beyond what is expected.
    fall: float = math.inf
    per_minute: float = 0  # What it may add to those, for each minute in which it was not seen.
    errors: tuple[float, ...] = ()  # Possible values that broken sensors also show.
    never: tuple[float, ...] = ()  # Values in range that only broken sensors show.
    least_shown: float = math.inf  # Any sensor shows a movement of this much, plus `steps` of its own resolution,
    steps: float = 0
    patience: timedelta = timedelta(minutes=10)  # within this time.

    @property
    def least_jump(self) -> float:
        """The most that it can move at once whichever way it goes."""
        return min(self.rise, self.fall)

    def is_possible(self, value: float) -> bool:
        """Tell whether a healthy sensor could show a value."""
        return self.low <= value <= self.high and round(value, 3) not in self.never


@dataclass(kw_only=True)
class Past:
    """What is stored of a sensor: the value at which it is stuck, its finest step, and when it was doubted."""

    stuck_at: float | None = None
    step: float = 1
    spans: list[Span]  # Start and end in POSIX time; the end is 0 while the doubt lasts.


class SensorMonitor:
    """Follows one sensor. Whoever knows what its value must do says so, and a sensor that does not show it is stuck."""

    def __init__(self, past: Past, save: CALLBACK_TYPE) -> None:
        self.physics = Physics()
        self.past = past
        self._save = save
        self.why = None if past.stuck_at is None else Why.STUCK
        self.missing = False  # It had no value when it was last read.
        self.changed_at = self._believed_at = dt_util.utcnow()
        self._shown = past.stuck_at
        self._believed: float | None = None
        self._unit: str | None = None
        self._expected: dict[str, float] = {}
        self._due_at: dict[str, datetime] = {}

    def judge(self, shown: float | None, unit: str | None = None) -> float | None:
        """Return the value, unless it is doubted."""
        now = dt_util.utcnow()
        self.missing = shown is None
        if shown is None:
            self._due_at.clear()
            return None
        if unit != self._unit and self._unit:  # With another unit, it is as good as another sensor.
            self._shown = self._believed = None
        self._unit = unit
        if shown != self._shown:
            self._note_change(shown, now)
        elif self._jump_has_lasted(shown, now):
            self._doubt(None, now)
        elif self.why is None and self._is_overdue(now):
            self._doubt(Why.STUCK, now)
        if self.why:
            return None
        self._believed = shown
        self._believed_at = now
        return shown

    def _jump_has_lasted(self, shown: float, now: datetime) -> bool:
        if self.why is not Why.JUMPED or shown in self.physics.errors:
            return False
        return now - self.changed_at >= SLOWEST_POLL

    def _is_overdue(self, now: datetime) -> bool:
        return any(now >= due for due in self._due_at.values())

    def _note_change(self, shown: float, now: datetime) -> None:
        step = math.inf if self._shown is None else abs(shown - self._shown)
        why = self._ground_for_doubt(shown, step, now)
        self._shown = shown
        self.changed_at = now
        self._learn_step(step)
        self._expected.clear()
        self._due_at.clear()
        self._doubt(why, now)

    def _ground_for_doubt(self, shown: float, step: float, now: datetime) -> Why | None:
        """Believe a jump once the value moves on from there, as a live one does."""
        if not self.physics.is_possible(shown):
            return Why.IMPOSSIBLE
        moves_on = self.why is Why.JUMPED and step <= LIVE_SHARE * self.physics.least_jump
        if self._jumps(shown, now) and not moves_on:
            return Why.JUMPED
        return None

    def _learn_step(self, step: float) -> None:
        if not self.physics.steps:
            return
        finest = round(max(step, FINEST_STEP), 2)
        if finest < self.past.step:
            self.past.step = finest
            self._save()

    def _jumps(self, shown: float, now: datetime) -> bool:
        if self._believed is None:
            return False
        physics = self.physics
        change = shown - self._believed
        most_expected = max(map(abs, self._expected.values()), default=0)
        slack = physics.per_minute * (SLOWEST_POLL / MINUTE) + most_expected
        if shown in physics.errors:
            return abs(change) > physics.least_jump / ERROR_JUMP_DIVISOR + slack
        slack += physics.per_minute * ((now - self._believed_at) / MINUTE)
        return not -physics.fall - slack <= change <= physics.rise + slack

    def _doubt(self, why: Why | None, now: datetime) -> None:
        """Begin or end a doubt. It reaches back to the last change."""
        if why is self.why:
            return
        past = self.past
        oldest = (now - KEPT).timestamp()
        spans = [(start, end or now.timestamp()) for start, end in past.spans[-MOST_SPANS:]]
        past.spans = [[start, end] for start, end in spans if end > oldest]
        if why:
            past.spans.append([self.changed_at.timestamp(), 0])
        self.why = why
        past.stuck_at = self._shown if why is Why.STUCK else None
        self._save()

    def expect(self, change: float | None, by: str = "") -> None:
        """Add to how far the true value has moved, `by` one witness. None takes that witness's word back."""
        if change is None:
            self._expected[by] = 0
        else:
            self._expected[by] = self._expected.get(by, 0) + change
        surely_shown = self.physics.least_shown + self.physics.steps * self.past.step
        self.must_move(abs(self._expected[by]) >= surely_shown, by=by)

    def must_move(self, must: bool, within: timedelta | None = None, by: str = "") -> None:
        """Say whether there is ground for the value to change. It is stuck if that lasts, and it does not."""
        if must:
            self._due_at.setdefault(by, dt_util.utcnow() + (within or self.physics.patience))
        else:
            self._due_at.pop(by, None)

    def forget(self) -> None:
        """Take the next value as it comes, as when a car is back from a drive."""
        self._believed = None
        self._expected.clear()
        self._due_at.clear()


class Doubts:
    """The monitors of all homes, which may share sensors."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.store = CheckedStore(hass, "doubts")
        self.monitors: dict[str, SensorMonitor] = {}

    @classmethod
    def of(cls, hass: HomeAssistant) -> Doubts:
        """Return the one instance."""
        if _DOUBTS not in hass.data:
            hass.data[_DOUBTS] = cls(hass)
        return hass.data[_DOUBTS]

    @callback
    def _on_clock_set(self, step: timedelta) -> None:
        """Gather all evidence afresh, as its times no longer hold."""
        for each in self.monitors.values():
            each.forget()
            each.changed_at += step

    async def async_load(self) -> None:
        """Go on doubting what was stuck before a restart."""
        async_dispatcher_connect(self.store.hass, CLOCK_SET, self._on_clock_set)
        stored = await self.store.async_read()
        try:
            self.monitors |= {key: SensorMonitor(read_as(Past, past), self.save) for key, past in stored.items()}
        except probatio.Invalid:
            await self.store.async_set_aside(stored)

    def save(self) -> None:
        """Write the file soon."""
        self.store.async_delay_save(self._stored, SAVE_AFTER_SECONDS)

    def _stored(self) -> dict[str, Any]:
        return {key: dict(vars(each.past)) for key, each in self.monitors.items() if each.past != Past(spans=[])}


def monitor(hass: HomeAssistant, entity_id: str | None, physics: Physics) -> SensorMonitor:
    """Have a sensor judged from now on, whoever reads it. With no sensor, return a monitor that nobody reads."""
    doubts = Doubts.of(hass)
    found = known_monitor(hass, entity_id)
    if found is None:
        found = SensorMonitor(Past(spans=[]), doubts.save)
        if entity_id:
            doubts.monitors[entity_id] = found
    found.physics = physics
    return found


def known_monitor(hass: HomeAssistant, entity_id: str | None) -> SensorMonitor | None:
    """Return a sensor's monitor, if it is judged."""
    return Doubts.of(hass).monitors.get(entity_id or "")


def believed(hass: HomeAssistant, entity_id: str | None, shown: float | None) -> float | None:
    """Return what a sensor shows now, unless it is doubted."""
    if not entity_id:
        return shown
    if (found := known_monitor(hass, entity_id)) is None:
        return shown
    state = hass.states.get(entity_id)
    unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
    return found.judge(shown, unit)


def doubted_spans(hass: HomeAssistant, entity_id: str | None) -> list[tuple[float, float]]:
    """Return the times from which nothing may be learnt."""
    if (found := known_monitor(hass, entity_id)) is None:
        return []
    now = dt_util.utcnow().timestamp()
    return [(start, end or now) for start, end in found.past.spans]
