"""A load whose power can be set, such as a heating rod. Its quantity is the share of its full power."""

from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.config_entries import ConfigSubentry

from ...engine import OnOffLoad
from ...engine.rolling.claims import OFF
from ...engine.rolling.sharing import AT_ONCE, Want
from ...engine.rolling.spare import SpareUse
from ...hardware.commands import Command, power_scale
from ...hardware.controls import RELEASE, Intents
from ...hardware.readings import as_number, is_on, number, shown
from ...hardware.steps import Restore, Set, Step
from ...hardware.switch import SWITCH_OFF, SWITCH_ON, switch_intents
from ...hardware.values import power
from ..base import EntityUse, Outlook, Schedule, Shedding
from ..base.device import Host
from .settings import LoadMemory, LoadSettings
from .spare import SpareLoad

LEAST_STEP_KW = 0.1  # A finer one would follow the meter's noise.
START_GAP = timedelta(minutes=1)  # A surplus of about its least power does not make it flutter.


class SetpointLoad(SpareLoad):
    """It follows the surplus in the steps of its number. Its run time counts as time at full power."""

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: LoadMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self.shedding = Shedding(
            draw_kw=self._draw_kw,
            kw_at=lambda value: self.settings.power_kw * max(value, 0),
            value_within=lambda kw: kw / self.settings.power_kw if kw >= self.least_kw else OFF,
            least_kw=lambda: self.least_kw,
            can_wait=self._can_wait,
        )

    # Its number.

    def _in_kw(self, value: object) -> float | None:
        scale = power_scale(self.hass, self.settings.setpoint_entity or "", self.settings.power_kw)
        amount = as_number(value)
        return None if amount is None or not scale else amount / scale

    def _attribute_kw(self, name: str) -> float:
        state = shown(self.hass, self.settings.setpoint_entity or "")
        return self._in_kw(state.attributes.get(name) if state else None) or 0

    @property
    def _step_kw(self) -> float:
        return max(self._attribute_kw("step"), min(LEAST_STEP_KW, self.settings.power_kw / 10))

    @property
    def least_kw(self) -> float:
        """Its number's lowest value, or else one step."""
        return min(max(self._attribute_kw("min"), self._step_kw), self.settings.power_kw)

    @property
    def _setpoint_kw(self) -> float | None:
        return self._in_kw(number(self.hass, self.settings.setpoint_entity))

    @property
    def level(self) -> float:
        """The share of its full power that it is set to."""
        return min((self._setpoint_kw or 0) / self.settings.power_kw, 1)

    @property
    def powered(self) -> bool | None:
        """Whether it is set to some power, with its switch on if it has one."""
        is_switched_on = is_on(self.hass, self.settings.switch_entity) if self.settings.switch_entity else True
        if not is_switched_on:
            return is_switched_on
        return None if (kw := self._setpoint_kw) is None else kw > 0

    def entity_use(self, now: datetime) -> EntityUse:
        """Also name the number."""
        use = super().entity_use(now)
        return replace(use, actuators=[self.settings.setpoint_entity, *use.actuators])

    def state_by_hand(self) -> str | None:
        """Name the share that it is set to."""
        return f"{self.level:.3f}" if self.powered else super().state_by_hand()

    def value_of(self, state: str) -> float | None:
        """Take a share as it is."""
        share = as_number(state)
        return super().value_of(state) if share is None else share

    # Its plan and its want.

    @property
    def use(self) -> SpareUse:
        """It takes any surplus."""
        return replace(super().use, on_surplus=True)

    def assets(self, outlook: Outlook) -> list[OnOffLoad]:
        """Tell the plan of no run in progress, which it would go on with at full power."""
        return [replace(each, on_for_slots=None) for each in super().assets(outlook)]

    def want(self, now: datetime, schedule: Schedule) -> Want | None:
        """Follow the surplus at once, unless that would work a relay."""
        if (want := super().want(now, schedule)) is None:
            return None
        want = replace(want, step_kw=self._step_kw)
        if self.settings.switch_entity:
            return replace(want, start_gap=START_GAP)
        return replace(want, least_kw=0, starts_after=AT_ONCE, stops_after=AT_ONCE)

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: LoadSettings) -> Intents:
        """Set the power before switching on. Left to itself, it is off or at full power, and never at what was left."""
        full_kw = settings.power_kw
        at_power = Set("setpoint", power(full=full_kw))
        left_at = Set("setpoint", power(kw=full_kw * settings.on_when_released, full=full_kw))
        if not settings.switch_entity:
            return {SWITCH_ON: [at_power], SWITCH_OFF: [at_power], RELEASE: [left_at]}
        switch = switch_intents(stops_by_itself=settings.safe_to_stop, on_when_released=settings.on_when_released)
        left: Step = left_at if settings.on_when_released else Restore("setpoint")
        return {
            **switch,
            SWITCH_ON: [at_power, *switch[SWITCH_ON]],
            RELEASE: [*switch[RELEASE], replace(left, waits=True)],
        }

    def commands(self, now: datetime) -> list[Command]:
        """Write the power."""
        kw = round(self.decision.value * self.settings.power_kw, 3) if self.is_active else 0
        return self.controls.commands(SWITCH_ON if kw else SWITCH_OFF, kw)
