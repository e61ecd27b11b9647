"""What can go wrong, and when it does."""

from dataclasses import dataclass
from random import Random

from .physics import CABIN, CALIBRATION, CONTROLS, DIMMING, OVEN, POWER_CUT, Spell
from .wiring import CALENDAR, GRID_STATUS, PRICE, SENSORS, WEATHER

PLANNER, CLOCK = "planner", "clock"
GLITCHES = ("spike", "zero")  # They last for one poll.
SENSOR_WAYS = ("frozen", "error value", "unavailable", *GLITCHES)
# Deaf: the state does not follow. No effect: the state follows, and the device does not.
ACTUATOR_WAYS = ("deaf", "raises", "hangs", "unavailable", "no effect")
# The wall clock steps away from the true time as such a fault begins, and back as it ends.
CLOCK_WAYS = ("ahead", "behind", "ahead after a crash", "behind after a crash")
STEP_MINUTES = (4, 25, 180, 1440)  # By variant.
DEVICE_OF = (
    {key: sensor.device for key, sensor in SENSORS.items()}
    | {key: device for device, controls in CONTROLS.items() for key in controls}
    | dict.fromkeys((PRICE, WEATHER, CALENDAR, PLANNER), "home")
    | {CLOCK: CLOCK}
)
ACTUATORS = [key for controls in CONTROLS.values() for key in controls]
KINDS = [
    *((key, way) for key in SENSORS for way in SENSOR_WAYS),
    *((key, way) for key in ACTUATORS for way in ACTUATOR_WAYS),
    *((key, "opposite") for key in ACTUATORS if key.startswith(("switch", "select"))),
    *((PRICE, "unavailable"), (WEATHER, "unavailable"), (PLANNER, "raises"), (PLANNER, "raises")),
    *((WEATHER, "hangs"), (CALENDAR, "hangs"), (CALENDAR, "unavailable")),
    *((CLOCK, way) for way in CLOCK_WAYS * 3),
]
FAULTS_A_DAY, OUTAGES_A_DAY = 10, 0.6
SPELLS = {OVEN: (3, 20, 90), DIMMING: (0.6, 30, 180), POWER_CUT: (0.3, 20, 240)}  # A day; least and most minutes.
SPELLS |= {CALIBRATION: (0.15, 5, 5), CABIN: (1, 10, 40)}
MINUTES = ((5, 30), (60, 360), (720, 2160), (720, 2160))
PEACE_MINUTES = 120  # Between two faults of one device.


@dataclass(eq=False)
class Fault:
    key: str
    way: str
    start: int
    end: int
    variant: int = 0
    misled: int = 0  # The minutes in which it has shown.
    truth_at_start: float | None = None  # Of Home Assistant, if that was during the fault.
    judged: bool = False
    reported: bool = False

    @property
    def device(self):
        return DEVICE_OF[self.key]

    @property
    def minutes_ahead(self):
        """How wrong a faulty clock is."""
        minutes = STEP_MINUTES[self.variant]
        return minutes if self.way.startswith("ahead") else -minutes

    def __str__(self):
        variant = f"{self.minutes_ahead:+} minutes" if self.key == CLOCK else self.variant
        return f"{self.key} {self.way} ({variant}) from minute {self.start} to {self.end}"


def draw(seed, minutes):
    """Deal faults from a shuffled pack of all kinds. A device has one at a time, and many devices have one at once."""
    luck, pack, faults, free_from = Random(f"faults {seed}"), [], [], {}
    for start in range(60, minutes, 5):
        if luck.random() < FAULTS_A_DAY * 5 / 1440:
            pack = pack if len(pack) > len(KINDS) / 2 else luck.sample(KINDS, len(KINDS))
            if kind := next((each for each in pack if free_from.get(DEVICE_OF[each[0]], 0) <= start), None):
                pack.remove(kind)
                faults.append(fault := Fault(*kind, start, start + _length(*kind, luck), luck.randrange(4)))
                free_from[fault.device] = fault.end + PEACE_MINUTES
    return faults


def _length(key, way, luck):
    if way in GLITCHES:
        return 1
    spans = MINUTES[:2] if key == CLOCK else MINUTES
    return luck.randint(*luck.choice(spans)) // 5 * 5


def lost_in_power_cuts(seed, spells, faults):
    """One power cut in three soon takes the grid status along, unless the connection has another fault then."""
    luck, lost = Random(f"status {seed}"), []
    for cut in spells:
        if cut.what != POWER_CUT or luck.random() > 1 / 3:
            continue
        others = (each for each in (*faults, *lost) if each.device == "grid")
        if not any(each.start - PEACE_MINUTES < cut.end and cut.start < each.end + PEACE_MINUTES for each in others):
            lost.append(Fault(GRID_STATUS, "unavailable", cut.start + 10, cut.end))
    return lost


def draw_spells(seed, minutes):
    """Return when the oven is on, the power is cut, and the like. None of that is a fault."""
    spells = []
    for what, (a_day, least, most) in SPELLS.items():
        luck = Random(f"{what} {seed}")
        for start in range(30, minutes, 5):
            if luck.random() < a_day * 5 / 1440:
                spells.append(Spell(what, start, start + luck.randint(least, most) // 5 * 5))
    return spells


def outages(seed, minutes):
    """Return how Home Assistant goes down and for how many minutes, by the minute in which it does."""
    luck = Random(f"outages {seed}")
    starts = (minute for minute in range(10, minutes) if luck.random() < OUTAGES_A_DAY / 1440)
    return {start: (luck.choice(("stopped", "crashed")), luck.choice((1, 2, 5, 20, 45))) for start in starts}
