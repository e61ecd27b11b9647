"""Three rooms on Homematic radiator valves."""

from .core import Fhem
from .homematic import Valve
from .stick import Stick

UNHEATED_C, OPEN_C, HOURS = 15, 24, 8
"""A room settles between the first two, by how far its valve is open, in about this time."""
ROOMS = {"Lounge": (20, 22), "Bathroom": (21, 23), "Bedroom": (17, 18)}  # Each with its comfort band.


class RadiatorHouse:
    """Defines the valves, and keeps them reporting. Each opens fully over the last kelvin below its setpoint."""

    def __init__(self, fhem: Fhem) -> None:
        self._fhem, stick = fhem, Stick(fhem, "CUL_HM")
        self.valves = {
            name: Valve(fhem, stick, f"{name.lower()}_valve", f"3B01{n:02X}") for n, name in enumerate(ROOMS)
        }
        for name, valve in self.valves.items():
            valve.celsius = ROOMS[name][0] + 0.2
            valve.device.attributes["alias"] = f"{name} valve"
            valve.keep_reporting()
        fhem.later(60, self._heat)

    def _heat(self) -> None:
        for valve in self.valves.values():
            setpoint = {"on": 30.5, "off": 4.5}.get(valve.setpoint) or float(valve.setpoint)
            opening = min(max(setpoint + 0.5 - valve.celsius, 0), 1)
            valve.position = round(100 * opening)
            valve.celsius += (UNHEATED_C + opening * (OPEN_C - UNHEATED_C) - valve.celsius) / HOURS / 60
        self._fhem.later(60, self._heat)
