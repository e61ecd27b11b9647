"""The 1 % rule: a stick may send for 36 s in any hour. All figures are seconds.

A CUL enforces the rule for FS20 by dropping messages in silence, and for Homematic not at all.
"""

from dataclasses import dataclass, field
import math
import re

from .commands import Command, Verb
from .model import Device, Kind, number

HOUR = 3600.0
# The rest of the 36 s is left to FHEM, which answers devices and runs its own automations over the same stick.
ALLOWANCE = 27.0
# The end of the allowance, and of the firmware's credit, is kept for switching off.
RESERVE = 3.0
CREDIT_RESERVE = 1.0
CREDIT_REFILL = 0.01
MAX_CREDIT = 9.0

FS20_MESSAGE = 0.21
FS20_TIMER_MESSAGE = 0.24
HOMEMATIC_MESSAGE = 0.03  # up to 37 bytes at 10 kbit/s
BURST = 0.36  # wakes a battery device

_ALWAYS_BURST = re.compile(r"HM-TC-IT|HM-MOD-RE-8|HM-DIS-TD-T|.*-BA-PCB")


def cost(device: Device, command: Command, repeats: int | None = None) -> float:
    """Return the airtime of a command with so many repeats; by default, with all that FHEM may make."""
    if device.kind is Kind.FS20:
        return FS20_TIMER_MESSAGE if command.verb in (Verb.ON_FOR, Verb.OFF_FOR) else FS20_MESSAGE
    if repeats is None:
        allowed = number(device.root.attributes.get("msgRepeat", ""))
        repeats = 3 if allowed is None else int(min(max(allowed, 0), 10))
    burst = _ALWAYS_BURST.match(device.model) or device.root.attributes.get("burstAccess", "").startswith("1")
    wake_up = HOMEMATIC_MESSAGE + BURST if burst else HOMEMATIC_MESSAGE if device.kind is Kind.VALVE else 0
    messages = (2 if command.verb is Verb.SETPOINT else 1) + repeats
    return messages * HOMEMATIC_MESSAGE + (1 + repeats) * wake_up


@dataclass
class Charge:
    """Airtime that counts for an hour from `at`."""

    at: float
    seconds: float


@dataclass
class Budget:
    """What one stick has sent in the last hour, and the credit that its firmware has for FS20."""

    charges: list[Charge] = field(default_factory=list)
    _credit: float = MAX_CREDIT / 2
    _credit_at: float | None = None

    def left(self, now: float) -> float:
        """Return what remains of the allowance."""
        self.charges = [charge for charge in self.charges if charge.at + HOUR > now]
        return max(0.0, ALLOWANCE - sum(charge.seconds for charge in self.charges))

    def credit(self, now: float) -> float:
        """Return the firmware's credit, reckoned on from what it last told."""
        elapsed = 0.0 if self._credit_at is None else now - self._credit_at
        return max(self._credit, min(MAX_CREDIT, self._credit + elapsed * CREDIT_REFILL))

    def set_credit(self, now: float, credit: float) -> None:
        """Take the firmware's own figure, which includes what others have sent."""
        self._credit, self._credit_at = credit, now

    def wait(self, now: float, seconds: float, *, urgent: bool, fs20: bool) -> float:
        """Return how long it takes until a message of this length may go."""
        self.left(now)
        excess = sum(charge.seconds for charge in self.charges) + seconds - ALLOWANCE + (0 if urgent else RESERVE)
        wait = 0.0
        for charge in sorted(self.charges, key=lambda charge: charge.at):
            if excess <= 0:
                break
            excess -= charge.seconds
            wait = charge.at + HOUR - now
        if fs20:
            short = seconds + (0 if urgent else CREDIT_RESERVE) - self.credit(now)
            wait = max(wait, math.ceil(short / CREDIT_REFILL - 1e-6))
        return wait

    def spend(self, now: float, seconds: float, *, fs20: bool) -> Charge:
        """Count a message. The charge can be corrected once it is known what was sent, and when."""
        if fs20:
            self.set_credit(now, max(0.0, self.credit(now) - seconds))
        self.charges.append(charge := Charge(now, seconds))
        return charge
