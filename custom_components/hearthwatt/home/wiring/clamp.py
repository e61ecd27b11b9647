"""Watches whether the grid sensor sees each load, live and in the recorder's history."""

from collections import deque
from collections.abc import Callable, Collection
from datetime import datetime
import math

import numpy as np

from ...devices.base import AnyDevice, Role
from ...engine.forecast.series import HOUR, Array
from ...engine.horizon import Floats
from ...engine.wiring.clamp import HISTORY, LIVE, ON_KW, Powers, has_missed_start, has_shown_start, weigh_steps
from ...hardware.connection import Connection
from ...inputs.history import KEPT_SECONDS, QUARTER, History
from ..phases import shares

UNWATCHED_SECONDS = 6 * HOUR  # After so long with no live readings, the history is read.
LONGEST_GAP_MINUTES = 15
LEAST_REST_MINUTES = 10  # After a shorter rest, a slow sensor may still show the last run.

type Sample = tuple[float, float, float, float, float]
UNKNOWN = [(math.nan,) * 5] * LIVE.samples


def outside_kw(devices: Collection[AnyDevice]) -> float:
    """Return what the loads draw that the grid sensor does not show, or may not."""
    return sum(_outside_draws(devices).values())


def true_rooms_kw(connection: Connection, devices: Collection[AnyDevice]) -> Floats:
    """Return the connection's rooms, less those loads. Phase sensors that add up to more than the grid's see them."""
    rooms = connection.rooms_kw()
    if not (draws := _outside_draws(devices)):
        return rooms
    taken: Floats = np.sum([shares(device, connection) * kw for device, kw in draws.items()], axis=0)
    beyond_grid_kw = sum(filter(None, connection.phase_kw())) - abs(connection.grid_kw or 0)
    if beyond_grid_kw > taken[0] / 2:
        taken[1:] = 0
        taken[0] *= connection.grid_kw is not None  # The phases then stand in for it.
    return rooms - taken


def _outside_draws(devices: Collection[AnyDevice]) -> dict[AnyDevice, float]:
    outside = {each.meter.entity_id: each for each in devices if each.is_outside or each.may_be_outside}
    return {each: kw for each in outside.values() if (kw := _drawn_at_home_kw(each)) > 0}


def _drawn_at_home_kw(load: AnyDevice) -> float:
    """Return a load's power, or NaN. A car's own sensor also shows what it takes elsewhere."""
    kw = load.meter.now_kw
    return math.nan if kw is None or (kw >= ON_KW and load.is_elsewhere) else kw


def _balance[T: (float, Array)](
    load: AnyDevice, devices: Collection[AnyDevice], power: Callable[[AnyDevice], T], zero: T
) -> tuple[T, T, T]:
    """Add up the batteries, the generators, and the other loads that the grid sensor is taken to see."""
    metered = {each.meter.entity_id: each for each in devices if each.meter.entity_id and not each.is_outside}
    metered.pop(load.meter.entity_id or "", None)

    def total(role: Role) -> T:
        return sum((power(each) for each in metered.values() if each.role is role), zero)

    return total(Role.STORE), total(Role.SOURCE), total(Role.LOAD)


class ClampWatch:
    """Keeps one load's last minutes, and weighs each step once enough of them follow it."""

    def __init__(self, load: AnyDevice) -> None:
        self._load = load
        self._samples: deque[Sample] = deque(UNKNOWN, maxlen=LIVE.samples)
        self._sampled_minute = 0
        self._before_start: list[Sample] = []
        self._since_start: list[Sample] = []
        self._has_stopped = False
        self._start_was_shown = False

    def sample(self, now: datetime, grid_kw: float | None, powers_kw: dict[AnyDevice, float]) -> None:
        """Take a minute's readings. Those of a minute that was missed are as the last."""
        minute = int(now.timestamp() // 60)
        missed = minute - self._sampled_minute - 1
        self._sampled_minute = minute
        if not 0 <= missed < LONGEST_GAP_MINUTES:
            self._samples.extend(UNKNOWN)
            missed = 0
        for _ in range(missed):
            self._add(self._samples[-1], now)
        others = _balance(self._load, powers_kw, powers_kw.__getitem__, 0.0)
        sample = (_drawn_at_home_kw(self._load), math.nan if grid_kw is None else grid_kw, *others)
        self._add(sample, now)

    def _add(self, sample: Sample, now: datetime) -> None:
        samples, memory = self._samples, self._load.memory.wiring
        samples.append(sample)
        self._follow_start(sample)
        if not math.isnan(sum(samples[0]) + sum(sample)):
            memory.until = now.timestamp()
        if _is_on(samples[LIVE.back]) != _is_on(samples[LIVE.back + 1]):
            memory.clamp = weigh_steps(memory.clamp, _powers(samples), live=True)

    def _follow_start(self, sample: Sample) -> None:
        """Suspect a load whose start the sensor has missed, unless that is known to see it."""
        load = self._load
        if _is_on(sample):
            self._since_start = [*self._since_start, sample][-LIVE.beside :]
        elif self._since_start:
            self._before_start = [sample]
            self._since_start = []
            self._has_stopped = True
            self._start_was_shown = False
        else:
            self._before_start = [*self._before_start, sample][-LIVE.beside :]
        has_rested = len(self._before_start) >= (LEAST_REST_MINUTES if self._has_stopped else 1)
        is_open = load.settings.outside_grid_sensor is None and not load.memory.wiring.clamp.is_inside
        if is_open and has_rested and self._since_start and not self._start_was_shown:
            off, on = _powers(self._before_start), _powers(self._since_start)
            self._start_was_shown = has_shown_start(off, on)
            load.may_be_outside = has_missed_start(off, on, so_far=load.may_be_outside)
        else:
            load.may_be_outside = False

    def read_history(self, now: datetime, history: History, grid_kw: Callable[[Array], Array]) -> None:
        """Weigh the steps of the time in which it was not watched."""
        load, memory = self._load, self._load.memory.wiring
        end = now.timestamp() // QUARTER * QUARTER
        if end - memory.until < UNWATCHED_SECONDS or not len(history[load.meter.entity_id]):
            return
        start = max(memory.until // QUARTER * QUARTER - (HISTORY.samples - 1) * QUARTER, end - KEPT_SECONDS)
        edges = np.arange(start, end + 1, QUARTER, dtype=float)

        def past_kw(device: AnyDevice) -> Array:
            kw = device.meter.sign * history[device.meter.entity_id].mean(edges)
            return kw if device.role is Role.STORE else np.nan_to_num(kw)

        own_kw = history[load.meter.entity_id].mean(edges)
        others = _balance(load, load.home.devices.values(), past_kw, np.zeros(len(own_kw)))
        memory.clamp = weigh_steps(memory.clamp, Powers(own_kw, grid_kw(edges), *others), live=False)
        memory.until = end


def _is_on(sample: Sample) -> bool:
    return sample[0] >= ON_KW


def _powers(samples: Collection[Sample]) -> Powers:
    return Powers(*np.array(samples).T)
