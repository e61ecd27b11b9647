"""The physics of the simulated house."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
import math

DISHWASHER_KW = (0.2, 2.0, 2.0, 0.1, 0.1, 2.0, 0.1, 0.05)  # One value a quarter-hour.
PUMP_KW = 0.9
PV_PEAK_KW = 6.0
BATTERY_KWH, BATTERY_KW, BATTERY_EFFICIENCY, BATTERY_FLOOR = 10.0, 5.0, 0.95, 0.05
BATTERY_MODES = ("Self-consumption", "Standby", "Forced charge", "Forced discharge")
TAPER_SHARE, CALIBRATION_KW = 0.1, 3.0
CAR_KWH, CAR_KW_PER_AMP = 50.0, 3 * 0.23
HEATER_KW, ROOM_HOURS, ROOM_C_PER_KW = 2.0, 30.0, 20.0


def _hour(moment: datetime) -> float:
    return moment.hour + moment.minute / 60


def outdoor_c(local: datetime) -> float:
    """Return the temperature of a cool day that repeats."""
    return round(6 + 4 * math.cos((_hour(local) - 15) * math.pi / 12), 1)


def sunshine_kw(local: datetime) -> float:
    """Return what the panels can make."""
    return 0.5 * PV_PEAK_KW * max(0.0, math.cos((_hour(local) - 12.25) * math.pi / 8)) * (8 < _hour(local) < 17)


def household_kw(local: datetime) -> float:
    """Return the load that nobody plans, with a morning and an evening peak."""
    hour = _hour(local)
    return 0.25 + 0.5 * math.exp(-((hour - 7.5) ** 2)) + 0.9 * math.exp(-((hour - 19) ** 2) / 3)


@dataclass
class House:
    """What the devices were told, and what follows from it. `now` is local time."""

    now: datetime
    dishwasher_on: bool = False
    dishwasher_minutes: float = 0
    pump_on: bool = False
    pv_limit_w: float = PV_PEAK_KW * 1000
    battery_mode: str = BATTERY_MODES[0]
    battery_setpoint_w: float = 0
    battery_kwh: float = 5.0
    car_plugged_in: bool = True
    car_kwh: float = 30.0
    wallbox_on: bool = False
    wallbox_amps: float = 16
    heating: bool = True
    setpoint_c: float = 20.0
    room_c: float = 20.5
    extra_kw: float = 0
    calibrating: bool = False  # Whatever its mode, the battery empties and then fills.
    refilling: bool = False
    tapers: bool = False  # The battery slows down as it gets full.
    unavailable: set[str] = field(default_factory=set)  # Entity ids that are offline.
    deaf: set[str] = field(default_factory=set)  # Entity ids that ignore commands.
    commands: list[tuple[datetime, str, object]] = field(default_factory=list)

    @property
    def dishwasher_kw(self) -> float:
        """The dishwasher starts when it gets power, and is loaded again whenever it has none."""
        quarter = int(self.dishwasher_minutes // 15)
        return DISHWASHER_KW[quarter] if self.dishwasher_on and quarter < len(DISHWASHER_KW) else 0

    @property
    def pump_kw(self) -> float:
        """The pool pump's draw."""
        return PUMP_KW * self.pump_on

    @property
    def wallbox_kw(self) -> float:
        """The car's draw."""
        return CAR_KW_PER_AMP * self.wallbox_amps * (self.wallbox_on and self.car_plugged_in and self.car_kwh < CAR_KWH)

    @property
    def heater_kw(self) -> float:
        """The heater's draw; its thermostat goes from off to full over the last 0.2 K."""
        return HEATER_KW * self.heating * min(max((self.setpoint_c + 0.1 - self.room_c) / 0.2, 0), 1)

    @property
    def pv_kw(self) -> float:
        """What the panels make."""
        return min(sunshine_kw(self.now), self.pv_limit_w / 1000)

    @property
    def net_kw(self) -> float:
        """All loads less PV, before the battery."""
        planned = self.dishwasher_kw + self.pump_kw + self.wallbox_kw + self.heater_kw
        return household_kw(self.now) + self.extra_kw + planned - self.pv_kw

    @property
    def battery_kw(self) -> float:
        """The battery's power; charging is positive."""
        forced = self.battery_setpoint_w / 1000
        wanted = (-self.net_kw, 0, forced, -forced)[BATTERY_MODES.index(self.battery_mode)]
        if self.calibrating:
            wanted = CALIBRATION_KW if self.refilling else -CALIBRATION_KW
        most = BATTERY_KW * (self.battery_kwh < BATTERY_KWH)
        if self.tapers:
            most *= min(max((1 - self.battery_kwh / BATTERY_KWH) / TAPER_SHARE, 0.1), 1)
        least = -BATTERY_KW * (self.battery_kwh > BATTERY_FLOOR * BATTERY_KWH)
        return min(max(wanted, least), most)

    @property
    def grid_kw(self) -> float:
        """The meter; import is positive."""
        return self.net_kw + self.battery_kw

    def become_untidy(self) -> None:
        """Behave less simply."""
        self.tapers = True

    def advance(self, local: datetime) -> None:
        """Let time pass, a minute or less at a time."""
        while (seconds := min(local.timestamp() - self.now.timestamp(), 60)) > 0.001:
            self._step(timedelta(seconds=seconds))
            self.now = datetime.fromtimestamp(self.now.timestamp() + seconds, local.tzinfo)

    def _step(self, step: timedelta) -> None:
        hours, battery, car, heater = step / timedelta(hours=1), self.battery_kw, self.wallbox_kw, self.heater_kw
        stored = battery * BATTERY_EFFICIENCY if battery > 0 else battery / BATTERY_EFFICIENCY
        self.battery_kwh = min(max(self.battery_kwh + hours * stored, 0), BATTERY_KWH)
        self.refilling = self.calibrating and (self.refilling or self.battery_kwh <= BATTERY_FLOOR * BATTERY_KWH)
        self.calibrating &= not (self.refilling and self.battery_kwh >= BATTERY_KWH)
        self.car_kwh = min(self.car_kwh + 0.9 * hours * car, CAR_KWH)
        self.room_c += hours / ROOM_HOURS * (outdoor_c(self.now) + ROOM_C_PER_KW * heater - self.room_c)
        self.dishwasher_minutes = (self.dishwasher_minutes + 60 * hours) * self.dishwasher_on
