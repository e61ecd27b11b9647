"""Decides when a device is left out of the plan, and keeps the repair issues that say why."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er

from ..devices.base import AnyDevice, EntityUse, Reason
from ..devices.base.memory import Stop
from ..devices.base.reasons import reason_text
from ..devices.base.settings import fingerprint
from ..engine.rolling.claims import Action, Rank
from ..hardware.doubt import Grade, Why, known_monitor
from ..hardware.doubt.thresholds import GAP, LONG_GAP
from ..hardware.proof import Lag
from ..hardware.readings import reachable, shown, state_of
from ..issues import set_issue
from .coordinator import HomeCoordinator
from .handback import PATIENCE, HandBack

ERROR_LASTS = timedelta(minutes=20)  # Longer than from one plan to the next.
LASTING = ("does_the_opposite", "not_handed_back")
ISSUES = (
    *LASTING,
    *("not_a_room", "device_error", "entity_removed", "entity_unavailable", "device_unresponsive", "no_effect"),
    *("never_ends", "sensor_ignored"),
)
DISOBEDIENT = ("opposite", "not_a_room", "unresponsive", "no_effect")

type Cause = tuple[str, dict[str, str]]


class Health:
    """Watches a home's devices for entities that are gone, offline, deaf or not to be believed."""

    def __init__(self, home: HomeCoordinator, hand_backs: dict[str, HandBack]) -> None:
        self._home = home
        self._hass = home.hass
        self._hand_backs = hand_backs
        self._silent_since: dict[tuple[str, str], datetime] = {}
        self._wanted_since: dict[str, dict[str, datetime]] = {}
        self._held_up: dict[str, tuple[str, datetime]] = {}
        self._waiting_since: dict[str, datetime] = {}
        self._reported: dict[str, Cause | None] = {}

    def check(self, device: AnyDevice, now: datetime) -> None:
        """Set or clear the device's fault, and report its gravest trouble."""
        use = EntityUse()
        with device.isolated():
            use = device.entity_use(now)
            self._prove(device, now)
        read = {*use.vital, *use.helpful, device.meter.entity_id}
        silence = {each: self._silence(device.id, each, now, read=each in read) for each in sorted(device.watched())}
        dead = [each for each in silence if silence[each] >= GAP]
        needs_controls = device.settings.control and not device.controls.own_mode()
        needed = {*use.vital, *(use.actuators if needs_controls else ())}
        lost = next((each for each in dead if each in needed), None)
        troubles = self._troubles(device, use, now) | {
            "entity_removed": next((each for each in dead if self._is_removed(each)), None),
            "entity_unavailable": lost or self._missed_control(device, use, now),
            "sensor_ignored": self._ignored_sensor(device, use.helpful, silence, now),
        }
        self._set_fault(device, troubles, lost, now)
        device.obeys = not (device.fault and device.fault.key in DISOBEDIENT)
        device.obeys &= all(reachable(self._hass, each) for each in use.actuators if each)
        cause = next(((issue, self._details(subject)) for issue in ISSUES if (subject := troubles[issue])), None)
        if cause and cause[0] not in LASTING and cause != self._reported.get(device.id):
            _forget_lesser_troubles(device, cause[0])
        self._report(device.id, device.title, cause)

    def _troubles(self, device: AnyDevice, use: EntityUse, now: datetime) -> dict[str, str | None]:
        """Name the subject of each issue that does not come from a silent entity."""
        control, stop, hand_back = device.settings.control, device.memory.stop, self._hand_backs.get(device.id)
        is_stuck = hand_back and not control and hand_back.obstacle(now, may_be_unavailable=use.may_be_unavailable)
        return {
            "does_the_opposite": stop and stop.sensor,
            "not_handed_back": is_stuck or self._waits_for_room(device, use, now),
            "not_a_room": use.not_a_room,
            "device_error": device.error[0] if device.error and now - device.error[1] < ERROR_LASTS else None,
            "device_unresponsive": device.driver.disobeyed(now) if control else None,
            "no_effect": device.proof.ignored(now) if control else None,
            "never_ends": use.never_ends,
            "unreadable": use.unreadable if control else None,
        }

    def _waits_for_room(self, device: AnyDevice, use: EntityUse, now: datetime) -> str | None:
        """Name the control of a device that is still held back long after its Control was turned off."""
        if not device.arbiter.leaving or device.decision.action is Action.HAND_BACK:
            self._waiting_since.pop(device.id, None)
            return None
        is_late = now - self._waiting_since.setdefault(device.id, now) >= PATIENCE
        return next(filter(None, use.actuators), device.title) if is_late else None

    def _set_fault(
        self, device: AnyDevice, troubles: Mapping[str, str | None], lost: str | None, now: datetime
    ) -> None:
        details = {
            "opposite": troubles["does_the_opposite"],
            "not_a_room": troubles["not_a_room"],
            "error": troubles["device_error"],
            "doubted" if lost and self._doubt(lost) else "unavailable": lost,
            "unresponsive": troubles["device_unresponsive"] if device.driver.gave_up(now) else None,
            "unreadable": troubles["unreadable"],
            "budget": device.title if device.budget.spent(now) else None,
            "no_effect": troubles["no_effect"] if device.proof.rests(now) else None,
        }
        fault = next((Reason(key, detail=detail) for key, detail in details.items() if detail), None)
        if fault != device.fault:
            if fault and fault.key == "no_effect":  # Actions that were lost may be those that hand it back.
                device.driver.forget()
            device.fault = fault
            device.changed(replan=True)

    def check_home(self, now: datetime) -> None:
        """Report a sensor of the home itself that has had nothing to believe for a while."""
        entry, sensors = self._home.config_entry, self._home.sensors()
        # A limit may have no value while there is none, but a signal is always on or off.
        read = [each for each in sensors if each.startswith(("binary_sensor.", "switch.", "input_boolean."))]
        connection = self._home.connection
        read += [*connection.power_sensors, connection.settings.power_cut_entity or ""]
        lost = [each for each in sensors if self._silence(entry.entry_id, each, now, read=each in read) >= GAP]
        self._report(entry.entry_id, entry.title, ("sensor_ignored", self._details(lost[0])) if lost else None)

    def _ignored_sensor(
        self, device: AnyDevice, helpful: Sequence[str | None], silence: dict[str, timedelta], now: datetime
    ) -> str | None:
        """Name a sensor that is doubted, or that is of use now and has been silent since it first was, long ago."""
        before = self._wanted_since.get(device.id, {})
        silent = (each for each in silence if silence[each] and (each in helpful or each in before))
        since = {each: before.get(each, now - min(silence[each], GAP)) for each in silent}
        self._wanted_since[device.id] = since
        missed = [each for each in since if each in helpful and now - since[each] >= LONG_GAP]
        dead = (each for each in silence if silence[each] >= GAP)
        return next((each for each in dead if self._doubt(each) or each in missed), None)

    def _missed_control(self, device: AnyDevice, use: EntityUse, now: datetime) -> str | None:
        """Name an entity for which a command has had to wait, until it is back. It may be one of the user's actions."""
        needed = device.driver.held_up_by
        entity_id, since = self._held_up.pop(device.id, (needed or "", now))
        is_late = now - since >= GAP
        matters = device.settings.control and not use.may_be_unavailable and (needed or is_late)
        if not matters or reachable(self._hass, entity_id):
            return None
        self._held_up[device.id] = entity_id, since
        return entity_id if is_late else None

    def _prove(self, device: AnyDevice, now: datetime) -> None:
        """Look at what a driven device does, tell it again if that is nothing, and stop it for a proven opposite."""
        if (check := device.effect_check) is None:
            return
        proof, arbiter = device.proof, device.arbiter
        is_driven = device.memory.driven and device.decision.action is Action.DRIVE
        is_in_power_cut = any(cap.rank is Rank.POWER_CUT for cap in arbiter.caps.values())
        is_excused = device.fault or arbiter.trial or is_in_power_cut
        instruction = proof.follow(check.instruction(now), is_in_force=is_driven and not is_excused)
        observation = check.observation(instruction, now) if instruction and device.driver.settled else None
        if proof.weigh(observation, now, self._lag(device, observation.sensor if observation else None, now)):
            device.driver.repeat()
        if observation and proof.does_the_opposite:
            device.forget_proof()
            device.memory.stop = Stop(sensor=observation.sensor or device.title, settings=fingerprint(device.data))

    def _lag(self, device: AnyDevice, sensor: str | None, now: datetime) -> Lag:
        lag = device.pace.lag
        if (monitor := known_monitor(self._hass, sensor)) is None:
            return Lag(lag, lag)
        return Lag(lag + monitor.lag, lag + monitor.longest_lag(now))

    @callback
    def on_confirmed(self, issue_id: str) -> None:
        """Try a stopped device again, or let one be that the user has put right."""
        for key, device in self._home.devices.items():
            if issue_id == f"does_the_opposite_{key}":
                device.memory.stop = None
            elif issue_id == f"not_handed_back_{key}":
                device.memory.driven = False
                device.memory.saved.clear()
                self._hand_backs.pop(key, None)
        self._home.changed()

    def _doubt(self, entity_id: str) -> Why | None:
        monitor = known_monitor(self._hass, entity_id)
        return monitor.why if monitor and reachable(self._hass, entity_id) else None

    def _details(self, subject: str) -> dict[str, str]:
        why = Reason(f"doubt_{self._doubt(subject) or 'missing'}")
        return {"entity_id": subject, "why": reason_text(self._hass, why)}

    def _silence(self, owner: str, entity_id: str, now: datetime, *, read: bool) -> timedelta:
        """Return for how long an entity has been of no use. A slow one's time counts less, and a stuck one's more."""
        monitor, why = known_monitor(self._hass, entity_id), self._doubt(entity_id)
        empty = read and (monitor.reading.grade is Grade.MISSING if monitor else not state_of(self._hass, entity_id))
        if reachable(self._hass, entity_id) and not why and not empty:
            self._silent_since.pop((owner, entity_id), None)
            return timedelta()
        silence = now - self._silent_since.setdefault((owner, entity_id), now)
        if monitor is None:
            return silence
        if why and silence >= monitor.longest_gap:
            monitor.confirm_failure()
        return silence + GAP if why and monitor.has_failed else silence * (GAP / monitor.longest_gap)

    def _is_removed(self, entity_id: str) -> bool:
        entry = er.async_get(self._hass).async_get(entity_id)
        return shown(self._hass, entity_id) is None and (entry is None or entry.disabled)

    def _report(self, owner: str, name: str, cause: Cause | None) -> None:
        if owner not in self._reported or cause != self._reported[owner]:
            self._home.store.changed |= owner in self._reported  # A crash must not bring a withdrawn issue back.
            self._reported[owner] = cause
            for issue in ISSUES:
                details = cause[1] if cause and cause[0] == issue else None
                set_issue(self._hass, owner, issue, name, details, lasting=issue in LASTING)

    def clear(self) -> None:
        """Withdraw the issues. Those that still hold are raised again at the next start."""
        for owner in list(self._reported):
            self._report(owner, "", None)


def _forget_lesser_troubles(device: AnyDevice, issue: str) -> None:
    """Let a graver issue replace an old refusal, which would else come back as news once that is mended."""
    lesser = ISSUES[ISSUES.index(issue) + 1 :]
    if "device_unresponsive" in lesser:
        device.driver.failing = None
    if "no_effect" in lesser:
        device.memory.ignored.clear()
