"""Replays dishwashers, washers and dryers through the cycle detector. docs/figures/recordings.md has the method."""

from bisect import bisect_right
from collections import Counter, defaultdict
import csv
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
import math
from statistics import median

from custom_components.hearthwatt.devices.programme import ProgrammeSettings
from custom_components.hearthwatt.engine.rolling.cycle_detector import CycleDetector, CycleLog, Expectation, PowerSample
from custom_components.hearthwatt.flows.presets import PRESETS

from .timing import header, row

LEAST_ONE_RUN = 0.85
MOST_MINUTES_LATE = 20
VERDICTS = ("one run", "ended early", "merged", "split", "missed")
AFTER_THE_LAST_SECONDS = 4 * 3600
LOOK_SECONDS = 60  # Hearthwatt looks at a device each minute, and at each report.
FIRST_DAY = datetime(2027, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class PlugMeter:
    """How often a plug reports, and in what steps."""

    seconds: int
    step_w: int = 1


USUAL_METER = PlugMeter(30)
METERS = (PlugMeter(10), USUAL_METER, PlugMeter(60), PlugMeter(30, 25), PlugMeter(300), PlugMeter(900))


@dataclass
class Day:
    """A machine's power at each change, and the start and end of each real cycle, in seconds."""

    seconds: list[int] = field(default_factory=list)
    watts: list[float] = field(default_factory=list)
    cycles: list[tuple[int, int]] = field(default_factory=list)

    def watts_at(self, second):
        return self.watts[max(bisect_right(self.seconds, second) - 1, 0)]


@dataclass
class Score:
    """What became of some real cycles."""

    verdicts: Counter = field(default_factory=Counter)
    late: list[float] = field(default_factory=list)
    cut: int = 0
    invented: int = 0

    def __add__(self, other):
        return Score(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def median_late(self):
        return median(self.late) if self.late else math.inf

    @property
    def cells(self):
        counts = [self.verdicts[each] for each in VERDICTS]
        return self.verdicts.total(), *counts, self.invented, self.cut, f"{self.median_late:.0f}"


def _rows(path, *columns):
    """Yield a file's rows as its text columns, and then the numbers in `columns`."""
    if not path.is_file():
        raise SystemExit(f"{path} is missing")
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.reader(file)
        next(lines, None)
        for cells in filter(None, lines):
            try:
                yield *cells[: columns[0]], *(float(cells[each]) for each in columns)
            except ValueError, IndexError:
                raise SystemExit(f"{path}, line {lines.line_num}: a number is missing in {cells}") from None


def read_machines(folder):
    """Return each machine's days, in order."""
    machines = defaultdict(lambda: defaultdict(Day))
    for name, day, start, end in _rows(folder / "cycles.csv", 2, 4):
        machines[name][day].cycles.append((int(start), int(end)))
    if not machines:
        raise SystemExit(f"{folder / 'cycles.csv'} lists no cycle")
    for name, days in machines.items():
        for day, second, watts in _rows(folder / f"{name}.csv", 1, 2):
            if day in days:
                days[day].seconds.append(int(second))
                days[day].watts.append(watts)
        if empty := [day for day in days if not days[day].seconds]:
            raise SystemExit(f"{folder / name}.csv has no readings for {empty[0]}")
    return {name: [days[day] for day in sorted(days)] for name, days in machines.items()}


def detector_for(preset, minutes):
    """Return a detector that has learnt nothing, with the form's defaults."""
    settings = ProgrammeSettings()
    expected = Expectation(
        minutes=minutes,
        quiet_minutes=settings.quiet_minutes,
        running_above_kw=settings.running_above_w / 1000,
        off_delay_minutes=settings.off_delay_minutes,
        is_dishwasher=preset == "dishwasher",
    )
    return CycleDetector(CycleLog(), expected)


def _samples(day, midnight, meter):
    """Yield each look's second, and what it sees."""
    kw, step = 0, min(meter.seconds, LOOK_SECONDS)
    first, last = day.seconds[0], max(end for _, end in day.cycles) + AFTER_THE_LAST_SECONDS
    for second in range(first, last, step):
        previous_kw, reports = kw, (second - first) % meter.seconds == 0
        if reports:
            kw = round(day.watts_at(second) / meter.step_w) * meter.step_w / 1000
        at, report_minutes = midnight + timedelta(seconds=second), meter.seconds / 60 if reports else None
        yield (
            second,
            PowerSample(at=at, minutes=step / 60, previous_kw=previous_kw, kw=kw, report_minutes=report_minutes),
        )


def replay(detector, day, midnight, meter):
    """Return when each completed run was announced to start and to end, and when the plug may go off."""
    log, runs, plug_offs, started = detector.log, [], [], 0
    for second, sample in _samples(day, midnight, meter):
        if cycle := log.cycle:
            detector.record(cycle, sample)
            if detector.has_ended(cycle):
                detector.end(cycle, sample.at)
                runs += [] if cycle.false_start else [(started, second)]
        elif cycle := detector.find_start(sample):
            detector.begin(cycle)
            started = second
        if log.powered_until and log.powered_until <= sample.at:
            log.powered_until = None
            plug_offs.append(second)
    return runs, plug_offs


def _overlap(one, other):
    return one[0] < other[1] and other[0] < one[1]


def _verdict(real, own_runs, cycles):
    if len(own_runs) != 1:
        return "split" if own_runs else "missed"
    if sum(_overlap(own_runs[0], each) for each in cycles) > 1:
        return "merged"
    return "ended early" if own_runs[0][1] < real[1] else "one run"


def score(detector, days, meter=USUAL_METER):
    """Replay a machine's days in turn, so that it learns as it would in a home."""
    total = Score()
    for number, day in enumerate(days):
        runs, plug_offs = replay(detector, day, FIRST_DAY + timedelta(days=2 * number), meter)
        total.invented += sum(not any(_overlap(run, real) for real in day.cycles) for run in runs)
        for start, end in day.cycles:
            own_runs = [run for run in runs if _overlap(run, (start, end))]
            verdict = _verdict((start, end), own_runs, day.cycles)
            total.verdicts[verdict] += 1
            total.late += [(own_runs[0][1] - end) / 60] if verdict == "one run" else []
            total.cut += any(start < second < end for second in plug_offs)
    return total


def _scores(machines, duration, meter):
    scores = {}
    for name, days in machines.items():
        preset = name.split("_")[0]
        longest = max(end - start for day in days for start, end in day.cycles) / 60
        minutes = {
            "preset": PRESETS.get(preset, {}).get("duration_minutes", ProgrammeSettings().duration_minutes),
            "longest programme": math.ceil(longest / 15) * 15,
            "15 minutes": 15,
        }[duration]
        scores[name] = score(detector_for(preset, minutes), days, meter)
    return scores


def report(folder):
    machines = read_machines(folder)
    titles = "Cycles", *map(str.capitalize, VERDICTS), "Invented", "Cut", "Median minutes late"
    header("Machine", *titles)
    for name, each in _scores(machines, "preset", USUAL_METER).items():
        row(name, *each.cells)
    print()
    header("Typed duration", "Meter", *titles)
    cases = [("preset", meter) for meter in METERS] + [("longest programme", USUAL_METER), ("15 minutes", USUAL_METER)]
    checks = []
    for duration, meter in cases:
        total = sum(_scores(machines, duration, meter).values(), Score())
        shown = f"{meter.seconds} s, {meter.step_w} W"
        row(duration, shown, *total.cells)
        case = f"Appliances ({duration}; {shown})"
        checks.append((not total.cut, f"{case}: {total.cut} cycles are cut"))
        if meter == USUAL_METER and duration != "15 minutes":
            share = total.verdicts["one run"] / total.verdicts.total()
            checks.append((share >= LEAST_ONE_RUN, f"{case}: only {share:.0%} of the cycles are one run each"))
            checks.append((total.median_late <= MOST_MINUTES_LATE, f"{case}: ends are announced too late"))
    print()
    return checks
