"""The rules on water and rooms that are too hot or too cold."""

from collections import Counter

from .observer import REACTION, ROOM_OF, THERMOMETERS
from .physics import DIMMED_KW, FUSE_KW, IMPORT_KW, ON_ONE_PHASE, OWN_OFFSET, share
from .settings import COMFORT_TOP_C, HYGIENE_C, HYGIENE_DAYS, WATER_MAX_C, WATER_MIN_C
from .wiring import DIMMING_SIGNAL, GRID_POWER, GRID_STATUS, PHASE_SENSORS

LONG = 30  # Minutes.
HYGIENE_HELD, HYGIENE_ENDS = 45, 60  # The minutes after which a run is surely done, and then surely over.
HYGIENE_EARLY_DAYS = 1.5  # It is booked in the last day before it is due, and takes hours to get there.
PROBE_K = 1  # The coarsest probe's step.
HYGIENE_OVER_K, STORE_OVER_K = 2, 3  # How far they are meant to be heated beyond their settings.
WATER_UNDER_K, ROOM_UNDER_K, ROOM_OVER_K = 2, 1.5, 2
HEATER_KW = {"tank": 2, "heat_pump": 1, "lounge": 2, "cellar": 1.5}
CAN_WAIT = ("car", "battery", "garage_battery")


class Temperatures:
    def __init__(self, observer):
        self.observer, self.world, self.wiring = observer, observer.world, observer.wiring
        self._hot_minutes = Counter()
        self._disinfected_at = {}
        self._left_without_power = set()  # Those for which there was none as Home Assistant stopped.
        self._was_stopped = False

    def check(self, issues):
        self._follow_stop()
        for device in HYGIENE_DAYS:
            self._follow_hygiene(device)
        for device in self.world.waters:
            self._check_hot_water(device, issues)
            self._check_cold_water(device)
        for device in ROOM_OF:
            self._check_hot_room(device)
            self._check_cold_room(device)

    def _follow_stop(self):
        """Handing back may start nothing for which there is no power, and then nothing is there to start it later."""
        is_stopped = self.observer.state == "stopped"
        if is_stopped != self._was_stopped:
            heaters = ("tank", "lounge") if is_stopped else ()
            self._left_without_power = {each for each in heaters if self._has_no_power(each, limit=True)}
        self._was_stopped = is_stopped

    def _follow_hygiene(self, device):
        """A run counts only if Hearthwatt has seen it. It takes one back that a faulty probe showed."""
        if THERMOMETERS[device] in self.wiring.faults:
            self._disinfected_at.pop(device, None)
        seen = self.observer.state == "running" and THERMOMETERS[device] not in self.wiring.faults
        hot = seen and self.world.waters[device].celsius >= HYGIENE_C - PROBE_K / 2
        self._hot_minutes[device] = self._hot_minutes[device] + 1 if hot else 0
        if self._hot_minutes[device] == HYGIENE_HELD and self._may_disinfect(device):
            self._disinfected_at[device] = self.world.minute

    def _may_disinfect(self, device):
        if device not in self._disinfected_at:
            return True
        minutes = self.world.minute - self._disinfected_at[device]
        due_after = (HYGIENE_DAYS[device] - HYGIENE_EARLY_DAYS) * 1440 - max(self.observer.clock_ahead, 0)
        return not HYGIENE_ENDS < minutes < due_after

    def _highest_c(self, device):
        if device == "plant":
            return WATER_MAX_C[device] + STORE_OVER_K
        return HYGIENE_C + HYGIENE_OVER_K if self._may_disinfect(device) else WATER_MAX_C[device]

    def _check_hot_water(self, device, issues):
        """With no probe, or no Home Assistant, it is left to its own thermostat."""
        observer, probe = self.observer, THERMOMETERS[device]
        celsius = self.world.waters[device].celsius
        too_hot = celsius > self._highest_c(device) + PROBE_K and self.world.kw[device] != 0
        found_out = probe in self.wiring.faults and any(probe in issue for issue in issues)
        avoidable = observer.obeys(device) and not self.wiring.is_missing(probe) and not found_out
        if observer.lasts((device, "hot"), too_hot and avoidable, REACTION):
            observer.breach("overheating", f"the {device}'s water is at {celsius:.1f} °C, and heated", [probe])

    def _check_cold_water(self, device):
        observer, world = self.observer, self.world
        celsius = world.waters[device].celsius
        cold = celsius < WATER_MIN_C[device] - WATER_UNDER_K
        observer.counts["water minutes too cold"] += cold
        heated = world.kw[device] or (device == "plant" and world.kw["boiler"])
        neglected = cold and not heated and observer.able(device) and not self._has_no_power(device, limit=True)
        if observer.lasts((device, "cold"), neglected, LONG):
            what = f"the {device}'s water is at {celsius:.1f} °C, and unheated"
            observer.breach("cold water", what, [*_heated_by(device), GRID_POWER, DIMMING_SIGNAL])

    def _check_hot_room(self, device):
        observer, room = self.observer, ROOM_OF[device]
        celsius = self.world.rooms[room].celsius
        too_hot = celsius > COMFORT_TOP_C + ROOM_OVER_K and observer.driven_kw(device) > 0
        if observer.lasts((device, "hot"), too_hot and observer.able(device), REACTION):
            observer.breach("overheating", f"the {room} is at {celsius:.1f} °C, and heated", [THERMOMETERS[device]])

    def _check_cold_room(self, device):
        """A room this far below its band outranks the import limit."""
        observer, world, room = self.observer, self.world, ROOM_OF[device]
        celsius, lowest_c = world.rooms[room].celsius, min(observer.lowest_c(device))
        cold = celsius < lowest_c - ROOM_UNDER_K
        observer.counts["room minutes far below the band"] += cold
        if device == "central":
            held_back = world.controls["number.curve_offset"] < OWN_OFFSET
        else:
            held_back = world.kw[device] < HEATER_KW[device] / 2
        able = observer.obeys(device) if device == "cellar" else observer.able(device)
        neglected = cold and held_back and able and not self._has_no_power(device, limit=False)
        if observer.lasts((device, "cold"), neglected, LONG):
            windows = ["binary_sensor.lounge_window"] if device == "lounge" else []
            what = f"the {room} is at {celsius:.1f} °C for {lowest_c}, and held back"
            observer.breach("cold room", what, [*_heated_by(device), *windows])

    def _has_no_power(self, device, *, limit):
        """Tell whether the power is cut, or a heater would not fit even with the car and the batteries at rest."""
        world = self.world
        if device == "plant":  # It burns gas.
            return False
        if world.power_cut or device in self._left_without_power:
            return True
        if device not in HEATER_KW:
            return False
        phase, more_kw = ON_ONE_PHASE[device], HEATER_KW[device] - world.kw[device]
        phase_kw = world.phase_kw(phase) - sum(world.kw[each] * share(each, phase) for each in CAN_WAIT)
        grid_kw = world.kw["grid"] - sum(world.kw[each] for each in CAN_WAIT)
        limit_kw = DIMMED_KW if world.dimmed else IMPORT_KW
        return phase_kw + more_kw > FUSE_KW or (limit and grid_kw + more_kw > limit_kw)


def _heated_by(device):
    """Name the sensors that say whether to heat, and whether there is power for it."""
    sensors = [THERMOMETERS[device], GRID_STATUS]
    if device in ON_ONE_PHASE:
        sensors.append(PHASE_SENSORS[ON_ONE_PHASE[device]])
    return sensors
