"""A test run: one device is taken through its intents, each for a minute or three, in place of the plan."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Role
from ..devices.base.memory import TrialRecord
from ..hardware.commands import Command
from ..hardware.readings import state_of
from ..hardware.trial import Earlier, Outcome, verdict

TO_SEE = timedelta(seconds=20)  # For the grid's meter to follow the device's.
TO_REST = timedelta(minutes=1)
TO_GIVE_UP = timedelta(minutes=3)


class Trial:
    """It only supplies commands. When it ends, however that comes, the plan takes over or the device is handed back."""

    def __init__(self, device: AnyDevice) -> None:
        self._device, self._stages = device, list(device.stages())
        self._since = dt_util.utcnow()
        self._taken_at: datetime | None = None
        # A device that is being driven shows Hearthwatt's values, which must not outlast the plan.
        entity_ids = () if device.memory.driven else device.watched()
        self._before = {each: state for each in entity_ids if (state := state_of(device.hass, each))}
        self.record = device.memory.trial = TrialRecord(at=self._since)
        self.over, device.testing = asyncio.Event(), True

    def commands(self, now: datetime) -> Sequence[Command] | None:
        """Return what should hold now, or None once the run is over."""
        device, hold = self._device, self._device.memory.hold
        if device.cap_kw is not None or (hold and hold.by_hand):
            self.end()
        if self.over.is_set():
            return None
        stage = self._stages[len(self.record.outcomes)]
        commands = stage.commands()
        for command in commands:
            self._remember(command)
        taken = all(map(device.driver.confirmed, commands))
        self._taken_at = (self._taken_at or now) if taken else None
        told = [f"{each.attribute or each.target}: {each.value}" for each in commands]
        readings = {"kw": device.meter.now_kw, "grid_kw": self._grid_kw()}
        outcome = Outcome(name=stage.name, expected_kw=stage.expected_kw, taken=taken, told=told, **readings)
        if not self._has_seen_enough(outcome, now):
            return commands
        self.record.outcomes.append(outcome)
        self._since, self._taken_at = now, None
        if len(self.record.outcomes) == len(self._stages):
            self.record.verdict = verdict(self.record.outcomes)
            self.end()
        return self.commands(now)

    def _grid_kw(self) -> float | None:
        """Return the grid's power. For a load, add what the home's batteries give to cover it."""
        home = self._device.home
        return home.grid_kw if home.grid_kw is None or self._device.role is Role.STORE else -home.spare_kw()

    def _has_seen_enough(self, outcome: Outcome, now: datetime) -> bool:
        lag = self._device.lag
        if now - self._since >= TO_GIVE_UP + lag:
            return True
        if self._taken_at is None:
            return False
        if outcome.expected_kw is not None and outcome.kw is not None and not outcome.as_expected:
            return False
        return now - self._taken_at >= lag + (TO_SEE if outcome.expected_kw and outcome.as_expected else TO_REST)

    def _remember(self, command: Command) -> None:
        """Keep what an entity showed before it is first written to."""
        earlier, state = self._device.memory.before_trial, self._before.get(command.target)
        if command.blind or state is None or state.domain == "sensor":
            return
        value = command.shown_by(state)
        if isinstance(value, str | int | float) and all((e.entity_id, e.attribute) != command.key for e in earlier):
            earlier.append(Earlier(entity_id=command.target, attribute=command.attribute, value=value))
            self._device.changed()

    def end(self) -> None:
        """Stop, whether or not every stage is done."""
        if not self.over.is_set():
            self.over.set()
            self._device.testing = False
            self._device.changed()
