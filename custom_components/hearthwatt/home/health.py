"""Decides when a device is left out of the plan, and keeps the repair issues that say why."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er

from ..devices.base import AnyDevice, Reason
from ..devices.base.memory import Stop
from ..hardware.doubt import Why, known_gauge
from ..hardware.proof import REST
from ..hardware.readings import reachable, shown, state_of
from ..issues import set_issue
from .coordinator import HomeCoordinator
from .handback import HandBack

GRACE = timedelta(minutes=15)  # Restarts and radio dropouts are over by then.
LONG_GRACE = timedelta(minutes=45)  # For a sensor that it can do without.
ERROR_LASTS = timedelta(minutes=20)  # Longer than from one plan to the next.
LASTING = ("does_the_opposite", "not_handed_back")
ISSUES = (
    *LASTING,
    "not_a_room",
    *("device_error", "entity_removed", "entity_unavailable", "device_unresponsive", "no_effect", "never_ends"),
    "sensor_ignored",
)

type Cause = tuple[str, dict[str, str]]


class Health:
    """Watches a home's devices for entities that are gone, offline, deaf or not to be believed."""

    def __init__(self, home: HomeCoordinator, hand_backs: dict[str, HandBack]) -> None:
        self._home, self._hass, self._hand_backs = home, home.hass, hand_backs
        self._silent_since: dict[tuple[str, str], datetime] = {}
        self._wanted_since: dict[str, dict[str, datetime]] = {}
        self._held_up: dict[str, tuple[str, datetime]] = {}
        self._reported: dict[str, Cause | None] = {}

    def check(self, device: AnyDevice, now: datetime) -> None:
        """Set or clear the device's fault, and report its gravest trouble."""
        memory, control, watched = device.memory, device.settings.control, sorted(device.watched())
        self._prove(device, now)
        vital, actuators = device.vital_sensors(), device.actuators() if control else ()
        helpful, read = device.helpful_sensors(), {*vital, device.meter.entity_id}
        silence = {each: self._silence(device.id, each, now, read=each in read or each in helpful) for each in watched}
        dead = [each for each in watched if silence[each] >= GRACE]
        lost = next((each for each in dead if each in vital or each in actuators), None)
        removed = next((each for each in dead if self._is_removed(each)), None)
        wanted = self._long_wanted(device, helpful, silence, now)
        spared = (each for each in dead if self._doubt(each) or each in wanted)
        deaf, ignored = (device.driver.disobeyed(now), device.proof.ignored(now)) if control else (None, None)
        error = device.error[0] if device.error and now - device.error[1] < ERROR_LASTS else None
        stopped, hand_back = memory.stop and memory.stop.sensor, self._hand_backs.get(device.id)

        faults = {
            "opposite": stopped,
            "not_a_room": (misfit := device.misfit()),
            "error": error,
            "doubted" if lost and self._doubt(lost) else "unavailable": lost,
            "unresponsive": device.driver.gave_up(now) and deaf,
            "budget": device.budget.spent(now) and device.title,
            "no_effect": ignored and device.proof.ignored(now, REST),
        }
        fault = next((Reason(key, detail=detail) for key, detail in faults.items() if detail), None)
        if fault != device.fault:
            device.fault = fault
            device.changed(replan=True)
        owed = hand_back.obstacle(now) if hand_back and not control else None
        absent = lost or self._missed_control(device, now)
        subjects = stopped, owed, misfit, error, removed, absent, deaf, ignored, device.overdue(now), next(spared, None)
        found = next(((issue, subject) for issue, subject in zip(ISSUES, subjects, strict=True) if subject), None)
        self._report(device.id, device.title, found and (found[0], self._details(found[1])))

    def check_home(self, now: datetime) -> None:
        """Report a sensor of the home itself that has had nothing to believe for a while."""
        entry, sensors = self._home.config_entry, self._home.sensors()
        read = self._home.connection.power_sensors
        lost = [each for each in sensors if self._silence(entry.entry_id, each, now, read=each in read) >= GRACE]
        self._report(entry.entry_id, entry.title, ("sensor_ignored", self._details(lost[0])) if lost else None)

    def _long_wanted(
        self, device: AnyDevice, helpful: Sequence[str | None], silence: dict[str, timedelta], now: datetime
    ) -> list[str]:
        """Name the sensors that are of use now, and have been silent since they first were, long ago."""
        before = self._wanted_since.get(device.id, {})
        silent = (each for each in silence if silence[each] and (each in helpful or each in before))
        since = self._wanted_since[device.id] = {
            each: before.get(each, now - min(silence[each], GRACE)) for each in silent
        }
        return [each for each in since if each in helpful and now - since[each] >= LONG_GRACE]

    def _missed_control(self, device: AnyDevice, now: datetime) -> str | None:
        """Name an entity for which a command has had to wait, until it is back. It may be one of the user's actions."""
        needed = device.driver.held_up_by
        entity_id, since = self._held_up.pop(device.id, (needed or "", now))
        late = now - since >= GRACE
        if not device.settings.control or device.resting or not (needed or late) or reachable(self._hass, entity_id):
            return None
        self._held_up[device.id] = entity_id, since
        return entity_id if late else None

    def _prove(self, device: AnyDevice, now: datetime) -> None:
        """Look at what a driven device does, tell it again if that is nothing, and stop it if it is the opposite."""
        proof, hold = device.proof, device.memory.hold
        driven = device.memory.driven and device.id not in self._hand_backs and not (hold and hold.by_hand)
        excused = device.fault or device.testing or device.power_cut
        order = proof.follow(device.order(now) if driven and not excused else None)
        sight = device.effect(order, now) if order and device.driver.settled else None
        if proof.weigh(sight, now, device.lag):
            device.driver.repeat()
        if sight and proof.opposite(now, device.lag):
            device.memory.stop = Stop(sensor=sight.sensor or device.title, settings=device.fingerprint)

    @callback
    def on_confirmed(self, issue_id: str) -> None:
        """Try a stopped device again, or let one be that the user has put right."""
        for key, device in self._home.devices.items():
            if issue_id == f"does_the_opposite_{key}":
                device.memory.stop = None
            elif issue_id == f"not_handed_back_{key}":
                device.memory.driven = False
        self._home.changed()

    def _doubt(self, entity_id: str) -> Why | None:
        gauge = known_gauge(self._hass, entity_id)
        return gauge.why if gauge and reachable(self._hass, entity_id) else None

    def _details(self, subject: str) -> dict[str, str]:
        return {"entity_id": subject, "why": Reason(f"doubt_{self._doubt(subject) or 'missing'}").text(self._hass)}

    def _silence(self, owner: str, entity_id: str, now: datetime, *, read: bool) -> timedelta:
        """Return for how long an entity has been of no use. One that is stuck has been so for a while already."""
        gauge, why = known_gauge(self._hass, entity_id), self._doubt(entity_id)
        empty = read and (gauge.missing if gauge else not state_of(self._hass, entity_id))
        if reachable(self._hass, entity_id) and not why and not empty:
            self._silent_since.pop((owner, entity_id), None)
            return timedelta()
        return now - self._silent_since.setdefault((owner, entity_id), now) + GRACE * (why is Why.STUCK)

    def _is_removed(self, entity_id: str) -> bool:
        entry = er.async_get(self._hass).async_get(entity_id)
        return shown(self._hass, entity_id) is None and (entry is None or entry.disabled)

    def _report(self, owner: str, name: str, cause: Cause | None) -> None:
        if owner not in self._reported or cause != self._reported[owner]:
            self._reported[owner] = cause
            for issue in ISSUES:
                details = cause[1] if cause and cause[0] == issue else None
                set_issue(self._hass, owner, issue, name, details, lasting=issue in LASTING)

    def clear(self) -> None:
        """Withdraw the issues. Those that still hold are raised again at the next start."""
        for owner in list(self._reported):
            self._report(owner, "", None)
