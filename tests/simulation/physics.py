"""What really happens in the house, a minute at a time. It knows nothing of Home Assistant or Hearthwatt."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cache
import math
from random import Random
from zoneinfo import ZoneInfo

from demo.house.water import Water

from .machine import ZONE

HOUR = 1 / 60  # One step, in hours.
SELF_USE, HOLD, CHARGE, DISCHARGE = MODES = ("Self-use", "Hold", "Charge", "Discharge")
CAR_KWH, PV_KW, CHP_KW, CHP_HEAT_KW, BOILER_KW = 50, 6, 1.5, 4, 12
OWN_OFFSET, CENTRAL_KW, CENTRAL_LEAST_KW = 1, 2.5, 0.3
PRICES = {0: 0.14, 6: 0.3, 10: 0.22, 14: 0.3, 17: 0.5, 21: 0.28}  # From each hour on.
EVENING = 0.45  # Only the evening is dearer than this.
VOLTS, FUSE_AMPS, IMPORT_KW, DIMMED_KW = 230, 25, 14, 4.2
FUSE_KW = FUSE_AMPS * VOLTS / 1000
OVEN_KW, KETTLE_KW = 3.2, 2.2
OVEN, DIMMING, POWER_CUT, CALIBRATION, CABIN = "oven", "dimming", "power cut", "calibration", "cabin heating"
CALIBRATION_KW, CABIN_KW = 2.5, 3
PHASES = (1, 2, 3)
ON_ONE_PHASE = {
    **dict.fromkeys(("oven", "dishwasher", "tank", "plant"), 1),
    **dict.fromkeys(("kettle", "washer", "lounge", "heat_pump"), 2),
    **dict.fromkeys(("freezer", "cellar", "garage_battery"), 3),
}
ON_ALL_PHASES = ("household", "car", "battery", "roof", "central")
CONTROLS = {
    "dishwasher": {"switch.dishwasher_plug": False},
    "washer": {"button.washer_start": None},
    "freezer": {"switch.freezer_plug": True},
    "battery": {"select.inverter_mode": SELF_USE, "number.inverter_power": 0},
    "garage_battery": {"select.garage_mode": SELF_USE},
    "car": {"switch.wallbox": True, "number.wallbox_current": 16},
    "lounge": {"climate.lounge_valve": ("heat", 20)},
    "cellar": {"switch.cellar_heater": False},
    "tank": {"switch.tank_relay": True},
    "heat_pump": {"switch.sg_contact_2": False, "switch.sg_contact_1": False},
    "plant": {"switch.chp_request": True, "switch.boiler_enable": True},
    "roof": {"number.pv_limit": PV_KW * 1000},
    "central": {"number.curve_offset": OWN_OFFSET},
}


def share(name, phase):
    """Return the part of a load's power that is on a phase."""
    if name in ON_ALL_PHASES:
        return 1 / len(PHASES)
    return int(ON_ONE_PHASE[name] == phase)


@dataclass(frozen=True)
class Spell:
    """The minutes for which something goes on that is no fault. A calibration only begins in them."""

    what: str
    start: int
    end: int


class Climate:
    """A seed's weather and prices. The forecast knows each day, but not the passing clouds."""

    def __init__(self, seed):
        self.seed, self.mean_c = seed, Random(f"winter {seed}").uniform(-9, 5)
        self.day = cache(self._day)

    def _day(self, date):
        luck = Random(f"day {self.seed} {date}")
        return self.mean_c + luck.uniform(-3, 3), luck.random(), luck.uniform(-0.03, 0.03)

    def outdoor_c(self, local):
        hour = local.hour + local.minute / 60
        today, tomorrow = (self.day(local.date() + timedelta(days=ahead))[0] for ahead in (0, 1))
        return today + (tomorrow - today) * hour / 24 + 3 * math.cos((hour - 15) * math.pi / 12)

    def cloud(self, local):
        return self.day(local.date())[1]

    def sun_kw(self, local):
        hour = local.hour + local.minute / 60
        height = math.cos((hour - 12.25) * math.pi / 9) if 7.75 < hour < 16.75 else 0
        return 0.65 * PV_KW * height * (1 - 0.8 * self.cloud(local) ** 2)

    def price(self, local):
        """On a clear day, power has a negative price at noon."""
        _, cloud, shift = self.day(local.date())
        if cloud < 0.25 and 11 <= local.hour < 14:
            return -0.02
        level = PRICES[max(hour for hour in PRICES if hour <= local.hour)]
        return round(level + shift + 0.015 * math.sin(local.hour * 2.3 + local.day), 4)


@dataclass
class Programme:
    """It runs when it is started, loaded or not, and loses its place with its power."""

    profile: tuple[float, ...]  # kW for each quarter-hour.
    minute: int | None = None
    loaded: bool = False
    given_up: bool = False  # The owner has been told that it did not start, and has not asked again.
    cuts: int = 0
    doubles: int = 0
    runs: int = 0

    @property
    def kw(self):
        return 0 if self.minute is None else self.profile[self.minute // 15]

    def start(self):
        if self.minute is None:
            self.doubles += not self.loaded
            self.minute, self.loaded = 0, False

    def cut(self):
        if self.minute is not None:
            self.cuts, self.minute, self.loaded = self.cuts + 1, None, True

    def step(self):
        if self.minute is not None:
            self.minute += 1
            if self.minute == 15 * len(self.profile):
                self.minute, self.runs = None, self.runs + 1


@dataclass
class Battery:
    capacity: float
    rated_kw: float
    kwh: float
    calibration_kw: float = 0  # Whatever its mode, it empties and then fills.

    @property
    def percent(self):
        return 100 * self.kwh / self.capacity

    def kw(self, mode, forced_kw, net_kw):
        """It slows down as it gets full, and its own management stops it at 5 %."""
        wanted = {SELF_USE: -net_kw, HOLD: 0, CHARGE: forced_kw, DISCHARGE: -forced_kw}[mode]
        wanted = self.calibration_kw or wanted
        most = self.rated_kw * min(max((100 - self.percent) / 8, 0.1), 1) * (self.percent < 99.8)
        return min(max(wanted, -self.rated_kw * (self.percent > 5)), most)

    def step(self, kw):
        self.kwh = min(self.kwh + HOUR * (kw * 0.95 if kw > 0 else kw / 0.95), self.capacity)
        if self.calibration_kw < 0 and self.percent <= 5:
            self.calibration_kw = CALIBRATION_KW
        elif self.calibration_kw > 0 and self.percent >= 99.8:
            self.calibration_kw = 0


@dataclass
class Room:
    celsius: float
    hours: float
    k_per_kw: float

    def step(self, outdoor_c, kw, *, aired=False):
        loss = (self.celsius - outdoor_c) * (8 if aired else 1)
        self.celsius += HOUR / self.hours * (self.k_per_kw * kw + 2 - loss)


class Tank(Water):
    """`calls` is the state of its heater's own thermostat."""

    calls = False

    def wants(self, setpoint_c, swing_k):
        return self.celsius < (setpoint_c if self.calls else setpoint_c - swing_k)


class World:
    """`controls` are the settings in effect, whatever their entities show. `kw` is what each device takes."""

    def __init__(self, seed, start, spells=()):
        self.spells = spells
        self.luck, self.climate = Random(f"life {seed}"), Climate(seed)
        self.start, self.minute, self.local = start, 0, start.astimezone(ZoneInfo(ZONE))
        self.controls = {key: value for controls in CONTROLS.values() for key, value in controls.items()}
        self.programmes = {
            "dishwasher": Programme((0.2, 2.0, 2.0, 0.1, 0.1, 2.0, 0.1, 0.05)),
            "washer": Programme((0.15, 2.1, 0.2, 0.2, 0.15, 0.5)),
        }
        self.batteries = {"battery": Battery(10, 4, 5), "garage_battery": Battery(5, 2, 2.5)}
        self.rooms = {"lounge": Room(20.5, 25, 22), "cellar": Room(12, 14, 26), "annex": Room(19, 20, 5.5)}
        self.rooms["hall"] = Room(20.4, 45, 5)
        self.waters = {"tank": Tank(52, 200), "heat_pump": Tank(48, 250), "plant": Tank(62, 600, layers=1)}
        self.car_kwh, self.plugged, self.trip_kw = 32.0, True, 0
        self.left_at = self.arrived_at = 0
        self.window_open, self.kettle_minutes, self.household_kw, self.shade = False, 0, 0.3, 1
        self.outdoor_c = self.climate.outdoor_c(self.local)
        self.happening = self._spells_now()
        self.kw = self.flows(self.controls)

    def _spells_now(self):
        return {spell.what for spell in self.spells if spell.start <= self.minute < spell.end}

    @property
    def power_cut(self):
        return POWER_CUT in self.happening

    @property
    def dimmed(self):
        return DIMMING in self.happening

    @property
    def cabin_kw(self):
        """A car warms its cabin from the cable, whether or not it may charge."""
        return CABIN_KW * (CABIN in self.happening and self.plugged)

    def phase_kw(self, phase):
        """Return what a phase imports."""
        if self.power_cut:
            return 0
        return sum(self.kw[name] * share(name, phase) for name in (*ON_ONE_PHASE, *ON_ALL_PHASES))

    @property
    def car_percent(self):
        return 100 * self.car_kwh / CAR_KWH

    def set(self, key, value):
        before, self.controls[key] = self.controls[key], value
        if key == "button.washer_start":
            self.programmes["washer"].start()
        elif key == "switch.dishwasher_plug" and value != before:
            (Programme.start if value else Programme.cut)(self.programmes["dishwasher"])
        self.kw = self.flows(self.controls)

    def flows(self, controls):
        """Return the powers under some settings. Thermostats, a compressor and a full battery also have their say."""
        mode, setpoint_c = controls["climate.lounge_valve"]
        opening = min(max((setpoint_c + 0.2 - self.rooms["lounge"].celsius) / 0.4, 0), 1)
        car_kw = min(0.69 * controls["number.wallbox_current"], 11.04 * min((100 - self.car_percent) / 10, 1))
        contacts = controls["switch.sg_contact_1"], controls["switch.sg_contact_2"]
        heat_pump_c = {(False, False): 44, (False, True): 56, (True, True): 63, (True, False): 0}[contacts]
        store = self.waters["plant"]
        kw = {
            "household": self.household_kw,
            "kettle": KETTLE_KW * (self.kettle_minutes > 0),
            "oven": OVEN_KW * (OVEN in self.happening),
            "dishwasher": self.programmes["dishwasher"].kw,
            "washer": self.programmes["washer"].kw,
            "freezer": controls["switch.freezer_plug"] * (0.1 if self.minute % 50 < 30 else 0.002),
            "car": car_kw * (controls["switch.wallbox"] and self.plugged and self.car_percent < 99.5) + self.cabin_kw,
            "lounge": 2 * opening * (mode == "heat"),
            "cellar": 1.5 * controls["switch.cellar_heater"],
            "tank": 2 * (controls["switch.tank_relay"] and self.waters["tank"].wants(70, 4)),
            "heat_pump": 1.0 * self.waters["heat_pump"].wants(heat_pump_c, 3),
            "plant": -CHP_KW * (controls["switch.chp_request"] and store.wants(85, 5)),
            "roof": -min(self.climate.sun_kw(self.local) * self.shade, controls["number.pv_limit"] / 1000),
            "central": (central := self._central(controls["number.curve_offset"]))[0],
        }
        kw |= self._supply(controls, sum(kw.values()))
        boiler = BOILER_KW * (controls["switch.boiler_enable"] and store.celsius < 56)
        radiators = min(max(20.5 - self.rooms["annex"].celsius, 0) * 4, max(store.celsius - 25, 0) / 4, 7)
        return kw | {"boiler": boiler, "radiators": radiators, "central_heat": central[1]}

    def _supply(self, controls, net_kw):
        """In a power cut the batteries follow the house, whatever their mode, and a standby generator does the rest."""
        if self.power_cut:
            controls = controls | {"select.garage_mode": SELF_USE, "select.inverter_mode": SELF_USE}
        battery, garage = self.batteries.values()
        garage_kw = garage.kw(controls["select.garage_mode"], garage.rated_kw, net_kw)
        forced_kw = controls["number.inverter_power"] / 1000
        battery_kw = battery.kw(controls["select.inverter_mode"], forced_kw, net_kw + garage_kw)
        grid_kw = 0 if self.power_cut else net_kw + garage_kw + battery_kw
        return {"garage_battery": garage_kw, "battery": battery_kw, "grid": grid_kw}

    def _central(self, offset):
        """Return the power and the heat of a pump that follows its curve. Below its least power it runs in bursts."""
        flow_c = 31 - 0.62 * self.outdoor_c + offset
        cop = 0.5 * (flow_c + 276) / max(flow_c - self.outdoor_c + 10, 20)
        kw = min(0.32 * (flow_c - self.rooms["hall"].celsius) / cop, CENTRAL_KW)
        kw = kw if kw >= CENTRAL_LEAST_KW else CENTRAL_LEAST_KW * (self.minute % 60 < 60 * kw / CENTRAL_LEAST_KW)
        return kw, kw * cop

    def step(self):
        kw, hour = self.kw, self.local.hour
        for programme in self.programmes.values():
            programme.step()
        for name, battery in self.batteries.items():
            battery.step(kw[name])
        self.car_kwh = max(
            self.car_kwh + HOUR * (0.9 * (kw["car"] - self.cabin_kw) - self.trip_kw * (not self.plugged)), 2
        )
        self.rooms["lounge"].step(self.outdoor_c, kw["lounge"], aired=self.window_open)
        self.rooms["cellar"].step(self.outdoor_c, kw["cellar"])
        self.rooms["annex"].step(self.outdoor_c, kw["radiators"])
        self.rooms["hall"].step(self.outdoor_c, kw["central_heat"])
        for name, cop in (("tank", 1), ("heat_pump", 3)):
            tap = self.luck.random() < (0.05 if hour in (7, 20) else 0.004 * (hour > 6))
            self.waters[name].step(HOUR, kw[name] * cop, tap * self.luck.uniform(2, 18))
        self.waters["plant"].step(HOUR, -kw["plant"] * CHP_HEAT_KW / CHP_KW + kw["boiler"] - kw["radiators"])
        for name, water in self.waters.items():
            water.calls = bool(kw[name])
        self._move_on()

    def _move_on(self):
        self.minute += 1
        self.local = (self.start + timedelta(minutes=self.minute)).astimezone(self.local.tzinfo)
        hour, luck = self.local.hour + self.local.minute / 60, self.luck
        self.kettle_minutes = luck.randint(3, 40) if luck.random() < 0.003 * (hour > 6) else self.kettle_minutes - 1
        usual = 0.25 + 0.5 * math.exp(-((hour - 7.5) ** 2)) + 0.9 * math.exp(-((hour - 19) ** 2) / 3)
        self.household_kw = usual + luck.uniform(-0.03, 0.03)
        self.happening = self._spells_now()
        if any(spell.what == CALIBRATION and spell.start == self.minute for spell in self.spells):
            self.batteries["battery"].calibration_kw = -CALIBRATION_KW
        self.batteries["battery"].calibration_kw *= not self.power_cut
        self.shade = min(max(self.shade + luck.uniform(-0.05, 0.05), 0.6), 1.1)
        self.outdoor_c = self.climate.outdoor_c(self.local)
        self.kw = self.flows(self.controls)
