"""The rules on what Hearthwatt tells the owner, and on what it gives up."""

from .faults import ACTUATORS, CLOCK, DEVICE_OF, PLANNER
from .wiring import CALENDAR, GRID_STATUS, PRICE, WEATHER

# All in minutes.
DAY = 24 * 60
JUST_ENDED = 6 * 60  # A lost command may show only when it is next needed.
STARTING = 5  # Other integrations may be late.
BY_EFFECT = ("no_effect", "does_the_opposite", "never_ends", "not_handed_back")
OF_THE_HOME = {"away_calendar": {CALENDAR}, "no_plan": {PLANNER, PRICE}, "price": {PRICE}, "forecast": {WEATHER}}


def is_about(issue, device, fault):
    """Tell whether an issue names a fault. One on what a device does, or on its actions, may name no actuator."""
    if f"'{fault.key}'" in issue:
        return True
    if device != fault.device:
        return False
    if device == "home":
        return any(fault.key in keys for word, keys in OF_THE_HOME.items() if word in issue)
    names_an_entity = any(f"'{key}'" in issue for key in DEVICE_OF)
    return fault.key in ACTUATORS and (issue.startswith(BY_EFFECT) or "switch is stuck" in issue or not names_an_entity)


class Alarms:
    def __init__(self, observer):
        self.observer, self.world, self.wiring = observer, observer.world, observer.wiring
        self._faults = set()
        self._frozen_at = {}  # A mended sensor looks frozen until it shows another value.
        self._cut_was_hidden_at = -DAY
        self._raised, self._handed_back = set(), set()

    def follow(self, *, cut_is_hidden):
        self._faults |= set(self.wiring.faults.values())
        self._frozen_at = {key: value for key, value in self._frozen_at.items() if value == self.wiring.measured[key]}
        for fault in self.wiring.faults.values():
            if fault.way == "frozen":
                self._frozen_at[fault.key] = self.wiring.measured[fault.key]
        if cut_is_hidden and GRID_STATUS in self.wiring.faults:
            self._cut_was_hidden_at = self.world.minute

    def _minutes_since(self, device, is_cause):
        """Return how long ago the last such fault ended. In a power cut that is hidden, batteries seem to disobey."""
        ends = [fault.end for fault in self._faults if is_cause(fault)]
        ends += [self._cut_was_hidden_at] if device.endswith("battery") else []
        return self.world.minute - max(ends, default=-DAY)

    def check_issues(self, issues):
        """An issue needs the fault that it names: one that lasts, or has just ended. It must not outlive that long."""
        observer = self.observer
        for issue, device in issues.items():
            if any(f"'{key}'" in issue for key in self._frozen_at):
                continue
            if "source_failed" in issue and abs(observer.clock_ahead) >= DAY:  # The prices are for another day.
                continue
            since = self._minutes_since(
                device, lambda fault, issue=issue, device=device: is_about(issue, device, fault)
            )
            if issue not in self._raised and since >= JUST_ENDED:
                observer.breach("false alarm", issue)
            elif observer.lasts(issue, since >= DAY, 0) and issue in self._raised and since == DAY:
                observer.breach("false alarm", f"{issue} stands a day after its fault")
        observer.counts["repair issues"] += len(issues.keys() - self._raised)
        self._raised = set(issues)

    def check_hand_backs(self, handed_back, started_at):
        """`handed_back` maps each device that is left to itself for a fault, or for want of a plan, to its reason."""
        observer = self.observer
        for device in sorted(handed_back.keys() - self._handed_back):
            causes = ("home", CLOCK) if handed_back[device] == "no_plan" else (device,)
            since = self._minutes_since(device, lambda fault, causes=causes: fault.device in causes)
            is_starting = self.world.minute - started_at <= STARTING
            observer.counts["hand-backs"] += not is_starting
            if since >= JUST_ENDED and not is_starting and not any(DEVICE_OF[key] == device for key in self._frozen_at):
                observer.breach("wrong hand-back", f"the {device}, as {handed_back[device]}")
        self._handed_back = set(handed_back)
