"""Proof by effect. A select that shows "charge" proves nothing; a rising level does."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import Enum, auto
import math

from ..engine.rolling.windows import Moment
from .doubt.thresholds import FIRST_PAUSE, FIRST_REST, FORGOTTEN_AFTER, LONGEST_PAUSE, LONGEST_REST, SETTLING

OPPOSITE_TURNS = 2  # One may be a calibration, or another load, that happened to begin just then.


class Effect(Enum):
    """What a device is seen to do about an instruction."""

    AS_TOLD = auto()
    NONE = auto()
    BUSY = auto()  # Something else, which it did before too.
    OPPOSITE = auto()


@dataclass(frozen=True)
class Observation:
    """An effect, the sensor that shows it, and for how long a healthy device may show none.

    A wrong effect that counts only `at_once` is taken to have another cause if it begins later.
    """

    effect: Effect
    sensor: str | None
    patience: timedelta = SETTLING
    at_once: bool = False

    @classmethod
    def of(cls, sensor: str | None, *, as_told: bool, patience: timedelta = SETTLING) -> Observation:
        """Describe a device that obeys, or else does nothing."""
        return cls(Effect.AS_TOLD if as_told else Effect.NONE, sensor, patience)


@dataclass(frozen=True)
class Instruction:
    """What a device was last told, since when, its power just before, and its level or temperature."""

    name: str
    since: datetime
    kw: float | None = None
    level: float | None = None


@dataclass(frozen=True)
class Lag:
    """How long a command takes to show in a sensor: usually, and at the most."""

    usual: timedelta
    longest: timedelta


@dataclass(frozen=True, kw_only=True)
class Ignored:
    """An instruction that was given twice, and of which a sensor has shown no effect."""

    name: str
    sensor: str
    at: Moment


class Proof:
    """Weighs what one device is seen to do. The time without effect adds up over all turns of an instruction."""

    def __init__(self, ignored: list[Ignored]) -> None:
        """`ignored` is stored, so that its issue outlasts a restart. A rest does not: the cause may be mended."""
        self.instruction: Instruction | None = None
        self._kw_before: float | None = None
        self._wrong_since: datetime | None = None
        self._wrong_at: datetime | None = None
        self._is_counted = False  # This turn is among the opposite ones.
        self._opposed: Instruction | None = None  # The one that it was last seen to answer with the opposite.
        self._lowest = math.inf
        self._in_vain: dict[str, timedelta] = {}
        self._ignored = ignored
        self._rests: dict[str, timedelta] = {}
        self._opposite_turns = Counter[str]()
        self._pause = timedelta()
        self._paused_until: datetime | None = None
        self.defied_at: datetime | None = None

    def follow(self, instruction: Instruction | None, *, is_in_force: bool) -> Instruction | None:
        """Note what it is asked now, and return that as it was when it began."""
        kw_before = self._kw_before
        self._kw_before = instruction.kw if instruction else None
        if instruction is None or not is_in_force:
            self._begin(None)
        elif self.instruction is None or instruction.name != self.instruction.name:
            self._begin(instruction if kw_before is None else replace(instruction, kw=kw_before))
        return self.instruction

    def _begin(self, instruction: Instruction | None) -> None:
        self.instruction = instruction
        self._wrong_since = self._wrong_at = None
        self._is_counted = False
        self._lowest = math.inf

    def gains(self, celsius: float, by: float) -> bool:
        """Tell whether a temperature has risen by so much under this instruction, since it last did."""
        risen = celsius >= self._lowest + by - 1e-6
        if risen or celsius < self._lowest:
            self._lowest = celsius
        return risen

    def weigh(self, seen: Observation | None, now: datetime, lag: Lag) -> bool:
        """Take what is seen now. Tell whether the instruction is to be given again, as it is after its patience."""
        instruction, last_wrong_at = self.instruction, self._wrong_at or now
        self._follow_opposite(seen, now, lag)
        if instruction is None or seen is None or seen.effect is Effect.AS_TOLD:
            self._wrong_since = self._wrong_at = None
            if instruction and seen:
                self._note_obedience(instruction, now, lag)
            return False
        since = self._wrong_since = self._wrong_since or now
        if seen.at_once and since - instruction.since > SETTLING + lag.usual:
            return False
        self._wrong_at = now
        if seen.effect is not Effect.NONE and self._is_shown(instruction, seen, since, now, lag):
            self._note_defiance(instruction, seen, now, lag)
        return self._count_in_vain(instruction.name, seen, now - last_wrong_at, now, lag)

    def _follow_opposite(self, seen: Observation | None, now: datetime, lag: Lag) -> None:
        """Pause a device that is given another instruction while it does the opposite, or its wait would begin anew."""
        if self._opposed and self.instruction and self.instruction is not self._opposed:
            self._begin_pause(now, lag)
        has_settled = self.instruction is not None and now - self.instruction.since >= SETTLING
        self._opposed = self.instruction if has_settled and seen and seen.effect is Effect.OPPOSITE else None

    @staticmethod
    def _is_shown(instruction: Instruction, seen: Observation, since: datetime, now: datetime, lag: Lag) -> bool:
        """Tell whether a wrong effect has lasted. An opposite in a slow meter's first news began with the command."""
        patience = SETTLING + lag.usual
        is_answer = seen.effect is Effect.OPPOSITE and since - instruction.since <= lag.usual
        return now - (instruction.since if is_answer else since) >= patience

    def _note_obedience(self, instruction: Instruction, now: datetime, lag: Lag) -> None:
        self.acquit(instruction.name)
        shows_this_turn = now - instruction.since >= SETTLING + lag.usual
        if shows_this_turn:
            del self._opposite_turns[instruction.name]
        if shows_this_turn and self._paused_until and now >= self._paused_until + SETTLING + lag.usual:
            self._pause = timedelta()
            self._paused_until = None

    def _note_defiance(self, instruction: Instruction, seen: Observation, now: datetime, lag: Lag) -> None:
        if seen.effect is Effect.OPPOSITE and not self._is_counted:
            self._is_counted = True
            self._opposite_turns[instruction.name] += 1
        self.defied_at = now
        self._begin_pause(now, lag)

    def _begin_pause(self, now: datetime, lag: Lag) -> None:
        if self.paused_until(now) is None:
            self._pause = min(max(2 * self._pause, FIRST_PAUSE), LONGEST_PAUSE)
            self._paused_until = now + max(self._pause, 2 * lag.usual)

    def _count_in_vain(self, name: str, seen: Observation, more: timedelta, now: datetime, lag: Lag) -> bool:
        patience = seen.patience + lag.longest
        before = self._in_vain.get(name, timedelta())
        after = self._in_vain[name] = before + more
        if before < patience <= after:
            self._in_vain[name] = patience  # The second try gets its full time.
            return True
        if after >= 2 * patience:
            last_rest = self._rests.get(name)
            self.acquit(name)
            self._rests[name] = min(2 * last_rest, LONGEST_REST) if last_rest else FIRST_REST
            self._ignored.append(Ignored(name=str(name), sensor=seen.sensor or "", at=now))
            self._in_vain[name] = patience
        return False

    @property
    def in_doubt(self) -> bool:
        """Whether it was last seen not to obey."""
        return self._wrong_at is not None

    def acquit(self, name: str) -> None:
        """Note that an instruction has had its effect."""
        self._in_vain.pop(name, None)
        self._rests.pop(name, None)
        self._ignored[:] = [each for each in self._ignored if each.name != name]

    def paused_until(self, now: datetime) -> datetime | None:
        """Return until when a device that went against an instruction is best asked for nothing."""
        return self._paused_until if self._paused_until and now < self._paused_until else None

    @property
    def does_the_opposite(self) -> bool:
        """Whether it has answered an instruction with the opposite, turn after turn."""
        return any(turns >= OPPOSITE_TURNS for turns in self._opposite_turns.values())

    def ignored(self, now: datetime) -> str | None:
        """Name the sensor that has shown no effect of an instruction that was given twice."""
        return next((each.sensor for each in self._ignored if now - each.at < FORGOTTEN_AFTER), None)

    def rests(self, now: datetime) -> bool:
        """Tell whether it is still left out after that. It is tried again ever more rarely."""
        return any(now - each.at < self._rests.get(each.name, timedelta()) for each in self._ignored)
