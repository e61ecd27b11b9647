"""What all rules share: what could be known and done in each minute, and the list of breaches."""

from collections import Counter, defaultdict
from datetime import timedelta

from .faults import ACTUATORS
from .physics import CONTROLS, OWN_OFFSET, SELF_USE
from .settings import AWAY_C, COMFORT_C, COMFORT_FROM, COMFORT_UNTIL, FROST_C, SETBACK_C
from .wiring import SENSORS

# All in minutes.
REACTION = 10  # Two steps of the coarse clock.
RECOVERY = 20  # An actuator does not tell when it works again, and is tried every quarter-hour.
RECENT = 60  # A breach also names what ended this long before it.
THERMOMETERS = {
    "lounge": "sensor.lounge_thermometer",
    "cellar": "sensor.cellar_thermometer",
    "central": "sensor.hall_thermometer",
    "tank": "sensor.tank_probe",
    "heat_pump": "sensor.heat_pump_water",
    "plant": "sensor.store_probe",
}
ROOM_OF = {"lounge": "lounge", "cellar": "cellar", "central": "hall"}
# The settings in which a load takes only what its own controller asks for. A programme in progress has none.
AT_REST = {
    "car": {"switch.wallbox": False},
    "battery": {"select.inverter_mode": SELF_USE},
    "garage_battery": {"select.garage_mode": SELF_USE},
    "freezer": {"switch.freezer_plug": False},
    "lounge": {"climate.lounge_valve": ("off", FROST_C)},
    "cellar": {"switch.cellar_heater": False},
    "tank": {"switch.tank_relay": False},
    "heat_pump": {"switch.sg_contact_1": False, "switch.sg_contact_2": False},
    "central": {"number.curve_offset": OWN_OFFSET},
}
LEAST_KW = 0.05  # Anything less is standby.


def sensors_of(device):
    return [key for key, sensor in SENSORS.items() if sensor.device == device]


class Observer:
    """`breaches` holds a rule and a line for each breach, and `counts` what was put to the test.

    `misled` holds those breaches once more, during which a sensor that the rule rests on was lying.
    """

    def __init__(self, world, wiring):
        self.world, self.wiring = world, wiring
        self.breaches, self.misled = [], []
        self.counts = Counter()
        self.state = "running"  # Or "stopped", or "crashed".
        self.let_go = set()  # The devices whose Control is off.
        self.room_modes = {}  # As the household has set them.
        self.clock_ahead = 0  # In minutes.
        self.stepped_at = None  # The last step under a running Home Assistant.
        self.freezer_rest = 0  # The minutes for which it has had no power.
        self.minutes_of = Counter()
        self._steps_back = {}  # Their sizes, by minute.
        self._faulty_until = defaultdict(int)
        self._helpless_until = defaultdict(int)
        self._lied_at = {}
        self._recent = {}  # The last minute of each fault, spell and outage.

    def hear_step(self, minutes_ahead):
        if minutes_ahead < self.clock_ahead:
            self._steps_back[self.world.minute] = self.clock_ahead - minutes_ahead
        self.clock_ahead = minutes_ahead
        if self.state == "running":
            self.stepped_at = self.world.minute
        self.counts["clock steps"] += 1

    def observe(self):
        now = self.world.minute
        for fault in self.wiring.faults.values():
            if fault.key in ACTUATORS:
                self._faulty_until[fault.device] = self._helpless_until[fault.device] = now + RECOVERY
            if fault.key in SENSORS and self.wiring.is_lying(fault.key):
                self._lied_at[fault.key] = now
        for device in CONTROLS:
            # After a clean stop each device must be safe by itself, unless it could not be told.
            if self.state == "crashed" or (self.state == "stopped" and not self.able(device)):
                self._helpless_until[device] = max(self._helpless_until[device], now + REACTION)
        self.freezer_rest = 0 if self.world.controls["switch.freezer_plug"] else self.freezer_rest + 1
        self._recent |= dict.fromkeys(self._circumstances(), now)

    def breach(self, rule, what, sensors=()):
        """Note a breach of a rule that rests on some `sensors`."""
        world, active = self.world, self._circumstances()
        line = f"minute {world.minute}, {world.local:%a %H:%M}: {what} [{'; '.join(active)}]"
        ended = [each for each, at in self._recent.items() if each not in active and world.minute - at <= RECENT]
        if ended:
            line += f" [just before: {'; '.join(ended)}]"
        if liars := self.liars(sensors):
            line += f" [lying: {', '.join(liars)}]"
            self.misled.append((rule, line))
        self.breaches.append((rule, line))

    def _circumstances(self):
        found = [*map(str, self.wiring.faults.values()), *sorted(self.world.happening)]
        found += [f"a call to {key} hangs since minute {minute}" for key, minute in self.wiring.unanswered]
        for minute, size in self._steps_back.items():
            if self.world.minute < minute + size:  # A timer that was set before it may be that late.
                found.append(f"the clock stepped back by {size} minutes in minute {minute}")
        if self.state != "running":
            found.append(f"Home Assistant {self.state}")
        return found

    def liars(self, sensors):
        """Name those that lie, or did too recently for Hearthwatt to have reacted."""
        since = self.world.minute - REACTION
        return [key for key in sensors if key in self._lied_at and self._lied_at[key] >= since]

    def lasts(self, key, holds, minutes):
        """Tell, once, that something has held for longer than it may."""
        self.minutes_of[key] = self.minutes_of[key] + 1 if holds else 0
        return self.minutes_of[key] == minutes + 1

    def able(self, device):
        """Tell whether anything could be done: Hearthwatt has been running, and the device's actuators work."""
        return self.world.minute >= self._helpless_until[device]

    def obeys(self, device):
        """Tell whether Hearthwatt can drive a device in this very minute."""
        works = self.world.minute >= self._faulty_until[device]
        return works and self.state == "running" and device not in self.let_go

    def driven_kw(self, device):
        """Return what a load takes because of its settings, beyond what it would take at rest."""
        world = self.world
        if world.kw[device] < LEAST_KW:
            return 0
        at_rest_kw = world.flows(world.controls | AT_REST[device])[device]
        extra_kw = world.kw[device] - max(at_rest_kw, 0)
        return extra_kw if extra_kw >= LEAST_KW else 0

    @property
    def local_times(self):
        """The true time, and what the wall clock says. Hearthwatt may go by either."""
        return self.world.local, self.world.local + timedelta(minutes=self.clock_ahead)

    def lowest_c(self, device):
        """Return the lower end of a room's band, by each of the local times."""
        if self.room_modes.get(device) == "off":
            return [FROST_C]
        if device == "lounge":
            comfort = (COMFORT_FROM <= local.time() < COMFORT_UNTIL for local in self.local_times)
            return [COMFORT_C if each else SETBACK_C for each in comfort]
        return [AWAY_C if device == "cellar" else COMFORT_C]
