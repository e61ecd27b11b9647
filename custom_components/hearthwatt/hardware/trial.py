"""What a test run asks of a device, what it saw, and what that says is wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from homeassistant.core import HomeAssistant

from .commands import Command, call
from .steps import write

RESTING_KW = 0.15
SHARE = 0.25  # Of the expected power, since a car may use one phase of three.
GRID_SHARE = 0.5  # The rest of the house moves the grid's reading too.
RESTORED_WITHIN = 0.5  # Of what an attribute showed before.
SENSOR = "sensor_sign"
MODES = "modes_swapped"
GRID = "grid_sign"
HOLD = "hold_swapped"


@dataclass(frozen=True)
class Stage:
    """One intent, the value that it claims, and the power that it should bring: zero at rest, None if any will do."""

    name: str
    value: float
    commands: Callable[[], Sequence[Command]]
    expected_kw: float | None


@dataclass(kw_only=True)
class Outcome:
    """What was seen at the end of a stage."""

    name: str
    expected_kw: float | None
    kw: float | None = None
    grid_kw: float | None = None
    taken: bool = False  # Its entities showed what they were told.
    told: list[str] = field(default_factory=list)

    @property
    def as_expected(self) -> bool:
        """Whether the device's own meter shows what it should. A battery that is held may still take the sun."""
        if self.kw is None or self.expected_kw is None:
            return False
        if self.expected_kw:
            return self.kw / self.expected_kw >= SHARE
        if self.name == "hold":
            return self.kw > -RESTING_KW
        return abs(self.kw) < RESTING_KW


@dataclass(kw_only=True)
class Earlier:
    """What an entity showed before a test run wrote to it."""

    entity_id: str
    attribute: str | None
    value: str | float

    def command(self, hass: HomeAssistant) -> Command:
        """Put it back."""
        if self.attribute is None:
            return write(hass, self.entity_id, self.value)
        send = call(hass, self.entity_id, f"set_{self.attribute}", None, **{self.attribute: self.value})
        return Command(
            target=self.entity_id, attribute=self.attribute, value=self.value, send=send, tolerance=RESTORED_WITHIN
        )


def as_before(hass: HomeAssistant, release: Sequence[Command], earlier: Sequence[Earlier]) -> list[Command]:
    """Change the commands that hand a device back, so that they leave its entities as a test run found them."""
    restoring = [each.command(hass) for each in earlier]
    by_key = {command.key: command for command in (*release, *restoring)}
    return list(by_key.values())


def measured_kw(outcomes: Sequence[Outcome], outcome: Outcome) -> float | None:
    """Return a stage's power by the device's meter, or else by how the grid's differs from the stage at rest."""
    return _grid_change(outcomes, outcome) if outcome.kw is None else outcome.kw


def _rest(outcomes: Sequence[Outcome]) -> Outcome:
    return next(each for each in outcomes if each.expected_kw == 0)


def _grid_change(outcomes: Sequence[Outcome], outcome: Outcome) -> float | None:
    at_rest = _rest(outcomes).grid_kw
    if at_rest is None or outcome.grid_kw is None:
        return None
    return outcome.grid_kw - at_rest


def _direction(outcomes: Sequence[Outcome], read: Callable[[Outcome], float | None], share: float) -> int:
    """Return 1 if a reading went with what was asked, -1 if it went against it, and 0 if that is not clear."""
    ratios = [kw / each.expected_kw for each in outcomes if each.expected_kw and (kw := read(each)) is not None]
    mean = sum(ratios) / max(len(ratios), 1)
    if mean >= share:
        return 1
    if mean <= -share:
        return -1
    return 0


def _own_direction(outcomes: Sequence[Outcome]) -> int:
    """Return the direction of the device's meter."""
    rest = _rest(outcomes)
    base_kw: float = 0
    if rest.name != "hold" and rest.kw:
        base_kw = rest.kw

    def change_kw(outcome: Outcome) -> float | None:
        return None if outcome.kw is None else outcome.kw - base_kw

    return _direction(outcomes, change_kw, SHARE)


def _grid_direction(outcomes: Sequence[Outcome]) -> int:
    """Return the direction of the grid's meter. Sun in a held battery misleads it."""
    rest = _rest(outcomes)
    moves_while_held = rest.name == "hold" and abs(rest.kw or 0) >= RESTING_KW
    goes_both_ways = any(each.expected_kw < 0 for each in outcomes if each.expected_kw)
    if moves_while_held and not goes_both_ways:
        return 0
    return _direction(outcomes, lambda each: _grid_change(outcomes, each), GRID_SHARE)


def explanations(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, ...]]:
    """Yield the sets of faults that would explain a reading that went the wrong way, the simplest first."""
    own = _own_direction(outcomes)
    grid = _grid_direction(outcomes)
    if -1 in (own, grid):
        yield from _reversals(own, grid)
        return
    rest = _rest(outcomes)
    if rest.kw is None or rest.as_expected:
        return
    for free in (each for each in outcomes if each.expected_kw is None):
        if free.kw is not None and abs(free.kw) < RESTING_KW:
            yield (HOLD,)


def _reversals(own: int, grid: int) -> Iterator[tuple[str, ...]]:
    """Yield the sets of faults that fit the directions of both meters."""
    suspects = [SENSOR, MODES, GRID]
    if not own:
        suspects.remove(SENSOR)
    if not grid:
        suspects.remove(GRID)
    for faults in (*combinations(suspects, 1), *combinations(suspects, 2)):
        own_fits = own in (0, _direction_under(faults, SENSOR))
        grid_fits = grid in (0, _direction_under(faults, GRID))
        if own_fits and grid_fits:
            yield faults


def _direction_under(faults: tuple[str, ...], wrong_sign: str) -> int:
    """Return a meter's direction under some faults. Swapped modes turn both round, and a wrong sign turns one."""
    direction = 1
    for fault in (MODES, wrong_sign):
        if fault in faults:
            direction = -direction
    return direction


def verdict(outcomes: Sequence[Outcome]) -> str:
    """Sum a whole run up."""
    if not all(each.taken for each in outcomes):
        return "not_taken"
    if any(explanations(outcomes)):
        return "reversed"
    asked = [each for each in outcomes if each.expected_kw is not None]
    if all(each.kw is not None for each in asked):
        return "works" if all(each.as_expected for each in asked) else "no_effect"
    return _verdict_by_grid(outcomes)


def _verdict_by_grid(outcomes: Sequence[Outcome]) -> str:
    ratios = []
    for each in outcomes:
        if not each.expected_kw:
            continue
        if (kw := _grid_change(outcomes, each)) is None:
            return "unmeasured"
        ratios.append(kw / each.expected_kw)
    if not ratios:
        return "unmeasured"
    return "works" if min(ratios) >= SHARE else "no_effect"


def exchanged(settings: object, first: str, second: str) -> dict[str, Any]:
    """Return two settings with each other's values, if they differ."""
    one = getattr(settings, first)
    other = getattr(settings, second)
    if one == other:
        return {}
    return {first: other, second: one}
