"""The nine appliances of Vukasovic's house, behind two sticks, and some heating to go with them."""

from dataclasses import dataclass
import math
from typing import Any

from .core import Fhem
from .fs20 import Fs20Switch
from .homematic import Plug, Thermometer, Valve, WallThermostat
from .stick import Stick


@dataclass(frozen=True)
class Appliance:
    """A row of the paper's table, and how the appliance is switched."""

    name: str
    preset: str
    kw: float
    minutes: int
    earliest: str
    ready_by: str
    min_off_minutes: int = 15

    @property
    def slug(self) -> str:
        """Its name in FHEM, and with that in entity ids."""
        return self.name.lower().replace(" ", "_").replace("-", "_")

    @property
    def is_light(self) -> bool:
        """Lights are on FS20, and safe to stop. The others are on metering plugs."""
        return self.name.startswith("Light")

    @property
    def is_programme(self) -> bool:
        """Whether it runs once and then stops by itself."""
        return self.preset not in ("other_load", "refrigerator")

    def answers(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return what a user would enter in the two forms of an appliance."""
        first = {"name": self.name, "preset": self.preset, "switch_entity": f"switch.{self.slug}"}
        if not self.is_light:
            first["power_entity"] = f"sensor.{self.slug}_power"
        window = {"earliest": f"{self.earliest}:00", "ready_by": f"{self.ready_by}:00", "daily": True}
        if self.is_programme:
            return first, window | {"duration_minutes": self.minutes, "energy_kwh": self.kw * self.minutes / 60}
        switching = {"min_on_minutes": 60, "min_off_minutes": self.min_off_minutes, "safe_to_stop": self.is_light}
        switching["on_when_released"] = not self.is_light
        return first, window | {"power_kw": self.kw, "run_minutes": self.minutes, "switching": switching}


APPLIANCES = (
    Appliance("Light 1", "other_load", 0.06, 240, "18:00", "00:00", 60),
    Appliance("Light 2", "other_load", 0.06, 240, "18:00", "00:00", 60),
    Appliance("Light 3", "other_load", 0.1, 240, "18:00", "00:00", 60),
    Appliance("Refrigerator", "refrigerator", 0.12, 960, "00:00", "00:00"),
    Appliance("Washing machine", "washer", 0.35, 90, "12:00", "18:00"),
    Appliance("Washer-dryer", "dryer", 3, 90, "18:00", "00:00"),
    Appliance("Kitchen dishwasher", "dishwasher", 0.6, 120, "07:00", "18:00"),
    Appliance("Cooker", "other_programme", 4, 60, "11:00", "15:00"),
)
AIR_CONDITIONER = Appliance("Air conditioner", "other_load", 3.5, 0, "00:00", "00:00")  # a room decides its run time


INERTIA, GAIN_C_PER_KW = 0.96, 9.92  # of the room, for a quarter-hour
# The answers to the three forms of a room.
ATTIC: tuple[dict[str, Any], ...] = (
    {
        "name": "Attic room",
        "switch_entity": "switch.air_conditioner",
        "power_entity": "sensor.air_conditioner_power",
        "temperature_entity": "sensor.attic_temperature",
        "more": {"outdoor_entity": "sensor.terrace_temperature"},
    },
    {
        "mode": "cool",
        "power_kw": AIR_CONDITIONER.kw,
        "more": {"time_constant_hours": -0.25 / math.log(INERTIA), "gain_c_per_kw": GAIN_C_PER_KW, "free_heat_c": 0},
    },
    {"comfort_min_c": 21, "comfort_max_c": 25},
)


class RadioHouse:
    """Defines the devices, and keeps them reporting."""

    def __init__(self, fhem: Fhem) -> None:
        self.fs20, self.homematic = Stick(fhem, "CUL_FS20"), Stick(fhem, "CUL_HM")
        self.switches: dict[str, Fs20Switch | Plug] = {}
        for number, appliance in enumerate((*APPLIANCES, AIR_CONDITIONER), 1):
            slug = appliance.slug
            if appliance.is_light:
                self.switches[slug] = light = Fs20Switch(fhem, self.fs20, slug, f"1b2c {number:02x}")
                fhem.update(light.device, {"state": "off"})
            else:
                self.switches[slug] = plug = Plug(fhem, self.homematic, slug, f"3A00{number:02X}", appliance.kw * 1000)
                plug.programme_minutes = appliance.minutes if appliance.is_programme else None
                plug.tell()
                plug.keep_reporting()
            self.switches[slug].device.attributes["alias"] = appliance.name
        self.valve = Valve(fhem, self.homematic, "study_radiator", "3B0001")
        self.wall = WallThermostat(fhem, self.homematic, "lounge_thermostat", "3C0001")
        self.terrace = Thermometer(fhem, self.homematic, "terrace", "3D0001")
        self.attic = Thermometer(fhem, self.homematic, "attic", "3D0002")
        self.attic.celsius = 23
        self._fhem = fhem
        fhem.later(60, self._cool)
        for device in (self.valve, self.wall, self.terrace, self.attic):
            device.device.attributes["alias"] = device.device.name.replace("_", " ").capitalize()
            device.keep_reporting()

    def _cool(self) -> None:
        """Move the air conditioner's room on by a minute. Left alone, it is no colder than the house below it."""
        cooling = GAIN_C_PER_KW * AIR_CONDITIONER.kw * self.switches[AIR_CONDITIONER.slug].contact.on
        target = max(self.terrace.celsius, 20) - cooling
        self.attic.celsius += (target - self.attic.celsius) * (1 - INERTIA ** (1 / 15))
        self._fhem.later(60, self._cool)
