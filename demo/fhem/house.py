"""The nine appliances of Vukasovic's house, behind two sticks, and some heating to go with them."""

from dataclasses import dataclass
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

    def answers(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return what a user would enter in the two forms of an appliance."""
        first = {"name": self.name, "preset": self.preset, "switch_entity": f"switch.{self.slug}"}
        if not self.is_light:
            first["power_entity"] = f"sensor.{self.slug}_power"
        window = {"earliest": f"{self.earliest}:00", "ready_by": f"{self.ready_by}:00", "daily": True}
        if not self.is_light and self.preset != "refrigerator":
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
AIR_CONDITIONER_KW = 3.5


class RadioHouse:
    """Defines the devices, and keeps them reporting."""

    def __init__(self, fhem: Fhem) -> None:
        self.fs20, self.homematic = Stick(fhem, "CUL_FS20"), Stick(fhem, "CUL_HM")
        self.switches: dict[str, Fs20Switch | Plug] = {}
        loads = {each.slug: (each.name, each.kw, each.is_light) for each in APPLIANCES}
        loads["air_conditioner"] = ("Air conditioner", AIR_CONDITIONER_KW, False)
        for number, (slug, (name, kw, is_light)) in enumerate(loads.items(), 1):
            if is_light:
                self.switches[slug] = light = Fs20Switch(fhem, self.fs20, slug, f"1b2c {number:02x}")
                fhem.update(light.device, {"state": "off"})
            else:
                self.switches[slug] = plug = Plug(fhem, self.homematic, slug, f"3A00{number:02X}", kw * 1000)
                plug.tell()
                plug.keep_reporting()
            self.switches[slug].device.attributes["alias"] = name
        self.valve = Valve(fhem, self.homematic, "study_radiator", "3B0001")
        self.wall = WallThermostat(fhem, self.homematic, "lounge_thermostat", "3C0001")
        for device in (self.valve, self.wall, Thermometer(fhem, self.homematic, "terrace", "3D0001")):
            device.device.attributes["alias"] = device.device.name.replace("_", " ").capitalize()
            device.keep_reporting()
