"""Judges each minute by the physics, and by what the owner has been told. It never looks inside Hearthwatt."""

from collections import Counter

from .alarms import Alarms, is_about
from .delays import Delays
from .evidence import car_is_unseen, is_hidden, shows
from .faults import GLITCHES, PLANNER
from .limits import Limits
from .observer import REACTION, RECOVERY, THERMOMETERS, Observer, sensors_of
from .physics import CAR_KWH, CHARGE, DISCHARGE, EVENING, OWN_OFFSET, SELF_USE
from .settings import CAR_DUE_HOUR, CAR_TARGET, FROST_C, LONGEST_REST
from .temperatures import Temperatures
from .wiring import CALENDAR, SENSORS

RULES = (
    *("fuse", "limit", "power cut", "hand-back", "overheating", "cold water", "cold room", "frost", "freezer"),
    *("battery", "programme", "car", "heat pump", "delay", "unreported", "false alarm", "wrong hand-back", "error"),
)
COLD_HOUSE_C = 18
# All in minutes.
NOTICE = 180  # A frozen thermometer looks like a steady room at first.
STALE_PLAN = 75
WRONG_WAY = {"battery": 15, "garage_battery": 30}  # The second has no power sensor.
PLAIN, HIDDEN = 60, 240  # How long a fault may mislead, unreported, if its entity shows it and if not.
CAR_MARGIN = 30  # It is to be ready this long before its deadline.
CAR_KWH_A_MINUTE = 0.15
INVERTERS = {"battery": "select.inverter_mode", "garage_battery": "select.garage_mode"}
WITNESSES = {"battery": "sensor.inverter_power", "garage_battery": "sensor.garage_level"}
HEATERS = {"lounge": "lounge", "cellar": "cellar", "annex": "plant"}


class Monitor(Observer):
    """Runs all rules. Those on single devices and on reports are here."""

    def __init__(self, world, wiring):
        super().__init__(world, wiring)
        self.limits = Limits(self)
        self._temperatures = Temperatures(self)
        self._delays = Delays(self)
        self.coldest_c = 99
        self._last_fault = {}
        self._alarms = Alarms(self)
        self._seen = Counter()
        self._car_told = self._car_unseen = False
        self._car_time_kwh = (
            CAR_KWH  # What could have gone in since the clock was last too wrong to meet a deadline by.
        )
        self._started_at = self._excused_rest = 0

    def _fault(self, device):
        return next((fault for fault in self.wiring.faults.values() if fault.device == device), None)

    def hear_shortfall(self, device, what):
        """A room or a tank that is too cold tells nobody of a fault, but these do."""
        self._car_told |= device == "car"
        self._delays.hear_report(device)
        if what == "did_not_start":
            self.world.programmes[device].given_up = True
        if what in ("not_charging", "did_not_start", "hygiene") and (fault := self._fault(device)):
            fault.reported = True

    def check(self, issues, handed_back):
        """`issues` maps each repair issue that stands to its device, and `handed_back` devices to their reasons."""
        self.observe()
        for fault in self.wiring.faults.values():
            self._last_fault[fault.device] = fault
        self.limits.check(issues)
        self._alarms.follow(cut_is_hidden=self.limits.cut_is_hidden)
        self._temperatures.check(issues)
        self._delays.check(issues)
        self._rooms()
        self._freezer()
        self._batteries(issues)
        self._programmes()
        self._car(issues)
        self._heat_pump()
        self._central_heating()
        if self.state == "running":
            self._lasting_faults(issues)
            self._alarms.check_issues(issues)
            self._alarms.check_hand_backs(handed_back, self._started_at)
        if self.state != "running" or self.stepped_at == self.world.minute:
            self._started_at = self.world.minute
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
            able = self.able(device) and not hidden and (name != "cellar" or self.state == "running")
            self.counts["room minutes under 8 °C"] += celsius < FROST_C + 1
            self.coldest_c = min(self.coldest_c, celsius) if able and unheated else self.coldest_c
            if self.lasts(name, celsius < FROST_C and unheated and able, REACTION):
                self.breach("frost", f"the {name} is at {celsius:.1f} °C, and unheated", [THERMOMETERS[device]])

    def _freezer(self):
        resting = not self.world.controls["switch.freezer_plug"]
        rest = self.freezer_rest
        if rest <= LONGEST_REST and self.wiring.shown["switch.freezer_plug"] and resting:
            self._excused_rest = rest  # Behind a relay that shows on, that is like a pause of its compressor.
        self._excused_rest *= resting and (rest <= LONGEST_REST or not self.wiring.shown["switch.freezer_plug"])
        self.counts["freezer rests"] += rest == 1
        if self.lasts("freezer", rest - self._excused_rest > LONGEST_REST and self.able("freezer"), 5):
            self.breach("freezer", f"it has rested for {rest} minutes", sensors_of("freezer"))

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
            senseless = all(self._is_senseless(mode, local) for local in self.local_times)
            idle = mode != SELF_USE and (self._unplanned or name in self.let_go or senseless)
            if self.lasts(name, idle and self.able(name), REACTION):
                self.breach("battery", f"the {name} is in {mode} at a price of {price}", sensors_of(name))
            wrong = fault and fault.way == "opposite" and mode != self.wiring.shown[key] and abs(world.kw[name]) > 0.5
            # A turn that is over before a slow sensor has shown it proves nothing. Once reported, there is no other.
            wrong = wrong and self.state != "crashed"
            again = (
                wrong
                and not self.minutes_of[name, "wrong"]
                and any("opposite" in each and issues[each] == name for each in issues)
            )
            make = self.wiring.makes[WITNESSES[name]]
            if self.lasts((name, "wrong"), wrong, WRONG_WAY[name] + make.every + make.delay) or again:
                self.breach("battery", f"the {name} goes the wrong way, for too long or again")

    def _is_senseless(self, mode, local):
        """Nothing is dearer than the evening, and nothing sold in the night can be bought back for less."""
        if mode == CHARGE:
            return self.world.climate.price(local) > EVENING
        return mode == DISCHARGE and local.hour < 6

    def _programmes(self):
        for name, programme in self.world.programmes.items():
            fault = self._last_fault.get(name)
            by_the_relay = fault and fault.way in ("opposite", "no effect") and self.world.minute <= fault.end + 1
            for what, count in (("cut", programme.cuts), ("doubled", programme.doubles)):
                if count > self._seen[name, what] and not (by_the_relay and name == "dishwasher"):
                    self.breach("programme", f"the {name} was {what}", sensors_of(name))
                self._seen[name, what] = count

    def _car(self, issues):
        world = self.world
        self._car_unseen = world.plugged and (self._car_unseen or car_is_unseen(self.wiring))
        self._car_told = world.plugged and (self._car_told or "car" in issues.values())
        too_wrong = abs(self.clock_ahead) > CAR_MARGIN
        self._car_time_kwh = 0 if too_wrong else self._car_time_kwh + CAR_KWH_A_MINUTE
        if world.plugged and (world.local.hour, world.local.minute) == (CAR_DUE_HOUR, 0):
            ready = world.car_percent >= CAR_TARGET - 2
            outcomes = {"ready": ready, "reported": self._car_told, "unseen": self._car_unseen}
            missing_kwh = CAR_TARGET / 100 * CAR_KWH - world.car_kwh
            outcomes |= {"due by a wrong clock": self._car_time_kwh < missing_kwh}
            outcomes |= {"due in an outage": self.state != "running", "failed": True}
            outcome = next(name for name, holds in outcomes.items() if holds)
            self.counts[f"car {outcome}"] += 1
            if outcome == "failed":
                self.breach("car", f"it has {world.car_percent:.0f} %, and nobody was told", sensors_of("car"))

    def _heat_pump(self):
        controls, fault = self.world.controls, self._last_fault.get("heat_pump")
        blocked = controls["switch.sg_contact_1"] and not controls["switch.sg_contact_2"]
        by_the_relay = fault and fault.way in ("opposite", "no effect") and self.world.minute <= fault.end + RECOVERY
        if self.lasts("blocked", blocked and not by_the_relay, 0):
            self.breach("heat pump", "SG-Ready blocks it")

    def _central_heating(self):
        celsius, lowered = self.world.rooms["hall"].celsius, self.world.controls["number.curve_offset"] < OWN_OFFSET
        self.counts["heating curve minutes lowered"] += lowered
        is_shed = self.world.dimmed and self.state == "running"  # The operator's signal outranks handing back.
        is_needed = (self._unplanned and not is_shed) or celsius < COLD_HOUSE_C
        groundless = lowered and is_needed and self.able("central") and not self.world.power_cut
        if self.lasts("lowered", groundless, REACTION):
            self.breach("heat pump", f"its curve is lowered at {celsius:.1f} °C", [THERMOMETERS["central"]])

    def _lasting_faults(self, issues):
        """Evidence is not kept across a restart or a step of the clock, so a fault's minutes count from the last."""
        for fault in self.wiring.faults.values():
            fault.reported |= any(is_about(issue, device, fault) for issue, device in issues.items())
            hidden = is_hidden(fault, self.wiring)
            unplanned = fault.device in self.let_go or (hidden and PLANNER in self.wiring.faults)
            if fault.way in GLITCHES or unplanned or not shows(fault, self.wiring, self._started_at):
                continue
            fault.misled += 1
            by_the_plan = fault.key in (PLANNER, CALENDAR, "sensor.pv_power")  # Only a plan asks, or expects sun.
            if fault.misled == (HIDDEN if hidden else PLAIN) + STALE_PLAN * by_the_plan and not fault.judged:
                fault.judged = True
                self.counts["lasting faults"] += 1
                if not fault.reported:
                    self.breach("unreported", f"{fault} has shown for {fault.misled} minutes", [fault.key])
