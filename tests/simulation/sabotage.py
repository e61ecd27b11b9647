"""Turns a mechanism off, to show that the monitor notices."""

from unittest.mock import patch

from custom_components.hearthwatt.devices.appliance.longest_rest import LongestRest
from custom_components.hearthwatt.devices.room.device import RoomDevice
from custom_components.hearthwatt.hardware.doubt import SensorMonitor
from custom_components.hearthwatt.hardware.doubt.thresholds import Quantity
from custom_components.hearthwatt.home.handback import HandBack
from custom_components.hearthwatt.home.health import Health

MECHANISMS = {
    "doubt": [
        patch.object(Quantity, "is_possible", lambda *_: True),
        patch.object(SensorMonitor, "suspect", lambda _: None),
        patch.object(SensorMonitor, "convict", lambda *_: None),
    ],
    "proof": [patch.object(Health, "_prove", lambda *_: None)],
    "protection": [patch.object(kind, "claims", lambda *_: []) for kind in (LongestRest, RoomDevice)],
    "hand-back": [patch.object(HandBack, "due", lambda *_: [])],
}
