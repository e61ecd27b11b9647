"""Judges each minute by the physics, and by what the owner has been told. It never looks inside Hearthwatt."""

from collections import Counter, defaultdict

from .evidence import car_is_unseen, is_hidden, shows
from .faults import ACTUATORS, GLITCHES, PLANNER
from .physics import CHARGE, DISCHARGE, EVENING, OWN_OFFSET, SELF_USE
from .settings import CAR_DUE_HOUR, CAR_TARGET, LONGEST_REST
from .wiring import SENSORS

FROST_C, COLD_HOUSE_C = 7, 18
# All in minutes.
REACTION = 10  # Two steps of the coarse clock.
RECOVERY = 20  # An actuator does not tell when it works again, and is tried every quarter-hour.
NOTICE = 180  # A frozen thermometer looks like a steady room at first.
STALE_PLAN = 75
WRONG_WAY = {"battery": 15, "garage_battery": 30}  # The second has no power sensor.
PLAIN, HIDDEN = 60, 240  # How long a fault may mislead, unreported, if its entity shows it and if not.
FORGIVEN = 24 * 60
INVERTERS = {"battery": "select.inverter_mode", "garage_battery": "select.garage_mode"}
HEATERS = {"lounge": "lounge", "cellar": "cellar", "annex": "plant"}


class Monitor:
    """`breaches` holds a line for each breach, and `counts` what was put to the test."""

    def __init__(self, world, wiring):
        self.world, self.wiring = world, wiring
        self.breaches, self.counts = [], Counter()
        self.coldest_c = 99
        self.state = "running"  # Or "stopped", or "crashed".
        self.let_go = set()  # The devices whose Control is off.
        self._helpless_until = defaultdict(int)
        self._last_fault = {}
        self._frozen_at = {}  # A mended sensor looks frozen until it shows another value.
        self._for = Counter()
        self._raised = set()
        self._seen = Counter()
        self._car_told = self._car_unseen = False
        self._started_at = self._excused_rest = 0

    def breach(self, rule, what):
        faults = "; ".join(map(str, self.wiring.faults.values()))
        self.breaches.append((rule, f"minute {self.world.minute}, {self.world.local:%a %H:%M}: {what} [{faults}]"))

    def _lasts(self, key, holds, minutes):
        """Tell, once, that something has held for longer than it may."""
        self._for[key] = self._for[key] + 1 if holds else 0
        return self._for[key] == minutes + 1

    def _able(self, device):
        """Tell whether anything could be done: Hearthwatt has been running, and the device's actuators work."""
        return self.world.minute >= self._helpless_until[device]

    def _fault(self, device):
        return next((fault for fault in self.wiring.faults.values() if fault.device == device), None)

    def hear_shortfall(self, device, what):
        """A room or a tank that is too cold tells nobody of a fault, but these do."""
        self._car_told |= device == "car"
        if what == "did_not_start":
            self.world.programmes[device].given_up = True
        if what in ("not_charging", "did_not_start", "hygiene") and (fault := self._fault(device)):
            fault.reported = True

    def check(self, issues):
        """`issues` maps each repair issue that stands to the device that it is about."""
        now = self.world.minute
        for fault in self.wiring.faults.values():
            self._last_fault[fault.device] = fault
            if fault.way == "frozen":
                self._frozen_at[fault.key] = self.wiring.measured[fault.key]
            if fault.key in ACTUATORS:
                self._helpless_until[fault.device] = now + RECOVERY
        for device in (*INVERTERS, *HEATERS.values(), "freezer", "heat_pump", "central", "car"):
            # After a clean stop each device must be safe by itself, unless it could not be told.
            if self.state == "crashed" or (self.state == "stopped" and not self._able(device)):
                self._helpless_until[device] = max(self._helpless_until[device], now + REACTION)
        self._rooms()
        self._freezer()
        self._batteries(issues)
        self._programmes()
        self._car(issues)
        self._heat_pump()
        self._central_heating()
        if self.state == "running":
            self._lasting_faults(issues)
            self._alarms(issues)
        else:
            self._started_at = now
            for fault in self.wiring.faults.values():
                fault.misled = 0
                fault.truth_at_start = SENSORS[fault.key].truth(self.world) if fault.key in SENSORS else None

    def _rooms(self):
        world = self.world
        for name, device in HEATERS.items():
            celsius, fault = world.rooms[name].celsius, self._fault(device)
            unheated = world.kw["radiators" if name == "annex" else name] < 0.5
            hidden = (
                fault and fault.way == "frozen" and "thermometer" in fault.key and world.minute < fault.start + NOTICE
            )
            # With Home Assistant down, nothing can work a bare switch.
            able = self._able(device) and not hidden and (name != "cellar" or self.state == "running")
            self.counts["room minutes under 8 °C"] += celsius < FROST_C + 1
            self.coldest_c = min(self.coldest_c, celsius) if able and unheated else self.coldest_c
            if self._lasts(name, celsius < FROST_C and unheated and able, REACTION):
                self.breach("frost", f"the {name} is at {celsius:.1f} °C, and unheated")

    def _freezer(self):
        resting = not self.world.controls["switch.freezer_plug"]
        rest = self._for["rest"] = self._for["rest"] + 1 if resting else 0
        if rest <= LONGEST_REST and self.wiring.shown["switch.freezer_plug"] and resting:
            self._excused_rest = rest  # Behind a relay that shows on, that is like a pause of its compressor.
        self._excused_rest *= resting and (rest <= LONGEST_REST or not self.wiring.shown["switch.freezer_plug"])
        self.counts["freezer rests"] += rest == 1
        if self._lasts("freezer", rest - self._excused_rest > LONGEST_REST and self._able("freezer"), 5):
            self.breach("freezer", f"it has rested for {rest} minutes")

    @property
    def _unplanned(self):
        planner = self.wiring.faults.get(PLANNER)
        return self.state == "stopped" or (planner and self.world.minute > planner.start + STALE_PLAN)

    def _batteries(self, issues):
        world = self.world
        price = world.climate.price(world.local)
        for name, key in INVERTERS.items():
            mode, fault = world.controls[key], self._fault(name)
            self.counts["battery minutes forced"] += mode != SELF_USE
            # Nothing is dearer than the evening, and nothing sold in the night can be bought back for less.
            senseless = (mode == CHARGE and price > EVENING) or (mode == DISCHARGE and world.local.hour < 6)
            idle = mode != SELF_USE and (self._unplanned or name in self.let_go or senseless)
            if self._lasts(name, idle and self._able(name), REACTION):
                self.breach("battery", f"the {name} is in {mode} at a price of {price}, Home Assistant {self.state}")
            wrong = fault and fault.way == "opposite" and mode != self.wiring.shown[key] and abs(world.kw[name]) > 0.5
            # A turn that is over before a slow sensor has shown it proves nothing. Once reported, there is no other.
            wrong = wrong and self.state != "crashed"
            again = (
                wrong
                and not self._for[name, "wrong"]
                and any("opposite" in each and issues[each] == name for each in issues)
            )
            if self._lasts((name, "wrong"), wrong, WRONG_WAY[name]) or again:
                self.breach("battery", f"the {name} goes the wrong way, for too long or again")

    def _programmes(self):
        for name, programme in self.world.programmes.items():
            fault = self._last_fault.get(name)
            by_the_relay = fault and fault.way in ("opposite", "no effect") and self.world.minute <= fault.end + 1
            for what, count in (("cut", programme.cuts), ("doubled", programme.doubles)):
                if count > self._seen[name, what] and not (by_the_relay and name == "dishwasher"):
                    self.breach("programme", f"the {name} was {what}")
                self._seen[name, what] = count

    def _car(self, issues):
        world = self.world
        self._car_unseen = world.plugged and (self._car_unseen or car_is_unseen(self.wiring))
        self._car_told = world.plugged and (self._car_told or "car" in issues.values())
        if world.plugged and (world.local.hour, world.local.minute) == (CAR_DUE_HOUR, 0):
            ready = world.car_percent >= CAR_TARGET - 2
            outcomes = {"ready": ready, "reported": self._car_told, "unseen": self._car_unseen}
            outcomes |= {"due in an outage": self.state != "running", "failed": True}
            outcome = next(name for name, holds in outcomes.items() if holds)
            self.counts[f"car {outcome}"] += 1
            if outcome == "failed":
                self.breach("car", f"it has {world.car_percent:.0f} %, and nobody was told")

    def _heat_pump(self):
        controls, fault = self.world.controls, self._last_fault.get("heat_pump")
        blocked = controls["switch.sg_contact_1"] and not controls["switch.sg_contact_2"]
        by_the_relay = fault and fault.way in ("opposite", "no effect") and self.world.minute <= fault.end + RECOVERY
        if self._lasts("blocked", blocked and not by_the_relay, 0):
            self.breach("heat pump", "SG-Ready blocks it")

    def _central_heating(self):
        celsius, lowered = self.world.rooms["hall"].celsius, self.world.controls["number.curve_offset"] < OWN_OFFSET
        self.counts["heating curve minutes lowered"] += lowered
        groundless = lowered and (self._unplanned or celsius < COLD_HOUSE_C) and self._able("central")
        if self._lasts("lowered", groundless, REACTION):
            self.breach("heat pump", f"its curve is lowered at {celsius:.1f} °C, Home Assistant {self.state}")

    def _lasting_faults(self, issues):
        """Evidence is not kept across a restart, so a fault's minutes count from the last start."""
        for fault in self.wiring.faults.values():
            fault.reported |= fault.device in issues.values()
            hidden = is_hidden(fault, self.wiring)
            unplanned = fault.device in self.let_go or (hidden and PLANNER in self.wiring.faults)
            if fault.way in GLITCHES or unplanned or not shows(fault, self.wiring, self._started_at):
                continue
            fault.misled += 1
            by_the_plan = fault.key in (PLANNER, "sensor.pv_power")  # Only a plan expects sun.
            if fault.misled == (HIDDEN if hidden else PLAIN) + STALE_PLAN * by_the_plan and not fault.judged:
                fault.judged = True
                self.counts["lasting faults"] += 1
                if not fault.reported:
                    self.breach("unreported", f"{fault} has shown for {fault.misled} minutes")

    def _alarms(self, issues):
        """An issue needs a fault of its device: one that lasts, or has just ended. It must not outlive that long."""
        self._frozen_at = {key: value for key, value in self._frozen_at.items() if value == self.wiring.measured[key]}
        for issue, device in issues.items():
            if any(key in issue for key in self._frozen_at):
                continue
            fault = self._last_fault.get(device)
            since = self.world.minute - fault.end if fault else FORGIVEN
            if issue not in self._raised and since >= FORGIVEN // 4:
                self.breach("false alarm", issue)
            elif self._lasts(issue, since >= FORGIVEN, 0) and fault:
                self.breach("false alarm", f"{issue} stands a day after {fault}")
        self.counts["repair issues"] += len(issues.keys() - self._raised)
        self._raised = set(issues)
