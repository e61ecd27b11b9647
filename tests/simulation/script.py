"""The house and its monitor with no Home Assistant: a test plays Hearthwatt's part, well or badly."""

from datetime import UTC, datetime

from .faults import Fault
from .monitor import Monitor
from .physics import Spell, World
from .wiring import Wiring

NOON = datetime(2026, 11, 2, 11, tzinfo=UTC)
FOR_GOOD = 10_000
AT_FIRST = {"switch.wallbox": False, "switch.tank_relay": False, "switch.chp_request": False, "number.pv_limit": 0}


class Script:
    """It begins with empty batteries, no sun, and the car, the tank and the CHP off. `spells` last throughout."""

    def __init__(self, *spells):
        self.world = World(1, NOON, [Spell(what, 0, FOR_GOOD) for what in spells])
        self.wiring = Wiring(self.world, {})
        self.monitor = Monitor(self.world, self.wiring)
        self.issues, self.handed_back = {}, {}
        for battery in self.world.batteries.values():
            battery.kwh = 0
        self.world.rooms["lounge"].celsius = 21
        for key, value in AT_FIRST.items():
            self.tell(key, value)

    def tell(self, key, value):
        self.wiring.shown[key] = self.wiring.wished[key] = self.wiring.asked[key] = value
        self.wiring.told_at[key] = self.world.minute
        self.world.set(key, value)

    def fail(self, key, way):
        self.wiring.faults[key] = Fault(key, way, self.world.minute, FOR_GOOD)

    def wait(self, minutes):
        for _ in range(minutes):
            self.wiring.measure()
            self.monitor.check(self.issues, self.handed_back)
            self.world.step()

    def broken(self, rule):
        """Return the lines of a rule's breaches."""
        return [line for each, line in self.monitor.breaches if each == rule]
