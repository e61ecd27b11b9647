"""Where in time a load's energy would have gone without Hearthwatt."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from homeassistant.util import dt as dt_util
import numpy as np

from ..devices.appliance import LoadDevice, SpareLoad
from ..devices.base import AnyDevice
from ..devices.car import CarDevice
from ..devices.programme import ProgrammeDevice
from ..devices.pump import PumpDevice
from ..devices.room import RoomDevice
from ..devices.tank import HYSTERESIS_K, TankDevice
from ..engine.rolling.runs import Run
from ..engine.rolling.windows import DAY, periods
from ..engine.simulate.plain import OnCurve, thermostat_kw
from .record import Twin

QUARTER = 900
LOADS = ProgrammeDevice | LoadDevice | CarDevice | RoomDevice | TankDevice | PumpDevice
PRE_HEATING_K = 0.25


@dataclass(frozen=True)
class Drawn:
    """What a device's meter counted in the seconds that end `now`."""

    now: datetime
    seconds: float
    kwh: float

    @property
    def start(self) -> float:
        """When they began."""
        return self.now.timestamp() - self.seconds

    @property
    def quarter(self) -> int:
        """The quarter-hour that they belong to."""
        return int((self.start + self.seconds / 2) // QUARTER)


def always_powered(device: AnyDevice) -> bool:
    """Tell whether a load may only pause, like a refrigerator, and so would otherwise never be off."""
    return isinstance(device, LoadDevice) and bool(device.settings.max_off_minutes)


def plain_kwh(device: AnyDevice, drawn: Drawn, twins: Mapping[str, Twin]) -> dict[int, float]:
    """Return the baseline's energy by quarter-hour. What Hearthwatt does not drive is its own baseline."""
    twin = twins[device.id]
    twin.since = (twin.since or drawn.start) if device.has_control else None
    if twin.since is None:
        twin.run, twin.warmer_k = None, 0
    elif isinstance(device, RoomDevice | TankDevice):
        return {drawn.quarter: _under_thermostat(device, drawn, twin)}
    elif isinstance(device, PumpDevice):
        return {drawn.quarter: _on_its_curve(device, drawn, twin)}
    elif isinstance(device, LoadDevice) and always_powered(device):
        return _over_the_last_day(device, drawn, twin.since)
    elif isinstance(device, SpareLoad) and not _is_owed(device, drawn):
        twin.run = None  # What it takes beyond its run time, it would not have taken at all.
    elif isinstance(device, CarDevice) and device.memory.hold:
        twin.reached = drawn.now.timestamp()  # The owner decides, and would have done the same.
    elif span := _at_the_earliest(device, drawn, twins):
        return _spread(drawn, *span)
    return {drawn.quarter: drawn.kwh}


def _is_owed(device: LoadDevice, drawn: Drawn) -> bool:
    return any(run.earliest < drawn.now for run in device.waiting())


def _spread(drawn: Drawn, start: float, end: float) -> dict[int, float]:
    """Share the energy between the quarter-hours of a time. In one alone, it would make a peak that never was."""
    first, last = (min(int(moment // QUARTER), drawn.quarter) for moment in (start, end))
    if first == last:
        return {first: drawn.kwh}
    seconds = np.diff([start, *(QUARTER * np.arange(first + 1, last + 1)), end])
    return dict(enumerate((drawn.kwh * seconds / (end - start)).tolist(), first))


def _at_the_earliest(device: AnyDevice, drawn: Drawn, twins: Mapping[str, Twin]) -> tuple[float, float] | None:
    """Return when the energy would have been drawn, had the run begun as soon as it could and never paused."""
    twin, run, seconds = twins[device.id], _run(device, drawn), drawn.seconds
    if isinstance(device, CarDevice):
        label, earliest = "stay" if device.stay.welcome_kwh else None, drawn.start
        seconds = 3600 * drawn.kwh / device.max_kw
    else:
        label, earliest = (run.label, run.earliest.timestamp()) if run else (None, 0)
        seconds *= device.level if isinstance(device, LoadDevice) else 1
    if label and label != twin.run:
        awaited = twins.get(device.data.get("after", ""))
        twin.reached = min(max(earliest, twin.since or 0, twin.reached, awaited.reached if awaited else 0), drawn.start)
    elif label is None and twin.run is None:
        return None
    # A run that has just ended still owns these seconds. A load's run outlasts its pauses.
    if isinstance(device, LoadDevice) and label is None and device.memory.book.get(twin.run):
        if not device.draws(drawn.kwh * 3600 / drawn.seconds):
            return None
    else:
        twin.run = label
    twin.reached += seconds
    return twin.reached - seconds, twin.reached


def _run(device: AnyDevice, drawn: Drawn) -> Run | None:
    """Return the run that Hearthwatt had going."""
    if isinstance(device, ProgrammeDevice) and (cycle := device.memory.cycle) and not cycle.by_hand:
        return device.memory.book.get(cycle.label) if cycle.started.timestamp() < drawn.now.timestamp() - 1 else None
    if isinstance(device, LoadDevice) and device.memory.on and not device.memory.hold:
        just_on = device.memory.since and device.memory.since.timestamp() > drawn.now.timestamp() - 1
        return None if just_on else device.memory.book.get(device.memory.begun)
    return None


def _over_the_last_day(device: LoadDevice, drawn: Drawn, since: float) -> dict[int, float]:
    """Spread the energy evenly over the last 24 hours, as far as they lie in its windows."""
    first = max(drawn.quarter - 95, int(since // QUARTER))
    windows = periods(device.settings.rules, dt_util.get_default_time_zone(), drawn.now - DAY, 3, device.home.holidays)
    spans = [(int(each.start.timestamp() // QUARTER), int(each.end.timestamp() // QUARTER)) for each in windows]
    quarters = [each for start, end in spans for each in range(max(start, first), min(end, drawn.quarter + 1))]
    return dict.fromkeys(quarters, drawn.kwh / len(quarters)) if quarters else {drawn.quarter: drawn.kwh}


def _on_its_curve(device: PumpDevice, drawn: Drawn, twin: Twin) -> float:
    """Return what the pump would have drawn on a curve that holds the band's edge."""
    more, hours = _more_on_its_curve(device, drawn, twin), drawn.seconds / 3600
    twin.warmer_k += more.gain_k * hours
    return drawn.kwh + more.more_kw * hours


def fuel_saving(device: PumpDevice, drawn: Drawn, twin: Twin) -> float:
    """Return what more the fuel of a pump's boiler would have cost without Hearthwatt."""
    if not (device.has_control and (boiler := device.hybrid.boiler) and boiler.heat_price):
        return 0
    return _more_on_its_curve(device, drawn, twin).more_boiler_kw * drawn.seconds / 3600 * boiler.heat_price


def _more_on_its_curve(device: PumpDevice, drawn: Drawn, twin: Twin) -> OnCurve:
    is_heated = device.power_kw.any() or bool((boiler := device.hybrid.boiler) and boiler.spans)
    if not is_heated or device.fault or device.outdoor_c is None:
        return OnCurve(0, 0)
    edge_c = device.setup.edge(device.period(drawn.now), 1) + device.memory.lift_k
    return device.learner.plain(edge_c, device.outdoor_c, twin.warmer_k, device.hybrid.sources())


def _under_thermostat(device: RoomDevice | TankDevice, drawn: Drawn, twin: Twin) -> float:
    """Return what a thermostat at the band's edge would have drawn.

    The model only carries the difference to the real room, so sun, guests and a wrong model cancel out.
    That thermostat never keeps the room cosier than it really was: going without is no saving.
    """
    schedule, celsius = device.home.schedule, device.celsius
    room = schedule and next((each for each in schedule.case.rooms if each.name == device.name), None)
    if not (schedule and room) or celsius is None:
        return drawn.kwh
    sign, slot, hours = 1 if room.mode == "heat" else -1, schedule.slot(drawn.now), drawn.seconds / 3600
    keep = room.inertia ** (drawn.seconds / 60 / schedule.grid.slot_minutes)
    push = sign * (1 - keep) * float((np.zeros(schedule.grid.slots) + room.gain_c_per_kw)[slot])
    edge = float(room.just_in_time(schedule.case.horizon())[slot])
    setpoint = device.setpoint_c if isinstance(device, RoomDevice) else celsius - HYSTERESIS_K / 2
    holding = drawn.kwh > 0 and setpoint is not None and sign * (setpoint - edge) < PRE_HEATING_K
    target = celsius if holding else sign * min(sign * edge, sign * celsius)
    coasting = celsius + keep * twin.warmer_k - push * drawn.kwh / hours
    kw = thermostat_kw(target, coasting, push, max(room.top_kw, drawn.kwh / hours))
    twin.warmer_k = coasting + push * kw - celsius
    return kw * hours
