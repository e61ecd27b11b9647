"""Makes commands hold: write on change, read back, retry a little, and tell a change by hand from a fault."""

import asyncio
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from homeassistant.core import Context, Event, HomeAssistant, State, valid_entity_id
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN, LOGGER
from .activity import explained
from .calls import SETPOINTS, Asked, asked_by
from .commands import Command
from .doubt.thresholds import FORGOTTEN_AFTER
from .readings import live, reachable

TRIES = 3
RETRY_AFTER = timedelta(seconds=50)
REST_AFTER_FAILING = timedelta(minutes=15)
LONGEST_PENDING = timedelta(minutes=15)
STALE_POLL = timedelta(seconds=30)  # A poll that began before a command may still show the old value.
LONGEST_LAG = timedelta(minutes=3)  # Any device shows the result of a command by then.
CONTEXTS_KEPT = 20
ALL_CONTEXTS_KEPT = 500
_UNSETTLED = {"pending", "failed"}
_ALL_CONTEXTS: HassKey[deque[str]] = HassKey(f"{DOMAIN}_contexts")  # Of every driver's last commands.

type _Key = tuple[str, str | None]


@dataclass
class _Progress:
    """How far a command has come."""

    command: Command
    sent_at: datetime | None = None
    shown_before: object = None
    tries: int = 0
    held_since: datetime | None = None
    again: bool = False  # It is to be sent once more, whatever its entity shows.

    @property
    def confirmed(self) -> bool:
        return self.held_since is not None

    def note_sent(self, now: datetime, shown: object) -> None:
        """Count a try. After a command has held, the count starts anew."""
        if self.confirmed:
            self.tries = 0
        self.tries += 1
        self.sent_at = now
        self.held_since = None
        self.shown_before = shown
        self.again = False

    def is_undone(self, old: State, new: State) -> bool:
        """Tell whether a change of state has left the command's value for another."""
        command = self.command
        if command.blind or command.shown_by(old) == command.shown_by(new):
            return False
        return not command.holds(new)


class Driver:
    """Sends one device's commands."""

    def __init__(
        self, hass: HomeAssistant, name: str, why: Callable[[bool], str] | None = None, lag: timedelta = timedelta()
    ) -> None:
        """`why` explains the commands for Activity, given whether they hand the device back."""
        self._hass = hass
        self._name = name
        self._why = why
        self._lag = lag
        self._retry_after = RETRY_AFTER + lag
        self._stale_poll = STALE_POLL + lag
        self._longest_lag = LONGEST_LAG + lag
        self._progress: dict[_Key, _Progress] = {}
        self._under_way: dict[_Key, datetime] = {}  # Sent but not yet shown, even if no longer wanted.
        self.inherited_at: datetime | None = None  # When it took over from a driver that had commands under way.
        self._dropped: dict[_Key, _Progress] = {}  # No longer wanted. If they never show, their tries count on.
        self._contexts: deque[str] = deque(maxlen=CONTEXTS_KEPT)
        self._called_by_others: dict[str, datetime] = {}
        self._asked: dict[str, Asked] = {}  # Changes by hand that their entities have yet to show.
        self._left_to_others: set[str] = set()  # Entities that someone has set during a hand-back.
        self._overtaken: set[str] = set()  # Entities that someone has set since their commands were worked out.
        self._unanswered = Counter[str]()  # Calls in a row that have run out of time, and cannot be read back.
        self._failed_at: datetime | None = None
        self.is_calling = False
        self.failing: str | None = None  # What did not obey, until it does.

    def gave_up(self, now: datetime) -> bool:
        """Tell whether a command failed so recently that the device should be left out."""
        return _within(self._failed_at, now, REST_AFTER_FAILING)

    def disobeyed(self, now: datetime) -> str | None:
        """Name what has not obeyed, unless that is long ago and it has not been needed since."""
        return self.failing if _within(self._failed_at, now, FORGOTTEN_AFTER) else None

    def has_missed(self, entity_id: str | None) -> bool:
        """Tell whether an entity has been given up on, or has yet to show the last command that it was sent."""
        own = (each for each in (self._dropped | self._progress).values() if each.command.target == entity_id)
        return any(each.tries and not each.confirmed for each in own) or (self.failing or "") == entity_id

    def confirmed(self, command: Command) -> bool:
        """Tell whether a command is known to have worked."""
        if (progress := self._progress.get(command.key)) is None:
            return False
        return progress.command.value == command.value and progress.confirmed

    @property
    def settled(self) -> bool:
        """Whether all that it was last asked is known to have arrived."""
        return all(each.confirmed and not each.again for each in self._progress.values())

    @property
    def under_way(self) -> bool:
        """Whether its entities may yet show the result of a command."""
        return any(_within(each, dt_util.utcnow(), self._longest_lag) for each in self._under_way.values())

    @property
    def held_up_by(self) -> str | None:
        """An entity that is unavailable, and is needed for what was last asked."""
        for progress in self._progress.values():
            if entity_id := self.unreachable(progress.command):
                return entity_id
        return None

    def repeat(self) -> None:
        """Send everything again, as it has had no effect."""
        for progress in self._progress.values():
            progress.again = True

    def just_sent(self, now: datetime) -> bool:
        """Tell whether a state may still be from before the last command."""
        return any(_within(each.sent_at, now, self._stale_poll) for each in self._progress.values())

    def forget(self) -> None:
        """Start afresh: nothing is expected of the entities any more."""
        self._keep_only({})

    def due(self, commands: Sequence[Command], now: datetime, *, insist: bool = True) -> list[Command]:
        """Read the commands back, and return those to send now. Unless it is to `insist`, each need hold only once."""
        self._overtaken.clear()
        if insist:
            self._left_to_others.clear()
        self._keep_only({command.key: self._track(command) for command in commands})
        found = []
        earlier_ones_hold = True
        for each in self._progress.values():
            is_wanted = insist or not each.confirmed
            is_safe = earlier_ones_hold or not each.command.waits
            if is_wanted and is_safe and self._is_due(each, now):
                found.append(each.command)
            if not each.confirmed:
                earlier_ones_hold = False
        return found

    def _keep_only(self, progress: dict[_Key, _Progress]) -> None:
        self._dropped |= {key: each for key, each in self._progress.items() if key not in progress}
        self._progress = progress

    def _track(self, command: Command) -> _Progress:
        """Return a command's progress. A new value is sent at once; failed tries count on while nothing moves."""
        last = self._progress.get(command.key)
        if last and last.command.value == command.value:
            last.command = command
            return last
        if last is None:
            last = self._dropped.pop(command.key, None)
        progress = _Progress(command)
        self._progress[command.key] = progress
        if last and self._was_ignored(last):
            if last.tries >= TRIES:  # The new value may be the one that it is stuck at, and would seem to work.
                self._give_up(last.command, dt_util.utcnow())
            else:
                progress.tries = last.tries
        return progress

    def _was_ignored(self, progress: _Progress) -> bool:
        if progress.confirmed or progress.sent_at is None:
            return False
        if _within(progress.sent_at, dt_util.utcnow(), self._retry_after):
            return False
        return self._shown(progress.command) == progress.shown_before

    def _shown(self, command: Command) -> object:
        state = live(self._hass.states.get(command.target))
        return command.shown_by(state) if state else None

    def unreachable(self, command: Command) -> str | None:
        """Name an entity that is needed for a command, and is unavailable."""
        needed = (each for each in (command.target, *command.through) if valid_entity_id(each))
        return next((each for each in needed if not reachable(self._hass, each)), None)

    def _is_due(self, progress: _Progress, now: datetime) -> bool:
        command = progress.command
        if command.on_hold:
            return False
        if self.unreachable(command):
            if command.through:  # The device may have lost it, or never got it.
                progress.again = True
                progress.held_since = None
            return False
        if progress.again:
            return True
        waited = now - progress.sent_at if progress.sent_at else timedelta.max
        state = self._hass.states.get(command.target)
        if state and not command.blind:
            if _status(state) == "pending" and waited < LONGEST_PENDING:
                return False
            holds = command.holds(state) and not self._is_in_doubt(progress, state, now)
            self._note(progress, now, holds=holds)
        if progress.confirmed:
            return command.renew_after is not None and waited >= command.renew_after
        if waited < self._retry_after:
            return False
        if progress.tries < TRIES:
            return True
        self._give_up(command, now)
        progress.tries = 0
        progress.sent_at = now + REST_AFTER_FAILING - self._retry_after
        return False

    def _is_in_doubt(self, progress: _Progress, state: State, now: datetime) -> bool:
        if progress.sent_at:
            return _status(state) in _UNSETTLED
        # The state shown may be about to change, for an earlier command.
        earlier = self._under_way.get(progress.command.key, self.inherited_at)
        return _status(state) == "pending" or _within(earlier, now, self._longest_lag)

    def _give_up(self, command: Command, now: datetime) -> None:
        LOGGER.warning("%s: %s did not take %s after %d tries", self._name, command.target, command.value, TRIES)
        self._failed_at = now
        self.failing = command.target

    def _note(self, progress: _Progress, now: datetime, *, holds: bool) -> None:
        """Record a reading. Only a value that lasts wipes out the tries, as some entities show it before it fails."""
        if progress.held_since:
            has_lasted = now - progress.held_since >= self._longest_lag
            if has_lasted or progress.command.blind:
                progress.tries = 0
            if not holds:
                progress.held_since = None
        elif holds:
            progress.held_since = now
            if progress.sent_at:
                self._note_arrival(progress)

    def _note_arrival(self, progress: _Progress) -> None:
        command = progress.command
        self._under_way.pop(command.key, None)
        moved = command.blind or self._shown(command) != progress.shown_before
        if moved and self.failing == command.target:  # A stuck switch also "obeys" the state it is in.
            self._failed_at = None
            self.failing = None

    async def async_send(self, commands: Sequence[Command], *, all_of_them: bool = False) -> bool:
        """Send commands in order, and tell whether none was refused. After a refusal the rest wait, by default."""
        taken = True
        for index, command in enumerate(commands):
            if command.target in self._overtaken:
                break
            now = dt_util.utcnow()
            if await self._async_send_one(command, now, hands_back=all_of_them):
                continue
            taken = False
            if not all_of_them:
                self._postpone(commands[index + 1 :], now)
                break
        return taken

    async def _async_send_one(self, command: Command, now: datetime, *, hands_back: bool) -> bool:
        """Send a command, and tell whether it was not refused."""
        progress = self._track(command)
        why = None
        if self._why and not progress.confirmed:  # A renewal changes nothing.
            why = self._why(hands_back)
        progress.note_sent(now, self._shown(command))
        self._under_way[command.key] = now
        context = Context()
        self._contexts.append(context.id)
        self._all_contexts.append(context.id)
        self._asked.pop(command.target, None)
        self.is_calling = True
        try:
            async with asyncio.timeout(command.patience.total_seconds()):
                with explained(self._hass, context, why):
                    await command.send(context)
        except TimeoutError:
            LOGGER.info("%s: %s gave no answer", self._name, command.target)  # It may have obeyed all the same.
            self._unanswered[command.target] += command.blind
        except Exception as error:  # Other integrations raise whatever their libraries do.
            LOGGER.info("%s: %s refused %s: %s", self._name, command.target, command.value, error)
            return False
        else:
            del self._unanswered[command.target]
        finally:
            self.is_calling = False
        if command.blind:
            self._note(progress, now, holds=True)
        if self._unanswered[command.target] >= TRIES:
            self._give_up(command, dt_util.utcnow())
        return True

    def _postpone(self, commands: Sequence[Command], now: datetime) -> None:
        for progress in map(self._track, commands):
            progress.sent_at = now
            progress.again = False

    @property
    def _all_contexts(self) -> deque[str]:
        return self._hass.data.setdefault(_ALL_CONTEXTS, deque(maxlen=ALL_CONTEXTS_KEPT))

    def note_call(self, entity_id: str, call: Event, *, any_setting: bool, leaving: bool) -> Asked | None:
        """Note an action on an entity, and return it if it is a change by hand that no state will show in time.

        It is one if it goes against a command, or changes `any_setting` of an entity that has had none yet.
        A device that is `leaving` gets no more commands for that entity.
        """
        context = call.context
        if self._is_ours(context):
            return None
        self._called_by_others[entity_id] = dt_util.utcnow()  # The result may come with no sign of who asked.
        is_other_drivers = context.id in self._all_contexts or context.parent_id in self._all_contexts
        state = live(self._hass.states.get(entity_id))
        if is_other_drivers or state is None:
            return None
        earlier = self._awaited(entity_id)
        asked = asked_by(call, earlier.after if earlier else state)
        if asked is None:
            return None
        self._overtaken.add(entity_id)
        if leaving:
            self._left_to_others.add(entity_id)
        if not (earlier or self._goes_against_us(asked, any_setting=any_setting)):
            return None
        if not (earlier or self._is_slow(state)):
            return None
        self._asked[entity_id] = asked
        return asked

    def _goes_against_us(self, asked: Asked, *, any_setting: bool) -> bool:
        commands = (each.command for each in self._progress.values())
        ours = {each.attribute: each for each in commands if each.target == asked.entity_id and not each.blind}
        if any(not ours[part].holds(asked.after) for part in asked.parts if part in ours):
            return True
        # While a thermostat's mode is on its way, no command stands for its setpoint yet.
        has_only_a_mode = set(ours) == {None}
        sets_a_setpoint = any(asked.parts)
        if has_only_a_mode and sets_a_setpoint:
            return True
        if not any_setting or all(part in ours for part in asked.parts):
            return False
        return _status(asked.before) == "pending" or not asked.is_shown_by(asked.before)

    def _is_slow(self, state: State) -> bool:
        """Tell whether an entity is known to answer late, or has yet to show one of our commands."""
        if self._lag or _status(state) is not None:
            return True
        sent = (at for (target, _), at in self._under_way.items() if target == state.entity_id)
        return any(_within(at, dt_util.utcnow(), self._longest_lag) for at in sent)

    def _awaited(self, entity_id: str) -> Asked | None:
        """Return the change by hand that an entity may yet show."""
        if (asked := self._asked.get(entity_id)) is None:
            return None
        patience = LONGEST_PENDING if self._is_pending(entity_id) else self._longest_lag
        return asked if _within(asked.at, dt_util.utcnow(), patience) else None

    def _is_pending(self, entity_id: str) -> bool:
        state = self._hass.states.get(entity_id)
        return state is not None and _status(state) == "pending"

    def lags_behind(self, entity_id: str) -> bool:
        """Tell whether an entity's state is older than what it was last asked."""
        return self._is_pending(entity_id) or self._awaited(entity_id) is not None

    def is_left_to_others(self, command: Command) -> bool:
        """Tell whether a command of a hand-back would overwrite what someone has set meanwhile."""
        return command.target in self._left_to_others

    def _is_ours(self, context: Context) -> bool:
        return context.id in self._contexts or context.parent_id in self._contexts

    def changed_by_hand(self, old: State, new: State, *, drifts: bool, any_setting: bool = False) -> bool:
        """Tell whether someone undid a command, or changed `any_setting` of an entity that has had none yet.

        On a device that `drifts`, only users and automations count.
        """
        if self._is_ours(new.context):
            return False
        if asked := self._awaited(new.entity_id):  # It has been counted. Until it shows, older commands may arrive.
            is_answered = asked.is_shown_by(new) if _status(new) is None else _status(new) != "pending"
            if is_answered:
                del self._asked[new.entity_id]
            return False
        now = dt_util.utcnow()
        ours = [each for each in self._progress.values() if each.command.target == new.entity_id]
        undone = [each for each in ours if each.is_undone(old, new)]
        if self._was_asked_by_others(new, now):
            if any_setting:
                return old.state != new.state or _is_new_setpoint(old, new)
            # While a thermostat's mode is on its way, no command stands for its setpoint yet.
            has_only_a_mode = bool(ours) and all(each.command.attribute is None for each in ours)
            if has_only_a_mode and _is_new_setpoint(old, new):
                return True
            return bool(undone)
        if drifts or {_status(old), _status(new)} & _UNSETTLED:
            return False
        return not all(self._is_own_doing(each, ours, new, now) for each in undone)

    def _was_asked_by_others(self, new: State, now: datetime) -> bool:
        """Tell whether a user or an automation is behind a state."""
        if new.context.user_id or new.context.parent_id:
            return True
        return _within(self._called_by_others.get(new.entity_id), now, self._longest_lag)

    def _is_own_doing(self, undone: _Progress, ours: Sequence[_Progress], new: State, now: datetime) -> bool:
        """Tell whether the commands to an entity explain why one of them does not hold."""
        if not undone.confirmed:
            return True
        others = (each for each in ours if each is not undone)
        if any(_within(each.sent_at, now, self._retry_after) for each in others):
            return True  # A new mode may bring a setpoint of its own with it.
        shows_old_value = undone.tries == 1 and undone.command.shown_by(new) == undone.shown_before
        return shows_old_value and _within(undone.sent_at, now, self._stale_poll)


def _status(state: State) -> object:
    return state.attributes.get("command_status")


def _is_new_setpoint(old: State, new: State) -> bool:
    return old.state == new.state and any(old.attributes.get(key) != new.attributes.get(key) for key in SETPOINTS)


def _within(moment: datetime | None, now: datetime, span: timedelta) -> bool:
    return moment is not None and now - moment < span
