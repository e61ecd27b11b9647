"""The Homematic devices."""

import asyncio
import re
from typing import ClassVar

from .contact import Contact
from .core import Fhem, unknown_verb
from .link import HomematicDevice
from .stick import Stick

SETPOINTS = "(on|off|5.0..30.0;0.5)"


class Relay(HomematicDevice):
    """A switch whose device and channel are one definition."""

    model = "HM-LC-SW1-PL2"
    sub_type = "switch"

    def __init__(self, fhem: Fhem, stick: Stick, name: str, address: str) -> None:
        super().__init__(fhem, stick, name, address)
        self.contact = Contact(fhem, self.tell)
        self.switch = self.channels.get(1, self.device)
        self.switch.on_set = self._set

    def press(self) -> None:
        """Press the button on the device."""
        self._switch(not self.contact.on, 0)

    def tell(self) -> None:
        """Report the contact's state."""
        on, timed = self.contact.on, "running" if self.contact.timer else "off"
        self.fhem.update(self.switch, {"level": "100" if on else "0", "state": "on" if on else "off", "timedOn": timed})

    def _set(self, verb: str, arguments: list[str]) -> str:
        if verb not in ("on", "off", "on-for-timer"):
            return unknown_verb(verb, "on:noArg off:noArg on-for-timer")
        if verb == "on-for-timer" and not re.fullmatch(r"\d+(\.\d+)?", " ".join(arguments)):
            return "please enter the duration in seconds"
        seconds = float(arguments[0]) if verb == "on-for-timer" else 0
        shown = {"state": f"set_{verb} {' '.join(arguments) or 'noArg'}"}
        self._enqueue(self.switch, shown, lambda: self._switch(verb != "off", seconds))
        return ""

    def _switch(self, on: bool, seconds: float) -> None:
        self.contact.switch(on, seconds)
        self.tell()


class Plug(Relay):
    """A switch with a meter, and a load of `watts` behind it."""

    model = "HM-ES-PMSW1-PL"
    sub_type = "powerMeter"
    channel_names: ClassVar = {1: "Sw", 2: "Pwr", 3: "SenPwr", 4: "SenI", 5: "SenU", 6: "SenF"}

    def __init__(self, fhem: Fhem, stick: Stick, name: str, address: str, watts: float = 2000) -> None:
        super().__init__(fhem, stick, name, address)
        self.watts = watts
        self.programme_minutes: float | None = None  # the load then stops by itself after so long
        self._power = 0.0
        self._energy = 0.0
        self._measured_at = asyncio.get_running_loop().time()

    def power_cut(self, *, heard: bool = True) -> None:
        """Start the meter from zero. FHEM carries the total on only if it hears the plug's first report."""
        self._energy = 0
        if heard:
            meter = self.channels[2]
            self.fhem.update(meter, {"energyOffset": meter.readings.get("energyCalc", "0")})

    def _switch(self, on: bool, seconds: float) -> None:
        super()._switch(on, seconds)
        self.fhem.later(8, self.report)  # a change of load is reported early

    def _measure(self) -> None:
        now = asyncio.get_running_loop().time()
        self._energy += self._power * (now - self._measured_at) / 3600
        minutes_on = (now - self.contact.history[-1][0]) / 60 if self.contact.on else 0
        over = self.programme_minutes is not None and minutes_on >= self.programme_minutes
        self._power, self._measured_at = self.watts * (self.contact.on and not over), now
        readings = {
            "current": f"{self._power / 230.1 * 1000:.0f}",
            "energy": f"{self._energy:.1f}",
            "energyCalc": f"{self._energy + float(self.channels[2].readings.get('energyOffset', 0)):.1f}",
            "power": f"{self._power:g}",
            "state": f"{self._energy:.1f}",
            "voltage": "230.1",
        }
        self.fhem.update(self.channels[2], readings)


class Thermometer(HomematicDevice):
    """A sensor for temperature and humidity."""

    model = "HM-WDS10-TH-O"
    sub_type = "THSensor"
    celsius = 4.5

    def _measure(self) -> None:
        readings = {"battery": "ok", "humidity": "80", "temperature": f"{self.celsius:.1f}"}
        self.fhem.update(self.device, readings | {"state": f"T: {self.celsius:.1f} H: 80"})


class _Thermostat(HomematicDevice):
    sub_type = "thermostat"
    control_channel: ClassVar[int]

    def __init__(self, fhem: Fhem, stick: Stick, name: str, address: str) -> None:
        super().__init__(fhem, stick, name, address)
        self.celsius = 20.5
        self.programme = self.setpoint = "20.0"
        self.mode = "auto"
        self.battery = "ok"
        self.control = self.channels[self.control_channel]
        self.control.on_set = self._set

    def _set(self, verb: str, arguments: list[str]) -> str:
        value = " ".join(arguments)
        if verb == "controlMode" and value in ("auto", "manual", "boost"):
            setpoint = self.programme if value == "auto" else self.setpoint
            self._enqueue(self.control, {"controlMode": f"set_{value}"}, lambda: self._take(value, setpoint))
            return ""
        if verb not in ("desired-temp", "controlManu"):
            return unknown_verb(verb, "desired-temp controlManu controlMode:auto,manual,boost")
        setpoint = value
        if value not in ("on", "off"):
            numeric = re.fullmatch(r"\d+(\.\d+)?", value)
            if not numeric or not 5 <= float(value) <= 30:
                fault = "out of range min:5.0 max:30.0" if numeric else "not numeric"
                return f"param 0:'{SETPOINTS}' => '{value}' {fault}\n{verb}: {SETPOINTS}"
            setpoint = f"{int(float(value) * 2) / 2:.1f}"
        if verb == "controlManu":
            self._enqueue(self.control, {"controlMode": "set_manual"}, lambda: self._take("manual", setpoint))
        else:
            twice = [lambda: self._take(self.mode, setpoint)] * 2
            self._enqueue(self.control, {"state": f"set_desired-temp {value}"}, *twice)
        return ""

    def _take(self, mode: str, setpoint: str) -> None:
        self.mode, self.setpoint = mode, setpoint
        self._measure()

    def _readings(self) -> dict[str, str]:
        return {
            "controlMode": self.mode,
            "desired-temp": self.setpoint,
            "measured-temp": f"{self.celsius:.1f}",
            "state": f"T: {self.celsius:.1f} desired: {self.setpoint}",
        }

    def _measure(self) -> None:
        self.fhem.update(self.device, {"battery": self.battery, "batteryLevel": "3" if self.battery == "ok" else "2.1"})
        self.fhem.update(self.control, self._readings())


class Valve(_Thermostat):
    """A radiator valve. It sleeps between reports, and each shows the old setpoint before it takes a new one."""

    model = "HM-CC-RT-DN"
    channel_names: ClassVar = {1: "Weather", 2: "Climate", 3: "WindowRec", 4: "Clima", 5: "ClimaTeam", 6: "remote"}
    control_channel = 4
    sleeps = True
    position = 30

    def _readings(self) -> dict[str, str]:
        readings = super()._readings()
        return readings | {"ValvePosition": str(self.position), "state": f"{readings['state']} valve: {self.position}"}


class WallThermostat(_Thermostat):
    """A wall thermostat. FHEM wakes it with a burst."""

    model = "HM-TC-IT-WM-W-EU"
    channel_names: ClassVar = {1: "Weather", 2: "Climate", 3: "WindowRec", 6: "remote", 7: "SwitchTr"}
    control_channel = 2
    burst = True

    def __init__(self, fhem: Fhem, stick: Stick, name: str, address: str) -> None:
        super().__init__(fhem, stick, name, address)
        self.device.attributes["msgRepeat"] = "1"

    def _measure(self) -> None:
        super()._measure()
        celsius = f"{self.celsius:.1f}"
        self.fhem.update(self.channels[1], {"humidity": "45", "state": f"T: {celsius} H: 45", "temperature": celsius})
