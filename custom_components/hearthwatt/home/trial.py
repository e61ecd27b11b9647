"""A test run: one device is taken through its intents, each for a minute or three, in place of the plan."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ..devices.base import AnyDevice, Reason, Role
from ..devices.base.memory import TrialRecord
from ..engine.rolling.claims import Rank, order
from ..hardware.commands import Command
from ..hardware.readings import state_of
from ..hardware.trial import Earlier, Outcome, Stage, verdict

TO_SEE = timedelta(seconds=20)  # For the grid's meter to follow the device's.
TO_REST = timedelta(minutes=1)
TO_GIVE_UP = timedelta(minutes=3)


class Trial:
    """Each stage is a claim. When the run ends, however that comes, the other claims decide again."""

    def __init__(self, device: AnyDevice) -> None:
        self.device = device
        self._stages = list(device.test_run.stages()) if device.test_run else []
        self._since = dt_util.utcnow()
        self._taken_at: datetime | None = None
        self._commands: Sequence[Command] = ()
        # A device that is being driven shows Hearthwatt's values, which must not outlast the plan.
        entity_ids = () if device.memory.driven else device.watched()
        self._before = {each: state for each in entity_ids if (state := state_of(device.hass, each))}
        self.record = device.memory.trial = TrialRecord(at=self._since)
        self.over = asyncio.Event()
        self._claim_stage()

    @property
    def _stage(self) -> Stage:
        return self._stages[len(self.record.outcomes)]

    def _claim_stage(self) -> None:
        self.device.arbiter.trial = order(Rank.HAND_BACK, self._stage.value, Reason("test_run"))

    def has_decided(self) -> bool:
        """Tell whether the stage's claim has decided. A run that is overruled ends."""
        if self.device.decision.claim is not self.device.arbiter.trial:
            self.end()
        return not self.over.is_set()

    def commands(self) -> Sequence[Command]:
        """Return what should hold in this stage."""
        self._commands = self._stage.commands()
        for command in self._commands:
            self._remember(command)
        return self._commands

    def advance(self, now: datetime) -> None:
        """Go on to the next stage, once this one has shown what it can. An error in the device ends the run."""
        device = self.device
        if device.error and device.error[1] >= self.record.at:
            self.end()
        if self.over.is_set():
            return
        taken = bool(self._commands) and all(map(device.driver.confirmed, self._commands))
        self._taken_at = (self._taken_at or now) if taken else None
        outcome = Outcome(
            name=self._stage.name,
            expected_kw=self._stage.expected_kw,
            kw=device.meter.now_kw,
            grid_kw=self._grid_kw(),
            taken=taken,
            told=[f"{each.attribute or each.target}: {each.value}" for each in self._commands],
        )
        if not self._has_seen_enough(outcome, now):
            return
        self.record.outcomes.append(outcome)
        self._since = now
        self._taken_at = None
        self._commands = ()
        if len(self.record.outcomes) < len(self._stages):
            self._claim_stage()
        else:
            self.record.verdict = verdict(self.record.outcomes)
            self.end()

    def _grid_kw(self) -> float | None:
        """Return the grid's power. For a load, add what the home's batteries give to cover it."""
        if (flows := self.device.home.flows(dt_util.utcnow())) is None:
            return None
        return flows.grid_kw if self.device.role is Role.STORE else -flows.spare_kw

    def _has_seen_enough(self, outcome: Outcome, now: datetime) -> bool:
        lag = self.device.pace.lag
        if now - self._since >= TO_GIVE_UP + lag:
            return True
        is_unexpected = outcome.expected_kw is not None and outcome.kw is not None and not outcome.as_expected
        if self._taken_at is None or is_unexpected:
            return False
        return now - self._taken_at >= lag + (TO_SEE if outcome.expected_kw and outcome.as_expected else TO_REST)

    def _remember(self, command: Command) -> None:
        """Keep what an entity showed before it is first written to."""
        earlier, state = self.device.memory.before_trial, self._before.get(command.target)
        if command.blind or state is None or state.domain == "sensor":
            return
        value = command.shown_by(state)
        if isinstance(value, str | int | float) and all((e.entity_id, e.attribute) != command.key for e in earlier):
            earlier.append(Earlier(entity_id=command.target, attribute=command.attribute, value=value))
            self.device.changed()

    def end(self) -> None:
        """Stop, whether or not every stage is done."""
        if not self.over.is_set():
            self.over.set()
            self.device.arbiter.trial = None
            self.device.changed()
