"""Proof by effect. A select that shows "charge" proves nothing; a rising level does."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
import math

from .doubt import SLOWEST_POLL

REST = timedelta(hours=1)  # For so long, a device that did nothing is left out before it is tried again.
# The instruction may not be needed again for months, so a mended device cannot show it.
FORGOTTEN_AFTER = timedelta(days=1)


class Effect(Enum):
    """What a device is seen to do about an instruction."""

    AS_TOLD = auto()
    NONE = auto()
    OPPOSITE = auto()


@dataclass(frozen=True)
class Observation:
    """An effect, the sensor that shows it, and for how long a healthy device may show none."""

    effect: Effect
    sensor: str | None
    patience: timedelta = SLOWEST_POLL

    @classmethod
    def of(cls, sensor: str | None, *, as_told: bool, patience: timedelta = SLOWEST_POLL) -> Observation:
        """Describe a device that obeys, or else does nothing."""
        return cls(Effect.AS_TOLD if as_told else Effect.NONE, sensor, patience)


@dataclass(frozen=True)
class Instruction:
    """What a device was last told, since when, and its power and its level or temperature at that moment."""

    name: str
    since: datetime
    kw: float | None = None
    level: float | None = None


class Proof:
    """Weighs what one device is seen to do. The time without effect adds up over all turns of an instruction."""

    def __init__(self) -> None:
        self.instruction: Instruction | None = None
        self._wrong_at: datetime | None = None
        self._opposite_since: datetime | None = None
        self._lowest = math.inf
        self._in_vain: dict[str, timedelta] = {}
        self._ignored: dict[str, tuple[str, datetime]] = {}

    def follow(self, instruction: Instruction | None) -> Instruction | None:
        """Note the instruction in force, and return it as it was when it began."""
        if not self._is_in_force(instruction):
            self.instruction = instruction
            self._wrong_at = None
            self._opposite_since = None
            self._lowest = math.inf
        return self.instruction

    def _is_in_force(self, instruction: Instruction | None) -> bool:
        if instruction is None or self.instruction is None:
            return False
        return instruction.name == self.instruction.name

    def gains(self, celsius: float, by: float) -> bool:
        """Tell whether a temperature has risen by so much under this instruction, since it last did."""
        risen = celsius >= self._lowest + by - 1e-6
        if risen or celsius < self._lowest:
            self._lowest = celsius
        return risen

    def weigh(self, observation: Observation | None, now: datetime, lag: timedelta) -> bool:
        """Take what is seen now. Tell whether the instruction is to be given again, as it is after its patience."""
        last_wrong_at = self._wrong_at or now
        is_wrong = observation is not None and observation.effect is not Effect.AS_TOLD
        self._wrong_at = now if is_wrong else None
        if observation is None or self.instruction is None:
            return False
        if observation.effect is not Effect.OPPOSITE:
            self._opposite_since = None
        elif self._opposite_since is None:
            self._opposite_since = now
        name = self.instruction.name
        if observation.effect is Effect.AS_TOLD:
            self.acquit(name)
            return False
        patience = observation.patience + lag
        before = self._in_vain.get(name, timedelta())
        after = before + (now - last_wrong_at)
        self._in_vain[name] = after
        if before < patience <= after:
            self._in_vain[name] = patience  # The second try gets its full time.
            return True
        if after >= 2 * patience and observation.effect is Effect.NONE:
            self._ignored[name] = observation.sensor or "", now
            self._in_vain[name] = patience
        return False

    @property
    def in_doubt(self) -> bool:
        """Whether it was last seen not to obey."""
        return self._wrong_at is not None

    def acquit(self, name: str) -> None:
        """Note that an instruction has had its effect."""
        self._in_vain.pop(name, None)
        self._ignored.pop(name, None)

    def opposite(self, now: datetime, lag: timedelta) -> bool:
        """Tell whether it has done the opposite for longer than any sensor lags."""
        return self._opposite_since is not None and now - self._opposite_since >= SLOWEST_POLL + lag

    def ignored(self, now: datetime, within: timedelta = FORGOTTEN_AFTER) -> str | None:
        """Name the sensor that has shown no effect of an instruction that was given twice."""
        return next((sensor for sensor, at in self._ignored.values() if now - at < within), None)
