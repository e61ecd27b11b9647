"""What has just been let start, which the connection's meters may not show yet."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
import math

import numpy as np

from ..devices.base import AnyDevice
from ..engine.horizon import Floats

SHOWN_AFTER = timedelta(seconds=30)


@dataclass(frozen=True, kw_only=True)
class Start:
    """A device's new power, the rooms that the meters showed then, and how much of each it takes."""

    device: AnyDevice
    kw: float
    at: datetime
    is_planned: bool
    rooms_kw: Floats
    takes_kw: Floats


class Starts:
    """A start counts for a while, or until its device is told to take less."""

    def __init__(self) -> None:
        self._recent: list[Start] = []

    def add(self, start: Start) -> None:
        """Note one."""
        self._recent.append(start)

    def drop(self, now: datetime) -> None:
        """Forget those that the meters show by now, or that have been taken back."""
        renewed = (replace(each, at=now) if _is_held_up(each, now) else each for each in self._recent)
        self._recent = [each for each in renewed if now - each.at < SHOWN_AFTER and not _is_taken_back(each)]

    @property
    def are_all_planned(self) -> bool:
        """Whether the plan has allowed for all of them."""
        return all(each.is_planned for each in self._recent)

    @property
    def rooms_kw(self) -> Floats | float:
        """The most room that there can be: what was shown before any of them, less it and all since."""
        least_kw: Floats | float = math.inf
        for each in self._recent:
            least_kw = np.minimum(least_kw, each.rooms_kw) - each.takes_kw
        return least_kw


def _is_held_up(start: Start, now: datetime) -> bool:
    """Tell whether it is still to come, behind a call that is slow to return."""
    return now - start.at >= SHOWN_AFTER and start.device.driver.is_calling


def _is_taken_back(start: Start) -> bool:
    device = start.device
    if (allowance := device.arbiter.allowance) and allowance.kw < start.kw / 2:
        return True
    with device.isolated():
        return device.shedding is None or device.shedding.kw_at(device.decision.value) < start.kw / 2
    return True
