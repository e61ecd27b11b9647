"""The rules on what must take its real time, whatever hangs and wherever the wall clock steps."""

from .faults import DEVICE_OF, PLANNER
from .observer import REACTION, sensors_of
from .physics import FUSE_KW, ON_ONE_PHASE, SELF_USE
from .settings import LONGEST_REST, RENEW_MINUTES
from .wiring import PHASE_SENSORS

# All in minutes.
LONGEST_CALL = 60
LONGEST_WAIT = 26 * 60  # A request's window ends within a day of the first moment at which it can be finished.


class Delays:
    def __init__(self, observer):
        self.observer, self.world, self.wiring = observer, observer.world, observer.wiring
        self._reported = set()  # The devices with an issue or a shortfall since they were loaded.
        self._freezer_due = 0  # The minutes that it has yet to run after its longest rest.

    def hear_report(self, device):
        self._reported.add(device)

    def check(self, issues):
        self._reported.update(issues.values())
        self._check_calls(issues)
        self._check_renewals()
        self._check_programmes()
        self._check_freezer()

    def _check_calls(self, issues):
        for key, since in self.wiring.unanswered:
            if self.world.minute == since + LONGEST_CALL and DEVICE_OF[key] not in issues.values():
                self.observer.breach("delay", f"a call to {key} has been waited for for an hour, with no issue")

    def _check_renewals(self):
        """The garage battery's actions are to be repeated. So it shows whether Hearthwatt's timers still run."""
        observer, key = self.observer, "select.garage_mode"
        forced = self.wiring.asked[key] != SELF_USE and observer.obeys("garage_battery")
        silent = self.wiring.told_at.get(key) != self.world.minute
        if observer.lasts("unrenewed", forced and silent, RENEW_MINUTES + REACTION):
            observer.breach("delay", "the garage_battery's mode is not renewed")

    def _check_programmes(self):
        """A wait counts while the programme could be planned and started."""
        observer = self.observer
        for name, programme in self.world.programmes.items():
            if not programme.loaded:
                self._reported.discard(name)
            possible = observer.obeys(name) and not self.world.power_cut and PLANNER not in self.wiring.faults
            if programme.loaded and not possible:
                continue
            waits = programme.loaded and not programme.given_up and name not in self._reported
            if observer.lasts((name, "waits"), waits, LONGEST_WAIT):
                observer.breach("delay", f"the {name} has waited for 26 hours, and nobody was told", sensors_of(name))

    def _check_freezer(self):
        """After its longest rest it runs for as long. Only the fuse may end that."""
        observer, rest = self.observer, self.observer.freezer_rest
        overloaded = self.world.phase_kw(ON_ONE_PHASE["freezer"]) > FUSE_KW
        if rest == 1 and self._freezer_due > REACTION:
            what = f"it rests again {self._freezer_due} minutes before it has made up its longest rest"
            observer.breach("freezer", what, [*sensors_of("freezer"), PHASE_SENSORS[ON_ONE_PHASE["freezer"]]])
        if overloaded or not observer.obeys("freezer"):
            self._freezer_due = 0
        elif rest:
            self._freezer_due = LONGEST_REST if rest >= LONGEST_REST else 0
        else:
            self._freezer_due -= 1
