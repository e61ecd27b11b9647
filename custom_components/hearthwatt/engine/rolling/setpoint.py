"""Turns a room's plan into setpoints, so that a thermostat keeps the band whatever the model got wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
import math

import numpy as np

from .heating import WORTH_A_CHANGE_K, Course

SWITCH_ON_K, SWITCH_OFF_K = 0.1, 0.2
"""A bare switch goes on this far short of its setpoint, and off this far past it."""

type Planned = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Dial:
    """The setpoints that a thermostat takes. They are whole steps in its own unit, which shows scale × °C + zero."""

    step: float = 0.5
    lowest: float = -math.inf
    highest: float = math.inf
    scale: float = 1
    zero: float = 0

    def shown(self, celsius: float, towards: int = 0) -> float:
        """Return the nearest setpoint in the thermostat's unit, or the next one up (1) or down (-1)."""
        steps = (self.scale * celsius + self.zero) / self.step
        steps = towards * math.ceil(towards * steps - 0.1) if towards else round(steps)
        if steps * self.step < self.lowest:
            steps = math.ceil(self.lowest / self.step - 1e-6)
        if steps * self.step > self.highest:
            steps = math.floor(self.highest / self.step + 1e-6)
        return round(steps * self.step, 3)

    def snap(self, celsius: float, towards: int = 0) -> float:
        """Return that in °C."""
        return (self.shown(celsius, towards) - self.zero) / self.scale


def thermostat_setpoint(course: Course, planned: Planned, slot: int, dial: Dial, previous_c: float | None) -> float:
    """Return the band's edge while the plan coasts or holds, and the peak that it climbs to while it stores heat."""
    sign, room = course.sign, course.room
    power, level = planned["power_kw"], [sign * celsius for celsius in (room.initial_c, *planned["temperature_c"])]
    aimed = float(course.edges_c[slot])
    edge = max(sign * dial.snap(aimed - sign * course.margin_k, sign), sign * dial.snap(aimed))
    limit = max(sign * dial.snap(course.limit_c, -sign), edge)
    previous = sign * previous_c if previous_c is not None and edge < sign * previous_c <= limit else edge

    def holds(setpoint: float) -> bool:
        """Tell whether the plan only pauses as a thermostat would, and heats again before the room has left it."""
        lowest = setpoint - max(WORTH_A_CHANGE_K, 1.5 * course.ripple_k)
        near = takewhile(lambda each: level[each] >= lowest, range(slot, len(power)))
        return lowest > edge and any(power[each] >= 0.05 * room.top_kw and level[each + 1] >= lowest for each in near)

    if power[slot] < 0.05 * room.top_kw:
        # Air warms faster than the model says. That opens gaps in a climb which no price has asked for.
        unforeseen = room.previous_kw is not None and np.atleast_1d(room.previous_kw).take(slot, mode="clip") > 0
        resumes = max(power[slot : slot + 3]) > 0.9 * room.top_kw
        return sign * (previous if (unforeseen and resumes) or holds(previous) else edge)

    def climb_ends(share: float) -> int:
        ends = (
            end
            for end in range(slot + 1, len(power))
            if power[end] <= share * room.top_kw or level[end + 1] <= level[end]
        )
        return next(ends, len(power))

    worth_starting_k = min(2 * WORTH_A_CHANGE_K, (limit - edge) / 2)
    worth_k = worth_starting_k if previous == edge else WORTH_A_CHANGE_K
    if level[climb_ends(0)] < edge + max(worth_k, 1.5 * course.ripple_k):
        return sign * edge
    is_a_top_up = not any(power[slot + 1 : slot + 2]) and level[slot + 1] - level[slot] < WORTH_A_CHANGE_K
    if is_a_top_up and previous == edge:
        return sign * edge
    # At part power, as under a grid limit, the setpoint follows the plan slot by slot.
    end = climb_ends(0.9)
    if end > slot + 1 and power[slot] < 0.5 * room.top_kw:  # The climb begins late in this slot.
        return sign * previous
    peak = level[end]
    target = max(min(sign * dial.snap(sign * peak, sign if peak > level[slot] + 0.02 else 0), limit), edge)
    # A setpoint that is about right, and still keeps the heater going, is not worth a radio message.
    stays = previous > max(edge, level[slot + 1]) and abs(previous - target) <= 1
    return sign * (previous if stays else target)


def switch_setpoint(course: Course, planned: Planned, slot: int) -> float:
    """Return the limit while a bare switch is to store heat, and else the edge.

    The plan holds the edge with whole slots of heat, which a thermostat does more finely and so for less.
    """
    sign, edge = course.sign, float(course.edges_c[slot])
    if not course.room.levels_kw:  # A valve's heat is planned finely, so it only follows the way up to a period.
        return sign * max(sign * edge, sign * planned["temperature_c"][slot])
    limit = sign * max(sign * course.limit_c - SWITCH_OFF_K, sign * edge)
    run = takewhile(lambda each: planned["power_kw"][each] > 0, range(slot, len(planned["power_kw"])))
    stored = max((sign * (planned["temperature_c"][each] - edge) for each in run), default=0)
    return limit if stored > max(2 * WORTH_A_CHANGE_K, course.ripple_k) else edge


def switched_on(sign: int, celsius: float, setpoint_c: float, *, was_on: bool) -> bool:
    """Be a thermostat."""
    return sign * (celsius - setpoint_c) < (SWITCH_OFF_K if was_on else -SWITCH_ON_K)
