"""Turns a room's plan into setpoints, so that a thermostat keeps the band whatever the model got wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
import math

from .heating import Course

WORTH_A_CHANGE_K = 0.25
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
    edge = sign * dial.snap(course.edges_c[slot], sign)
    limit = max(sign * dial.snap(course.limit_c, -sign), edge)
    if power[slot] < 0.05 * room.top_kw:
        return sign * edge
    end = slot + 1
    while end < len(power) and power[end] > 0.9 * room.top_kw and level[end + 1] > level[end]:
        end += 1
    if end > slot + 1 and power[slot] < 0.5 * room.top_kw:  # The climb begins late in this slot.
        end = slot + 1
    peak, climbs = level[end], level[end] > level[slot] + 0.02
    if peak < edge + max(WORTH_A_CHANGE_K, 1.5 * course.ripple_k):
        return sign * edge
    target = min(sign * dial.snap(sign * peak, sign if climbs else 0), limit)
    # A setpoint that is about right, and still keeps the heater going, is not worth a radio message.
    previous = -math.inf if previous_c is None else sign * previous_c
    if max(edge, level[slot + 1]) < previous <= limit and abs(previous - target) <= 1:
        return sign * previous
    return sign * target


def switch_setpoint(course: Course, planned: Planned, slot: int) -> float:
    """Return the setpoint under which a bare switch does as planned, as long as the room stays in its band."""
    sign, edge = course.sign, float(course.edges_c[slot])
    limit = sign * max(sign * course.limit_c - SWITCH_OFF_K, sign * edge)
    return limit if planned["power_kw"][slot] > 0 else edge


def switched_on(sign: int, celsius: float, setpoint_c: float, *, was_on: bool) -> bool:
    """Be a thermostat."""
    return sign * (celsius - setpoint_c) < (SWITCH_OFF_K if was_on else -SWITCH_ON_K)
