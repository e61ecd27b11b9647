"""Homematic and FS20 switches."""

from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from homeassistant.components.switch import SwitchEntity
from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util

from ..issues import refusal
from .bridge import Bridge
from .commands import MAX_FS20_TIMER, MAX_HOMEMATIC_TIMER, OFF, ON, Command, Verb, fs20_timer, off_for, on_for
from .entity import ActuatorEntity
from .model import Device, Kind, number


def entities(bridge: Bridge) -> list[Entity]:
    """Return a switch for each relay."""
    classes = {Kind.FS20: Fs20Switch, Kind.SWITCH: HomematicSwitch, Kind.PLUG: HomematicSwitch}
    return [
        classes[device.kind](bridge, device, channel)
        for device in bridge.mirror.devices.values()
        if device.kind in classes
        for channel in device.actuators
    ]


class RadioSwitch(ActuatorEntity, SwitchEntity):
    """A relay with a timer of its own."""

    _max_timer: int

    def __init__(self, bridge: Bridge, device: Device, channel: int) -> None:
        super().__init__(bridge, device, channel, "switch")

    async def async_turn_on(self, **kwargs: Any) -> None:
        """Switch on for good."""
        self.send(ON)

    async def async_turn_off(self, **kwargs: Any) -> None:
        """Switch off."""
        self.send(OFF)

    def turn_on_for(self, duration: timedelta) -> None:
        """Switch on, and let the actuator switch off by itself."""
        if not 1 <= duration.total_seconds() <= self._max_timer:
            raise refusal("fhem_timer_range", entity_id=self.entity_id, seconds=str(self._max_timer))
        self.send(on_for(duration.total_seconds()))

    def turn_off_for(self, duration: timedelta) -> None:
        """Switch off, and let the actuator switch on by itself, if it can."""
        if duration.total_seconds() < 1:
            raise refusal("fhem_timer_range", entity_id=self.entity_id, seconds=str(self._max_timer))
        self.send(self._off_for(duration.total_seconds()))

    def _off_for(self, seconds: float) -> Command:
        """FHEM has no off timer for Homematic."""
        return OFF


class HomematicSwitch(RadioSwitch):
    """Shows what the actuator last reported."""

    _max_timer = MAX_HOMEMATIC_TIMER

    @property
    def is_on(self) -> bool | None:
        """Its state; while that shows a command or an error, its level."""
        if (state := self.node.readings.get("state")) in ("on", "off"):
            return state == "on"
        level = self.node.number("level")
        return None if level is None else level > 0


class Fs20Switch(RadioSwitch):
    """Shows what the last command implies, since FS20 never answers."""

    _attr_assumed_state = True
    _max_timer = MAX_FS20_TIMER
    _seen: tuple[str, str | None] | None = None
    _since: float  # On the monotonic clock.
    _cancel_timer: CALLBACK_TYPE | None = None

    @property
    def available(self) -> bool:
        """FHEM would report success even with the stick pulled out."""
        return super().available and not self.bridge.mirror.is_cut_off(self.device)

    async def async_will_remove_from_hass(self) -> None:
        """Stop waiting for the timer."""
        self._stop_timer()

    def _off_for(self, seconds: float) -> Command:
        return off_for(seconds)

    def _refresh(self) -> None:
        super()._refresh()
        state = self.node.readings.get("state", "")
        self._date(state, self.node.stamps.get("state"))
        self._stop_timer()
        verb, _, argument = state.partition(" ")
        if verb in (Verb.ON_FOR, Verb.OFF_FOR) and (seconds := number(argument)):
            # FHEM goes on showing the command when the time is up.
            left = self._since + fs20_timer(seconds) - self.hass.loop.time()
            running = left > 0
            self._attr_is_on = running == (verb == Verb.ON_FOR)
            if running:
                self._cancel_timer = async_call_later(self.hass, left, self._expired)
        elif verb == "off":
            self._attr_is_on = False
        else:
            self._attr_is_on = True if verb.startswith(("on", "dim")) else None

    def _date(self, state: str, stamp: str | None) -> None:
        """Work out when the last command was given. FHEM's stamps have no zone, so they are the last resort."""
        if self._seen != (state, stamp):
            self._since = self.hass.loop.time()
        if self._seen is None:
            with suppress(ValueError):
                age = dt_util.utcnow() - dt_util.as_utc(datetime.fromisoformat(stamp or ""))
                self._since -= max(age.total_seconds(), 0)
        self._seen = (state, stamp)

    @callback
    def _expired(self, _: datetime) -> None:
        self._cancel_timer = None
        self._changed()

    def _stop_timer(self) -> None:
        if self._cancel_timer:
            self._cancel_timer()
        self._cancel_timer = None
