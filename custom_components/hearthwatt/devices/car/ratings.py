"""What a charger can give a car."""

import math

from ...engine.rolling.current import Ratings
from ...hardware.charger import CHARGE, PHASES
from ...hardware.readings import state_of
from ..base import Device
from .settings import CarMemory, CarSettings


def ratings_of(charger: Device[CarSettings, CarMemory], share: float) -> Ratings:
    """Return them for a car that takes a share of what it is offered."""
    settings, state = charger.settings, state_of(charger.hass, charger.settings.current_entity)
    own_most = float(state.attributes.get("max", math.inf)) if state else math.inf
    most = max(min(settings.max_amps, own_most), settings.min_amps)
    least = settings.min_amps if charger.controls.takes_amount(CHARGE) else most
    if charger.memory.stuck_amps:
        least = most = charger.memory.stuck_amps
    phases = int(settings.phases) * share
    return Ratings(
        volts=settings.volts,
        phases=phases,
        min_amps=least,
        max_amps=most,
        switches=charger.has_control and phases > 1.5 and charger.controls.can(PHASES[1]),
    )
