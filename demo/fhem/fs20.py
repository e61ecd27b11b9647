"""An FS20 switch: it listens, and never answers."""

import re

from .contact import Contact
from .core import Fhem, unknown_verb
from .stick import Stick

TIMERS = sorted({count * 2**exponent / 4 for count in range(16) for exponent in range(13)})


class Fs20Switch:
    """FHEM shows the last command, whether or not the stick sent it."""

    def __init__(self, fhem: Fhem, stick: Stick, name: str, code: str) -> None:
        house, button = code.split()
        self.device = fhem.define(name, TYPE="FS20", DEF=code, XMIT=house, BTN=button, IODev=stick.definition.name)
        self.device.attributes["model"] = "fs20st"
        self.device.on_set = self._set
        self.contact = Contact(fhem)
        self._fhem = fhem
        self._stick = stick

    def _set(self, verb: str, arguments: list[str]) -> str:
        seconds = 0.0
        if verb in ("on-for-timer", "off-for-timer"):
            if len(arguments) != 1 or not re.fullmatch(r"\d+(\.\d+)?", arguments[0]):
                return "Bad time spec"
            if float(arguments[0]) > TIMERS[-1]:
                return f"Specified timeout too large, max is {TIMERS[-1]:.0f}"
            seconds = next(timer for timer in TIMERS if timer >= float(arguments[0]))
        elif verb not in ("on", "off"):
            return unknown_verb(verb, "off off-for-timer on on-for-timer")
        if self._stick.send_fs20(24 if seconds else 21):
            self.contact.switch(verb.startswith("on"), seconds)
        self._fhem.update(self.device, {"state": " ".join([verb, *arguments])})
        return ""
