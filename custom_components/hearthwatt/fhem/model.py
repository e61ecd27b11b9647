"""FHEM's definitions, and the radio devices that they make up."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
import math
import re
from typing import Any, Self

from .commands import is_name

# The internals that count failed exchanges, each as "3 last_at:<time>".
_FAILURES = {"protResndFail": "MISSING ACK", "protNack": "NACK", "protIOerr": "IOerr"}
# The internals, readings and attributes that the bridge reads. Users can reformat STATE, so it is not among them.
FIELDS = (
    *("TYPE", "DEF", "FUUID", "XMIT", "BTN", "IODev", "protState", "protResnd", *_FAILURES),
    *("alias", "model", "subType", "serialNr", "firmware", "eventMap", "msgRepeat", "burstAccess"),
    *("state", "commState", "Activity", "level", "timedOn", "battery", "batteryLevel"),
    *("power", "energy", "energyCalc", "current", "voltage"),
    *("desired-temp", "measured-temp", "controlMode", "ValvePosition", "temperature", "humidity"),
)

_HOMEMATIC_ADDRESS = re.compile(r"[0-9A-F]{6}([0-9A-F]{2})?")
_FS20_ADDRESS = re.compile(r"[0-9A-F]{6}")
_FS20_RECEIVER = re.compile(
    r"|dummy(simple|dimmer)|fs20(as[14]|di|di10|du|ms2|rgbsa|rst|rsu|sa|sig|sm[48]|st2?|su|sv|ue1|usr|ws1)"
)


class Kind(Enum):
    """The kinds of device that the bridge knows."""

    FS20 = auto()
    SWITCH = auto()
    PLUG = auto()
    VALVE = auto()
    WALL = auto()
    THERMOMETER = auto()


@dataclass
class Node:
    """One definition in FHEM: a stick, a device or one of its channels."""

    name: str
    internals: dict[str, str] = field(default_factory=dict)
    readings: dict[str, str] = field(default_factory=dict)
    attributes: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)  # when each reading was written, on FHEM's clock
    outdated: dict[str, str] = field(default_factory=dict)  # the stamps of older readings that FHEM shows instead

    @classmethod
    def from_json(cls, item: dict[str, Any]) -> Self:
        """Take one result of `jsonlist2`."""
        readings = item["Readings"]
        return cls(
            str(item["Name"]),
            {key: str(value) for key, value in item["Internals"].items()},
            {key: str(reading["Value"]) for key, reading in readings.items()},
            {key: str(value) for key, value in item["Attributes"].items()},
            {key: str(reading.get("Time") or "") for key, reading in readings.items()},
        )

    @property
    def title(self) -> str:
        """What the user calls it."""
        alias = self.attributes.get("alias", "").strip()
        return alias if alias and alias != "<BINARY>" else self.name

    @property
    def unconfirmed(self) -> bool:
        """Whether it shows a command instead of the device's answer."""
        return any(self.readings.get(key, "").startswith("set_") for key in ("state", "controlMode"))

    def number(self, reading: str) -> float | None:
        """Return a reading as a number, if it is one."""
        return number(self.readings.get(reading, ""))

    def hear(self, reading: str, value: str) -> None:
        """Take an event, together with what it implies: users can silence the other events."""
        if reading.endswith("-ts") and (key := reading.removesuffix("-ts")) in FIELDS:
            self.stamps[key] = value
            self.outdated.pop(key, None)
        if reading not in FIELDS or (reading == "state" and value.startswith("CMDs_done_Errors")):
            return  # which would hide the cause that came just before
        self.readings[reading] = value
        if reading == "commState":
            self.internals["protState"] = value
        elif reading == "state" and value in ("on", "off") and "level" in self.readings:
            self.readings["level"] = "100" if value == "on" else "0"

    def keep_newer(self, before: Self) -> None:
        """Undo a step back in time: after a crash FHEM shows its last saved readings, until each is written again."""
        for key, known in before.stamps.items():
            stamp = self.stamps.get(key, known)
            if stamp < known and stamp <= before.outdated.get(key, stamp) and key in before.readings:
                self.readings[key], self.stamps[key], self.outdated[key] = before.readings[key], known, stamp


@dataclass
class Device:
    """A radio device. Its address stays the same whatever it is called in FHEM."""

    address: str
    kind: Kind
    root: Node
    channels: dict[int, Node]

    @property
    def nodes(self) -> list[Node]:
        """Its definitions. A device with one channel has one for both."""
        return [self.root, *(node for node in self.channels.values() if node is not self.root)]

    @property
    def actuators(self) -> list[int]:
        """The channels that take commands."""
        wanted = {Kind.PLUG: [1], Kind.VALVE: [4], Kind.WALL: [2], Kind.THERMOMETER: []}.get(self.kind, self.channels)
        return [channel for channel in wanted if channel in self.channels]

    @property
    def title(self) -> str:
        """Its alias, else the alias of its only actuator, else its name."""
        named = [self.root, *(self.channels[channel] for channel in self.actuators if len(self.actuators) == 1)]
        return next((node.title for node in named if node.title != node.name), self.root.name)

    @property
    def model(self) -> str:
        """The maker's name for it."""
        return self.root.attributes.get("model", "").upper() or "FS20"

    @property
    def stick(self) -> str:
        """The name of the stick that FHEM sends through."""
        return self.root.internals.get("IODev") or self.root.attributes.get("IODev", "")

    @property
    def busy(self) -> bool:
        """Whether FHEM holds commands for it. The reading `commState` would outlive a restart; the queue does not."""
        return self.root.internals.get("protState", "").startswith(("CMDs_pending", "CMDs_processing"))

    @property
    def error(self) -> str | None:
        """Why FHEM's last exchange with it failed. A device with channels soon loses that from its state."""
        if "Errors" not in self.root.readings.get("commState", ""):
            return None
        state = self.root.readings.get("state", "")
        if re.match(r"MISSING|ResndFail|IOerr|N(ack|ACK)|RESPONSE|unreach|ERR", state):
            return state
        return _FAILURES[max(_FAILURES, key=lambda key: self.root.internals.get(key, "").partition("last_at:")[2])]

    @property
    def dead(self) -> bool:
        """Whether FHEM has missed its regular reports."""
        return self.root.readings.get("Activity") == "dead"

    @property
    def repeats(self) -> int:
        """How many messages FHEM has had to send to it again since FHEM started."""
        return int(number(self.root.internals.get("protResnd", "")) or 0)


def number(text: str) -> float | None:
    """Read a number that may be followed by a unit."""
    try:
        value = float(text.split(maxsplit=1)[0])
    except ValueError, IndexError:
        return None
    return value if math.isfinite(value) else None


def find_devices(nodes: Iterable[Node]) -> dict[str, Device]:
    """Group definitions into the devices that the bridge supports, by address."""
    devices: dict[str, Device] = {}
    homematic: dict[str, dict[int, Node]] = defaultdict(dict)
    for node in nodes:
        if not is_name(node.name):
            continue
        if node.internals.get("TYPE") == "FS20":
            code = (node.internals.get("XMIT", "") + node.internals.get("BTN", "")).upper()
            if _FS20_ADDRESS.fullmatch(code) and _FS20_RECEIVER.fullmatch(node.attributes.get("model", "").lower()):
                devices.setdefault(f"FS20-{code}", Device(f"FS20-{code}", Kind.FS20, node, {1: node}))
        elif node.internals.get("TYPE") == "CUL_HM":
            code = node.internals.get("DEF", "").strip().upper()
            if _HOMEMATIC_ADDRESS.fullmatch(code):
                homematic[f"HM-{code[:6]}"][int(code[6:] or "0", 16)] = node
    for address, channels in homematic.items():
        if (root := channels.pop(0, None)) and (kind := _kind(root)):
            used = {number: node for number, node in sorted(channels.items()) if number in _USED.get(kind, channels)}
            devices[address] = Device(address, kind, root, used if kind in _USED else {1: root} | used)
    return devices


_USED = {Kind.PLUG: (1, 2), Kind.VALVE: (4,), Kind.WALL: (1, 2)}


def _kind(root: Node) -> Kind | None:
    model = root.attributes.get("model", "").upper()
    for prefix, kind in (("HM-ES-PMSW1", Kind.PLUG), ("HM-CC-RT-DN", Kind.VALVE), ("HM-TC-IT-WM-W-EU", Kind.WALL)):
        if model.startswith(prefix):
            return kind
    return {"switch": Kind.SWITCH, "THSensor": Kind.THERMOMETER}.get(root.attributes.get("subType", ""))
