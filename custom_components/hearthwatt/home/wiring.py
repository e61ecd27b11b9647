"""Learns which phase each device is on, from what the phases show when its power changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
import math

import numpy as np

from ..devices.base import AnyDevice, Role
from ..devices.base.settings import PHASES
from ..engine import Case, Phase
from ..engine.horizon import Floats
from ..hardware.connection import Connection

LEAST_STEP_KW = 0.5
STILL_KW = 0.15
MOST_ERROR = 0.2  # Of a step.
MOST_ON_ONE_PHASE_KW = 4.6  # Most networks allow no larger load on one phase.


def phase_of(device: AnyDevice) -> int | None:
    """Return the phase that a device draws from, or 0 for all of them: as the owner says, else as learnt."""
    if (single_phase := _single_phase(device)) is False:
        return 0
    phase: int | None = PHASES.index(device.settings.phase) if device.settings.phase else device.memory.phase
    return None if single_phase and not phase else phase


def _single_phase(device: AnyDevice) -> bool | None:
    with device.isolated():
        return device.shedding.single_phase() if device.shedding else None
    return None


def shares(device: AnyDevice, connection: Connection) -> Floats:
    """Return the part of a device's power that passes the whole connection, and then each phase that has a sensor.

    A small device of unknown phase may be on any.
    """
    if not (phases := len(connection.settings.phase_current_entities)):
        return np.ones(1)
    if (phase := phase_of(device)) is None and (_single_phase(device) or _is_small(device)):
        return np.ones(1 + phases)
    return np.append(1, _spread(phase or 0, phases))


def _is_small(device: AnyDevice) -> bool:
    with device.isolated():
        return device.shedding is None or device.shedding.draw_kw() <= MOST_ON_ONE_PHASE_KW
    return True


def on_phases(case: Case, owners: Mapping[str, str], devices: Mapping[str, AnyDevice], connection: Connection) -> Case:
    """Give a case the fuses, with the assets that are on one phase. Where it is not known which, that is the first."""
    wired: list[list[str]] = [[] for _ in range(connection.phase_count)]
    for place, asset in case.places():
        device = devices.get(owners.get(asset.name, ""))
        phase = device and (phase_of(device) or _single_phase(device))
        if phase and phase <= len(wired) and place not in ("heat.boiler", "heat.store"):
            wired[phase - 1].append(asset.name)
    if connection.fuse_kw == math.inf or len(wired) == 1 or not any(wired):
        return case
    return replace(case, phases=tuple(Phase(limit_kw=connection.fuse_kw, assets=tuple(names)) for names in wired))


def _spread(phase: int, phases: int) -> Floats:
    return np.eye(phases)[phase - 1] if 0 < phase <= phases else np.full(phases, 1 / phases)


class Wiring:
    """Compares each minute's readings with the last. A phase is taken once two steps in a row have shown it."""

    def __init__(self) -> None:
        self._last: tuple[Sequence[float | None], dict[AnyDevice, float]] = (), {}
        self._shown: dict[AnyDevice, int] = {}

    def learn(self, phases_kw: Sequence[float | None], devices: Iterable[AnyDevice]) -> None:
        """Take the readings."""
        metered = {each: kw for each in devices if (kw := each.meter.now_kw) is not None}
        draws = {each: -kw if each.role is Role.SOURCE else kw for each, kw in metered.items()}
        (phases_before, before), self._last = self._last, (phases_kw, draws)
        if len(phases_before) < 2 or None in (*phases_before, *phases_kw):
            return
        steps = {each: step for each, kw in draws.items() if abs(step := kw - before.get(each, kw)) > STILL_KW}
        unknown = [each for each in steps if phase_of(each) is None] or list(steps)
        if len(unknown) != 1 or abs(steps[device := unknown[0]]) < LEAST_STEP_KW:
            return
        seen, count = np.array(phases_kw, dtype=float) - np.array(phases_before, dtype=float), len(phases_kw)
        seen -= sum(_spread(phase_of(each) or 0, count) * step for each, step in steps.items() if each is not device)
        for phase in range(count + 1):
            if abs(seen / steps[device] - _spread(phase, count)).max() < MOST_ERROR:
                is_new = self._shown.get(device) == phase != device.memory.phase
                if is_new and (phase or _single_phase(device) is None):
                    device.memory.phase = phase
                    device.changed(replan=True)
                self._shown[device] = phase
