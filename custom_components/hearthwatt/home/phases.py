"""Learns which phase each device is on, from what the phases show when its power changes."""

from collections.abc import Collection, Iterable, Mapping, Sequence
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
ALL_PHASES = 0


def metered_draws(devices: Iterable[AnyDevice]) -> dict[AnyDevice, float]:
    """Return what each device draws now, if its meter has a value. A source's draw is negative."""
    draws = {}
    for device in devices:
        if (kw := device.meter.now_kw) is not None:
            draws[device] = -kw if device.role is Role.SOURCE else kw
    return draws


def least_import_kw(devices: Collection[AnyDevice]) -> float:
    """Return what the metered devices draw together, or NaN if one that may give power has no reading."""
    draws = metered_draws(devices)
    is_complete = all(each in draws for each in devices if each.role is not Role.LOAD)
    return sum(draws.values()) if is_complete else math.nan


def phase_of(device: AnyDevice) -> int | None:
    """Return the phase that a device draws from, or 0 for all of them: as the owner says, else as learnt."""
    if (single_phase := _single_phase(device)) is False:
        return ALL_PHASES
    phase: int | None = device.memory.phase
    if device.settings.phase:
        phase = PHASES.index(device.settings.phase)
    if single_phase and phase == ALL_PHASES:
        return None
    return phase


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
    if (phase := phase_of(device)) is not None:
        return np.append(1, _spread(phase, phases))
    if _single_phase(device) or _is_small(device):
        return np.ones(1 + phases)
    return np.append(1, _spread(ALL_PHASES, phases))


def likely_shares(device: AnyDevice, connection: Connection) -> Floats:
    """Return the same, but spread a device of unknown phase over all, so that its power counts only once."""
    phases = len(connection.settings.phase_current_entities)
    return np.append(1, _spread(phase_of(device) or ALL_PHASES, phases)) if phases else np.ones(1)


def _is_small(device: AnyDevice) -> bool:
    if device.role is Role.STORE and device.rated_kw > MOST_ON_ONE_PHASE_KW:
        return False
    with device.isolated():
        return device.shedding is None or device.shedding.draw_kw() <= MOST_ON_ONE_PHASE_KW
    return True


def on_phases(case: Case, owners: Mapping[str, str], devices: Mapping[str, AnyDevice], connection: Connection) -> Case:
    """Give a case the fuses, with the assets that are on one phase. Where it is not known which, that is the first."""
    wired: list[list[str]] = [[] for _ in range(connection.phase_count)]
    for place, asset in case.places():
        device = devices.get(owners.get(asset.name, ""))
        if device is None:
            continue
        phase = _planned_phase(device.driven_by)
        if 0 < phase <= len(wired) and place not in ("heat.boiler", "heat.store"):
            wired[phase - 1].append(asset.name)
    if connection.fuse_kw == math.inf or len(wired) == 1 or not any(wired):
        return case
    return replace(case, phases=tuple(Phase(limit_kw=connection.fuse_kw, assets=tuple(names)) for names in wired))


def _planned_phase(device: AnyDevice) -> int:
    if phase := phase_of(device):
        return phase
    return 1 if _single_phase(device) else ALL_PHASES


def _spread(phase: int, phases: int) -> Floats:
    """Return the share of a device's power on each phase."""
    if 0 < phase <= phases:
        return np.eye(phases, dtype=np.float64)[phase - 1, :]
    return np.full(phases, 1 / phases)


class PhaseLearner:
    """Compares each minute's readings with the last. A phase is taken once two steps in a row have shown it."""

    def __init__(self) -> None:
        self._phases_kw: Sequence[float | None] = ()
        self._draws: dict[AnyDevice, float] = {}
        self._shown: dict[AnyDevice, int] = {}

    def learn(self, phases_kw: Sequence[float | None], devices: Iterable[AnyDevice]) -> None:
        """Take the readings."""
        steps = self._steps(metered_draws(devices))
        phases_before = self._phases_kw
        self._phases_kw = phases_kw
        if len(phases_before) < 2 or None in (*phases_before, *phases_kw):
            return
        if (device := _only_candidate(steps)) is None:
            return
        count = len(phases_kw)
        others = (each for each in steps if each is not device)
        seen = np.array(phases_kw, dtype=float) - np.array(phases_before, dtype=float)
        seen -= sum(_spread(phase_of(each) or ALL_PHASES, count) * steps[each] for each in others)
        for phase in range(count + 1):
            error = abs(seen / steps[device] - _spread(phase, count)).max()
            if error < MOST_ERROR:
                self._note(device, phase)

    def _steps(self, draws: dict[AnyDevice, float]) -> dict[AnyDevice, float]:
        """Take the devices' readings, and return the changes since the last ones."""
        changes = {each: kw - self._draws.get(each, kw) for each, kw in draws.items()}
        self._draws = draws
        return {each: kw for each, kw in changes.items() if abs(kw) > STILL_KW}

    def _note(self, device: AnyDevice, phase: int) -> None:
        is_repeated = self._shown.get(device) == phase
        self._shown[device] = phase
        if not is_repeated or phase == device.memory.phase:
            return
        if phase != ALL_PHASES or _single_phase(device) is None:
            device.memory.phase = phase
            device.changed(replan=True)


def _only_candidate(steps: Mapping[AnyDevice, float]) -> AnyDevice | None:
    """Return the one device whose phase these steps can show: the only one of unknown phase, or the only one at all."""
    candidates = [each for each in steps if phase_of(each) is None]
    if not candidates:
        candidates = list(steps)
    if len(candidates) != 1 or abs(steps[candidates[0]]) < LEAST_STEP_KW:
        return None
    return candidates[0]
