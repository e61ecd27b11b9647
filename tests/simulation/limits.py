"""The rules on the connection: the main fuse, the import limit, a power cut, and what handing back may start."""

from dataclasses import dataclass

from .observer import AT_REST, LEAST_KW, ROOM_OF, sensors_of
from .physics import CONTROLS, DIMMED_KW, FUSE_KW, IMPORT_KW, PHASES, VOLTS, share
from .settings import CAR_LEAST_AMPS, CAR_MINIMUM, FROST_C
from .wiring import CELSIUS, DIMMING_SIGNAL, GRID_POWER, GRID_STATUS, LEVEL, PHASE_SENSORS, SENSORS

SHEDDING = 5  # Minutes: one to be seen, one for each battery, one for the rest, and one for a retry.
RELOADING = 2  # The minutes after a step of the clock.
TOLERANCE_KW = 0.1
HANDED_BACK_ON = ("car", "tank", "lounge", "freezer")  # The others are handed back at rest.
NEAR_FROST_K, AT_THE_EDGE_K, NEAR_MINIMUM_PERCENT = 2, 0.5, 3  # A protection that has begun goes on a little.


@dataclass
class Excess:
    """A limit that is broken now, the sensors that show it, and the driven loads that it forbids."""

    rule: str
    name: str
    what: str
    sensors: list[str]
    loads: list[str]


class Limits:
    def __init__(self, observer):
        self.observer, self.world, self.wiring = observer, observer.world, observer.wiring
        self._cut_seen = False
        self._freezer_owed = 0  # The minutes of rest that it has not made up.
        self._controls = dict(self.world.controls)
        self._running = set()
        self._standing = set()

    @property
    def are_pressing(self):
        """Whether Hearthwatt's time to shed is running."""
        return any(0 < self.observer.minutes_of[name] <= SHEDDING for name in self._standing)

    @property
    def cut_is_hidden(self):
        """Whether the power is cut, and the grid status has not said so."""
        return self.world.power_cut and (not self._cut_seen or self.wiring.is_lying(GRID_STATUS))

    def check(self, issues):
        observer, world = self.observer, self.world
        self.check_starts(issues)
        self._check_programmes()
        shown = observer.state == "running" and not self.wiring.is_missing(GRID_STATUS)
        self._cut_seen = world.power_cut and (self._cut_seen or shown)
        owed = self._freezer_owed + (1 if observer.freezer_rest else -1)
        self._freezer_owed = max(owed, 0)
        observer.counts["power cut minutes"] += world.power_cut
        observer.counts["dimmed minutes"] += world.dimmed
        excesses = self._excesses()
        for name in self._standing - {excess.name for excess in excesses}:
            observer.minutes_of[name] = 0
        self._standing = {excess.name for excess in excesses}
        for excess in excesses:
            if excess.rule != "power cut":
                observer.counts[f"minutes over a {excess.rule}"] += 1
            loads = [load for load in excess.loads if observer.obeys(load)]
            if observer.lasts(excess.name, bool(loads), SHEDDING):
                self._breach(excess.rule, excess, loads, "still on")

    def check_starts(self, issues):
        """Judge the commands since the last look. Any other start may be shed again, unless the power is cut."""
        before, self._controls = self._controls, dict(self.world.controls)
        if before == self._controls:
            return
        started = [load for load in AT_REST if self._was_started(load, before)]
        for excess in self._excesses() if started else ():
            loads = [load for load in excess.loads if load in started]
            started = [load for load in started if load not in loads]
            handed_back = [load for load in loads if self._is_handed_back(load, issues)]
            if handed_back:
                self._breach("hand-back", excess, handed_back, "started")
            elif loads and excess.rule == "power cut":
                self._breach(excess.rule, excess, loads, "started")

    def _was_started(self, load, before):
        """Tell whether commands that were obeyed have made it take more."""
        world = self.world
        changed = {key: before[key] for key in CONTROLS[load] if before[key] != world.controls[key]}
        if not changed or not all(map(self._was_obeyed, changed)):
            return False
        return world.kw[load] - world.flows(world.controls | changed)[load] >= LEAST_KW

    def _was_obeyed(self, key):
        return self.wiring.told_at.get(key) == self.world.minute and not self.wiring.way(key)

    def _is_handed_back(self, load, issues):
        """From outside that is a stop, the reload after a step of the clock, or an issue that ends its planning."""
        observer = self.observer
        if observer.state == "stopped":
            return True
        stepped = observer.stepped_at is not None and self.world.minute - observer.stepped_at < RELOADING
        faulty = any(device == load and "sensor_ignored" not in issue for issue, device in issues.items())
        return load in HANDED_BACK_ON and (stepped or faulty)

    def _check_programmes(self):
        running = {name for name, programme in self.world.programmes.items() if programme.kw}
        for name in sorted(running - self._running):
            told = any(self._was_obeyed(key) for key in CONTROLS[name])
            if told and self._cut_seen and self.world.power_cut:
                self.observer.breach("power cut", f"the {name} was started", [GRID_STATUS])
        self._running = running

    def _breach(self, rule, excess, loads, how):
        """A load's own sensors explain a breach only if each of the loads has one that lies."""
        own = [self.observer.liars(_shed_by(load, excess.rule)) for load in loads]
        sensors = excess.sensors + (sum(own, []) if all(own) else [])  # noqa: RUF017
        draws = ", ".join(f"{load} {self.world.kw[load]:.1f} kW" for load in loads)
        self.observer.breach(rule, f"{excess.what}; {how}: {draws}", sensors)

    def _excesses(self):
        found = [*map(self._over_fuse, PHASES), self._over_limit(), self._in_power_cut()]
        return [excess for excess in found if excess]

    def _drawing(self):
        return [load for load in AT_REST if self.observer.driven_kw(load)]

    def _over_fuse(self, phase):
        kw, sensor = self.world.phase_kw(phase), PHASE_SENSORS[phase]
        if kw <= FUSE_KW + TOLERANCE_KW or self.wiring.is_missing(sensor):
            return None
        loads = [load for load in self._drawing() if share(load, phase)]
        return Excess("fuse", sensor, f"L{phase} carries {1000 * kw / VOLTS:.1f} A", [sensor], loads)

    def _over_limit(self):
        kw, limit_kw, sensors = self.world.kw["grid"], IMPORT_KW, [GRID_POWER]
        if self.world.dimmed and not self.wiring.is_missing(DIMMING_SIGNAL):
            limit_kw = DIMMED_KW
            sensors += [DIMMING_SIGNAL] if kw <= IMPORT_KW else []
        if kw <= limit_kw + TOLERANCE_KW or self.wiring.is_missing(GRID_POWER):
            return None
        loads = [load for load in self._drawing() if not self._outranks_limit(load)]
        return Excess("limit", GRID_POWER, f"the house imports {kw:.1f} kW of {limit_kw}", sensors, loads)

    def _in_power_cut(self):
        if not (self._cut_seen and self.world.power_cut):
            return None
        loads = [load for load in self._drawing() if not self._outranks_power_cut(load)]
        return Excess("power cut", GRID_STATUS, "the power is cut", [GRID_STATUS], loads)

    def _outranks_power_cut(self, load):
        if load == "freezer":
            return self._freezer_owed > 0
        return load in ROOM_OF and self.world.rooms[ROOM_OF[load]].celsius < FROST_C + NEAR_FROST_K

    def _outranks_limit(self, load):
        world = self.world
        if self._outranks_power_cut(load):
            return True
        if load == "car":
            slowest = world.controls["number.wallbox_current"] <= CAR_LEAST_AMPS
            return slowest and world.car_percent < CAR_MINIMUM + NEAR_MINIMUM_PERCENT
        if load in ROOM_OF:
            return world.rooms[ROOM_OF[load]].celsius < max(self.observer.lowest_c(load)) + AT_THE_EDGE_K
        return False


def _shed_by(load, rule):
    """Name the sensors on which shedding a load rests. A temperature or a level counts only for a protection."""
    may_be_protected = rule != "fuse" and load in ("car", *ROOM_OF)
    if may_be_protected:
        return sensors_of(load)
    return [key for key in sensors_of(load) if SENSORS[key].quantity not in (CELSIUS, LEVEL)]
