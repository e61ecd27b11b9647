"""Three rooms on Homematic radiator valves."""

from dataclasses import dataclass

from .core import Fhem
from .homematic import Valve
from .stick import Stick

ROOMS = {"Lounge": (20, 22), "Bathroom": (21, 23), "Bedroom": (17, 18)}  # Each with its comfort band.
RADIATORS = {"Lounge": 2.2, "Bathroom": 2.6, "Bedroom": 2.0}
"""What each gives for a kelvin of its water, in multiples of what the room loses for a kelvin to outdoors."""
FREE_K, TO_WALLS, TO_HALL = 2.3, 4, 0.5
AIR_HOURS, WALLS_HOURS = 5, 34


@dataclass
class Surroundings:
    """The temperatures that the rooms depend on. These hold until the heat pump's house has been read."""

    flow_c: float = 30
    outdoor_c: float = 3
    hall_c: float = 20.4


class RadiatorHouse:
    """Defines the valves, and keeps them reporting. Each opens fully over the kelvin around its setpoint."""

    def __init__(self, fhem: Fhem) -> None:
        self._fhem, stick = fhem, Stick(fhem, "CUL_HM")
        self.surroundings = Surroundings()
        self.valves = {
            name: Valve(fhem, stick, f"{name.lower()}_valve", f"3B01{n:02X}") for n, name in enumerate(ROOMS)
        }
        self._walls_c = {name: low + 0.2 for name, (low, _) in ROOMS.items()}
        for name, valve in self.valves.items():
            valve.celsius = self._walls_c[name]
            valve.device.attributes["alias"] = f"{name} valve"
            valve.keep_reporting()
        fhem.later(60, self._every_minute)

    def _every_minute(self) -> None:
        self.heat(1 / 60)
        self._fhem.later(60, self._every_minute)

    def heat(self, hours: float) -> None:
        """Let each room take what its valve lets through of the pump's water."""
        around = self.surroundings
        for name, valve in self.valves.items():
            air_c = valve.celsius
            setpoint = {"on": 30.5, "off": 4.5}.get(valve.setpoint) or float(valve.setpoint)
            opening = min(max(setpoint + 0.5 - air_c, 0), 1)
            valve.position = round(100 * opening)
            heat = opening * RADIATORS[name] * max(around.flow_c - air_c, 0)
            lost = air_c - around.outdoor_c - FREE_K + TO_HALL * (air_c - around.hall_c)
            to_walls = TO_WALLS * (air_c - self._walls_c[name])
            valve.celsius += hours * (heat - lost - to_walls) / AIR_HOURS
            self._walls_c[name] += hours * to_walls / WALLS_HOURS
