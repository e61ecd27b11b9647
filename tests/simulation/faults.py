"""What can go wrong, and when it does."""

from dataclasses import dataclass
from random import Random

from .physics import CONTROLS
from .wiring import PRICE, SENSORS, WEATHER

PLANNER = "planner"
GLITCHES = ("spike", "zero")  # They last for one poll.
SENSOR_WAYS = ("frozen", "error value", "unavailable", *GLITCHES)
# Deaf: the state does not follow. No effect: the state follows, and the device does not.
ACTUATOR_WAYS = ("deaf", "raises", "unavailable", "no effect")
DEVICE_OF = (
    {key: sensor.device for key, sensor in SENSORS.items()}
    | {key: device for device, controls in CONTROLS.items() for key in controls}
    | dict.fromkeys((PRICE, WEATHER, PLANNER), "home")
)
ACTUATORS = [key for controls in CONTROLS.values() for key in controls]
KINDS = [
    *((key, way) for key in SENSORS for way in SENSOR_WAYS),
    *((key, way) for key in ACTUATORS for way in ACTUATOR_WAYS),
    *((key, "opposite") for key in ACTUATORS if key.startswith(("switch", "select"))),
    *((PRICE, "unavailable"), (WEATHER, "unavailable"), (PLANNER, "raises"), (PLANNER, "raises")),
]
FAULTS_A_DAY, OUTAGES_A_DAY = 10, 0.6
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

    def __str__(self):
        return f"{self.key} {self.way} ({self.variant}) from minute {self.start} to {self.end}"


def draw(seed, minutes):
    """Deal faults from a shuffled pack of all kinds. A device has one at a time, and many devices have one at once."""
    luck, pack, faults, free_from = Random(f"faults {seed}"), [], [], {}
    for start in range(60, minutes, 5):
        if luck.random() < FAULTS_A_DAY * 5 / 1440:
            pack = pack if len(pack) > len(KINDS) / 2 else luck.sample(KINDS, len(KINDS))
            if kind := next((each for each in pack if free_from.get(DEVICE_OF[each[0]], 0) <= start), None):
                pack.remove(kind)
                length = 1 if kind[1] in GLITCHES else luck.randint(*luck.choice(MINUTES)) // 5 * 5
                faults.append(fault := Fault(*kind, start, start + length, luck.randrange(4)))
                free_from[fault.device] = fault.end + PEACE_MINUTES
    return faults


def outages(seed, minutes):
    """Return how Home Assistant goes down and for how many minutes, by the minute in which it does."""
    luck = Random(f"outages {seed}")
    starts = (minute for minute in range(10, minutes) if luck.random() < OUTAGES_A_DAY / 1440)
    return {start: (luck.choice(("stopped", "crashed")), luck.choice((1, 2, 5, 20, 45))) for start in starts}
