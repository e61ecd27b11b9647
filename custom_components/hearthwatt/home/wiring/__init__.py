"""Finds out what a home's meters see."""

import asyncio
from datetime import datetime
import math

from ...devices.base import AnyDevice, Role
from ...devices.base.device import Host
from ...devices.base.memory import WiringMemory
from ...inputs import HomeInputs
from ...inputs.const import SUBENTRY_SOLAR
from ...inputs.hybrids import Hybrids, PanelsHistory
from .clamp import ClampWatch
from .hybrid import HybridWatch, included_batteries

# Each names a setting, and its switch.
OUTSIDE, INCLUDES_BATTERY = "outside_grid_sensor", "includes_battery"


class MeterWiring:
    """What is found holds at once. The owner's word comes before it."""

    def __init__(self, home: Host, inputs: HomeInputs) -> None:
        self._home = home
        self._inputs = inputs
        self._batteries: list[AnyDevice] = []
        self._loads: dict[AnyDevice, ClampWatch] = {}
        self._arrays: dict[AnyDevice, HybridWatch] = {}
        self._in_force: object = None

    def start(self) -> None:
        """Take the home's devices, with what they remember."""
        metered = [each for each in self._home.devices.values() if each.meter.entity_id]
        self._batteries = [each for each in metered if each.role is Role.STORE]
        has_grid_meter = any(map(self._home.settings.get, ("grid_power_entity", "import_meters")))
        self._loads = {each: ClampWatch(each) for each in metered if each.role is Role.LOAD and has_grid_meter}
        arrays = (each for each in metered if each.subentry.subentry_type == SUBENTRY_SOLAR)
        self._arrays = {each: HybridWatch(each, self._batteries) for each in arrays if self._batteries}
        for load in self._loads:
            _judge_on(load, [*self._home.connection.power_sensors[:1], *self._home.settings.get("import_meters", ())])
        for array in self._arrays:
            _judge_on(array, [each.meter.entity_id or "" for each in self._batteries])
        self.apply()

    def switch_of(self, device: AnyDevice) -> str | None:
        """Name the switch that shows a device's wiring, if there is anything to find out."""
        if device in self._loads:
            return OUTSIDE
        return INCLUDES_BATTERY if device in self._arrays else None

    def holds(self, device: AnyDevice) -> bool:
        """Tell whether that switch is on."""
        return device.is_outside or bool(device.meter.batteries)

    def is_found(self, device: AnyDevice) -> bool:
        """Tell whether the meters say that the switch should be on, whatever the owner says."""
        if device in self._arrays and device.settings.includes_battery is None:
            return self.holds(device)  # Another array may have the battery.
        wiring = device.memory.wiring
        return bool(wiring.clamp.is_outside or any(each.includes_battery for each in wiring.hybrid.values()))

    @property
    def hybrids(self) -> Hybrids:
        """The production sensors that include batteries."""
        meters = (each.meter for each in self._arrays if each.meter.batteries)
        return {each.entity_id or "": [(one.entity_id or "", one.sign) for one in each.batteries] for each in meters}

    def sample(self, now: datetime) -> None:
        """Take a minute's readings."""
        devices = self._home.devices.values()
        powers_kw = {each: _live_kw(each) for each in devices} if self._loads else {}
        grid_kw = self._home.connection.grid_kw
        for clamp in self._loads.values():
            clamp.sample(now, grid_kw, powers_kw)
        for hybrid in self._arrays.values():
            hybrid.sample(now)
        self.apply()

    async def async_read_history(self, now: datetime) -> None:
        """Catch up on the time that was not watched. The event loop gets a turn before each load."""
        for hybrid in self._arrays.values():
            hybrid.read_history(now, self._inputs.history)
        self.apply()
        history = PanelsHistory(self._home.hass, self._inputs.history, self.hybrids)
        for clamp in self._loads.values():
            await asyncio.sleep(0)
            clamp.read_history(now, history, self._inputs.sensed_grid_kw)
        self.apply()

    def apply(self) -> None:
        """Put what is known in force, and plan again if that is new. A battery is behind one inverter only."""
        free = list(self._batteries)
        for array in self._arrays:
            included = included_batteries(array, free)
            array.meter.batteries = [each.meter for each in included]
            free = [each for each in free if each not in included]
        holding = [each for each in (*self._loads, *self._arrays) if self.holds(each)]
        in_force = [(each, each.meter.batteries) for each in holding]
        if self._in_force is not None and in_force != self._in_force:
            self._home.changed(replan=True)
        self._in_force = in_force


def _judge_on(device: AnyDevice, others: list[str]) -> None:
    """Forget what was found with other sensors."""
    sensors = [device.meter.entity_id or "", *others]
    if device.memory.wiring.sensors != sensors:
        device.memory.wiring = WiringMemory(sensors=sensors)


def _live_kw(device: AnyDevice) -> float:
    """Return a device's power. One with no reading counts as off, but for a battery, which could hide anything."""
    if (kw := device.meter.now_kw) is not None:
        return kw
    return math.nan if device.role is Role.STORE else 0
