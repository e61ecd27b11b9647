"""Makes commands hold: write on change, read back, retry a little, and tell a change by hand from a fault."""

import asyncio
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.core import Context, HomeAssistant, State, valid_entity_id
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from .commands import Command
from .readings import live

TRIES = 3
RETRY_AFTER = timedelta(seconds=50)
REST_AFTER_FAILING = timedelta(minutes=15)
LONGEST_PENDING = timedelta(minutes=15)
CALL_SECONDS = 30


@dataclass
class _Progress:
    """How far a command has come."""

    command: Command
    sent_at: datetime | None = None
    tries: int = 0
    confirmed: bool = False


class Driver:
    """Sends one device's commands."""

    def __init__(self, hass: HomeAssistant, name: str) -> None:
        self._hass, self._name = hass, name
        self._progress: dict[tuple[str, str | None], _Progress] = {}
        self._contexts: deque[str] = deque(maxlen=20)
        self._failed_at: datetime | None = None
        self.failing: str | None = None  # What did not obey, until it does.

    def gave_up(self, now: datetime) -> bool:
        """Tell whether a command failed so recently that the device should be left out."""
        return self._failed_at is not None and now - self._failed_at < REST_AFTER_FAILING

    def confirmed(self, command: Command) -> bool:
        """Tell whether a command is known to have worked."""
        progress = self._progress.get(command.key)
        return progress is not None and progress.command.value == command.value and progress.confirmed

    def forget(self) -> None:
        """Start afresh: nothing is expected of the entities any more."""
        self._progress.clear()

    def due(self, commands: Sequence[Command], now: datetime) -> list[Command]:
        """Read the commands back, and return those to send now."""
        return [command for command in commands if self._is_due(self._track(command), now)]

    def _track(self, command: Command) -> _Progress:
        """Return a command's progress. A new value is sent at once, but is no reason to forget failed tries."""
        known = self._progress.get(command.key)
        if known is None or known.command.value != command.value:
            known = self._progress[command.key] = _Progress(command, tries=self._tries_carried(known))
        known.command = command
        return known

    def _tries_carried(self, old: _Progress | None) -> int:
        if old is None or old.confirmed or not old.sent_at or dt_util.utcnow() - old.sent_at < RETRY_AFTER:
            return 0
        state = live(self._hass.states.get(old.command.target))
        return 0 if state and old.command.holds(state) else old.tries

    def _is_due(self, progress: _Progress, now: datetime) -> bool:
        command, state = progress.command, self._hass.states.get(progress.command.target)
        if valid_entity_id(command.target) and (state is None or state.state == STATE_UNAVAILABLE):
            return False
        waited = now - progress.sent_at if progress.sent_at else timedelta.max
        if state and not command.blind:
            status = state.attributes.get("command_status")
            if status == "pending" and progress.sent_at and waited < LONGEST_PENDING:
                return False
            # With any command pending, the state shown may be about to change.
            in_doubt = status == "pending" or (status == "failed" and progress.sent_at is not None)
            self._note(progress, holds=command.holds(state) and not in_doubt)
        if progress.confirmed:
            return command.renew_after is not None and waited >= command.renew_after
        if progress.tries >= TRIES and waited >= RETRY_AFTER:
            LOGGER.warning("%s: %s did not take %s after %d tries", self._name, command.target, command.value, TRIES)
            self._failed_at, self.failing, progress.tries = now, command.target, 0
            progress.sent_at = now + REST_AFTER_FAILING - RETRY_AFTER
            return False
        return waited >= RETRY_AFTER

    def _note(self, progress: _Progress, *, holds: bool) -> None:
        if holds and not progress.confirmed and progress.sent_at and self.failing == progress.command.target:
            self._failed_at = self.failing = None
        progress.confirmed = holds
        if holds:
            progress.tries = 0

    async def async_send(self, commands: Sequence[Command]) -> None:
        """Send commands in order. After an error the rest wait, as they may depend on it."""
        for index, command in enumerate(commands):
            progress, context = self._track(command), Context()
            progress.sent_at, progress.confirmed, progress.tries = dt_util.utcnow(), False, progress.tries + 1
            self._contexts.append(context.id)
            try:
                async with asyncio.timeout(CALL_SECONDS):
                    await command.send(context)
            except TimeoutError:
                LOGGER.info("%s: %s gave no answer", self._name, command.target)  # It may have obeyed all the same.
            except Exception as error:  # Other integrations raise whatever their libraries do.
                LOGGER.info("%s: %s refused %s: %s", self._name, command.target, command.value, error)
                for waiting in commands[index + 1 :]:
                    self._track(waiting).sent_at = progress.sent_at
                return
            if command.blind:
                self._note(progress, holds=True)

    def changed_by_hand(self, old: State | None, new: State | None, *, drifts: bool) -> bool:
        """Tell whether someone undid a command. On a device that `drifts`, only users and automations count."""
        if not (old := live(old)) or not (new := live(new)):
            return False
        if new.context.id in self._contexts or new.context.parent_id in self._contexts:
            return False
        ours = [each for each in self._progress.values() if each.command.target == new.entity_id]
        undone = [
            each
            for each in ours
            if not each.command.blind
            and each.command.shown_by(old) != each.command.shown_by(new)
            and not each.command.holds(new)
        ]
        if new.context.user_id or new.context.parent_id:
            return bool(undone)
        if drifts or {old.attributes.get("command_status"), new.attributes.get("command_status")} & _UNSETTLED:
            return False
        # A new mode may bring a setpoint of its own with it.
        now = dt_util.utcnow()
        fresh = [each for each in ours if each.sent_at and now - each.sent_at < RETRY_AFTER]
        return any(each.confirmed and all(other is each for other in fresh) for each in undone)


_UNSETTLED = {"pending", "failed"}
