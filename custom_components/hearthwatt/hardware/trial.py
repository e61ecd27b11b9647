"""What a test run asks of a device, what it saw, and what that says is wrong."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from homeassistant.core import HomeAssistant

from .commands import Command, call
from .steps import write

IDLE_KW = 0.15
SHARE = 0.25  # Of the expected power, since a car may use one phase of three.
GRID_SHARE = 0.5  # The rest of the house moves the grid's reading too.
SENSOR, MODES, GRID, HOLD = "sensor_sign", "modes_swapped", "grid_sign", "hold_swapped"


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
        return self.kw > -IDLE_KW if self.name == "hold" else abs(self.kw) < IDLE_KW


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
        return Command(target=self.entity_id, attribute=self.attribute, value=self.value, send=send, tolerance=0.5)


def as_before(hass: HomeAssistant, release: Sequence[Command], earlier: Sequence[Earlier]) -> list[Command]:
    """Change the commands that hand a device back, so that they leave its entities as a test run found them."""
    return list({command.key: command for command in (*release, *(each.command(hass) for each in earlier))}.values())


def measured_kw(outcomes: Sequence[Outcome], outcome: Outcome) -> float | None:
    """Return a stage's power by the device's meter, or else by how the grid's differs from the stage at rest."""
    return _grid_change(outcomes, outcome) if outcome.kw is None else outcome.kw


def _rest(outcomes: Sequence[Outcome]) -> Outcome:
    return next(each for each in outcomes if each.expected_kw == 0)


def _grid_change(outcomes: Sequence[Outcome], outcome: Outcome) -> float | None:
    at_rest = _rest(outcomes).grid_kw
    return None if at_rest is None or outcome.grid_kw is None else outcome.grid_kw - at_rest


def _direction(outcomes: Sequence[Outcome], read: Callable[[Outcome], float | None], share: float) -> int:
    """Return 1 if a reading went with what was asked, -1 if it went against it, and 0 if that is not clear."""
    asked = [(each.expected_kw, kw) for each in outcomes if each.expected_kw and (kw := read(each)) is not None]
    ratio = sum(kw / expected for expected, kw in asked) / max(len(asked), 1)
    return (ratio >= share) - (ratio <= -share)


def _directions(outcomes: Sequence[Outcome]) -> tuple[int, int]:
    """Return the directions of the device's meter and of the grid's. Sun in a held battery misleads the second."""
    rest = _rest(outcomes)
    stores, both_ways = rest.name == "hold", any((each.expected_kw or 0) < 0 for each in outcomes)
    base = 0 if stores else rest.kw or 0
    own = _direction(outcomes, lambda each: None if each.kw is None else each.kw - base, SHARE)
    misleads = stores and not both_ways and abs(rest.kw or 0) >= IDLE_KW
    return own, 0 if misleads else _direction(outcomes, lambda each: _grid_change(outcomes, each), GRID_SHARE)


def explanations(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, ...]]:
    """Yield the sets of faults that would explain a reading that went the wrong way, the simplest first.

    Swapped modes turn both meters round, and a wrong sign turns one.
    """
    own, grid = _directions(outcomes)
    if -1 in (own, grid):
        suspects = [SENSOR] * bool(own) + [MODES] + [GRID] * bool(grid)
        for faults in (*combinations(suspects, 1), *combinations(suspects, 2)):
            turned = {sensor: -1 if (sensor in faults) != (MODES in faults) else 1 for sensor in (SENSOR, GRID)}
            if own in (0, turned[SENSOR]) and grid in (0, turned[GRID]):
                yield faults
    elif (rest := _rest(outcomes)).kw is not None and not rest.as_expected:
        free = (each.kw for each in outcomes if each.expected_kw is None)
        yield from ((HOLD,) for kw in free if kw is not None and abs(kw) < IDLE_KW)


def verdict(outcomes: Sequence[Outcome]) -> str:
    """Sum a whole run up."""
    if not all(each.taken for each in outcomes):
        return "not_taken"
    if any(explanations(outcomes)):
        return "reversed"
    asked = [each for each in outcomes if each.expected_kw is not None]
    if all(each.kw is not None for each in asked):
        return "works" if all(each.as_expected for each in asked) else "no_effect"
    changes = [(_grid_change(outcomes, each), each.expected_kw) for each in asked if each.expected_kw]
    if not changes or any(kw is None for kw, _ in changes):
        return "unmeasured"
    return "works" if all((kw or 0) / expected >= SHARE for kw, expected in changes) else "no_effect"


def exchanged(settings: object, first: str, second: str) -> dict[str, Any]:
    """Return two settings with each other's values, if they differ."""
    one, other = getattr(settings, first), getattr(settings, second)
    return {} if one == other else {first: other, second: one}
