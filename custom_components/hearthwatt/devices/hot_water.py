"""A hot-water tank, heated when power is cheap and in time for the taps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
import math
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import STATE_OFF, STATE_ON, UnitOfEnergy, UnitOfTemperature
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ..engine import Room
from ..engine.rolling.tank import AWAY_C, KWH_PER_LITRE_K, TAP_RISE_K
from ..engine.rolling.windows import DAY, MINUTE, DayRule, periods
from ..hardware.commands import Command
from ..hardware.doubt import Why
from ..hardware.water import water_c
from .base import Outlook, Reason, Schedule
from .base.descriptions import SensorDescription, moment_sensor
from .hygiene import TOLERANCE_K
from .pump import pump_of
from .tank_heater import HYSTERESIS_K, Heater, TankMemory, TankSettings
from .tank_signs import Signs

SAMPLE = timedelta(minutes=15)
SG_READY_MINUTES = 10  # The standard's least time in a state.


@dataclass
class _Sample:
    """A stretch of time over which the tank's heat is balanced."""

    start: datetime
    celsius: float
    kwh: float = 0
    known: bool = True


class TankDevice(Heater):
    """It follows the plan, but never lets the water go cold. Its own thermostat stays in charge of safety."""

    kind = "hot_water"
    settings_type = TankSettings
    memory_type = TankMemory
    override_modes = (STATE_ON, STATE_OFF)
    temperatures: Sequence[float] = ()
    _sample: _Sample | None = None
    _cold = False

    @property
    def controlled(self) -> bool:
        """Without a temperature, it is left to its own thermostat."""
        return super().controlled and self.celsius is not None

    @property
    def cannot_wait(self) -> bool:
        """Cold water does not wait for its pace, which may be hours once a cloud's calls are scarce."""
        return super().cannot_wait or self._cold

    def vital_sensors(self) -> list[str | None]:
        """Name the thermometer."""
        return [self._thermometer]

    def observe(self, now: datetime) -> None:
        """Read the temperature, learn from it, and settle whether to heat."""
        settings, memory = self.settings, self.memory
        self.drifts = "mode" in self.controls.entities  # A boost ends by itself.
        self.expect_no_power(self._signs.cut_off, settings.power_kw)
        taps_kw = float(self._draw_kw([now])[0])
        self._signs.expect(self.tank, self.celsius, taps_kw, must_heat=self.controlled and self._must_heat)
        before, self.celsius = self.celsius, water_c(self.hass, self._thermometer)
        if self.celsius is None:
            self._sample = None
            memory.hygiene.lose_sight(stuck=self._signs.probe.why is Why.STUCK)
            return
        if before is None:
            self.changed(replan=True)
        else:
            self._signs.note_change(self.celsius - before, heating=self.controlled and memory.heating)
        self._learn(now, self.celsius)
        self._cold = self.celsius < self._least_c(now) + (1 if self._cold else -1) * HYSTERESIS_K / 2
        if memory.hygiene.note(now, self._signs.probe.changed_at, hot=self.celsius >= settings.hygiene_c - TOLERANCE_K):
            self.changed(replan=True)
        elif memory.hygiene.gives_up(now):
            if self.controlled and settings.hygiene_days and not self._switched_off:
                self.fire("shortfall", what="hygiene", amount=round(settings.hygiene_c - self.celsius, 1), unit="K")
            self.changed(replan=True)
        if (heating := self._wants_heat(now, self.celsius)) != memory.heating:
            memory.heating, memory.since = heating, now
            self.changed()

    @cached_property
    def _signs(self) -> Signs:
        return Signs(self.hass, self._thermometer, self.settings.heater_entity, self.meter)

    def _learn(self, now: datetime, celsius: float) -> None:
        """Balance the heat of each quarter-hour. With no meter, only those count in which the heater rested."""
        sample = self._sample = self._sample or _Sample(now, celsius)
        sample.kwh += self.meter.kwh
        sample.known &= not self.home.household.absence_at(now)
        if self.meter.entity_id:
            sample.known &= self.meter.kw is not None
        else:
            sample.known &= not (self.controlled and self.memory.heating) and celsius < sample.celsius + 0.6
        if now - sample.start >= SAMPLE:
            if sample.known and now - sample.start <= 2 * SAMPLE:
                hours, middle = (now - sample.start) / MINUTE / 60, sample.start + (now - sample.start) / 2
                kwh = self.tank.drawn_kwh(sample.celsius, celsius, hours, sample.kwh)
                self.memory.draws.record(dt_util.as_local(middle), hours, kwh)
            self._sample = _Sample(now, celsius)

    def _disinfecting(self, now: datetime) -> bool:
        """Tell whether the tank is on its way to the hygiene temperature, or is being held there."""
        at, settings = self.memory.hygiene.at, self.settings
        climb = timedelta(hours=(settings.hygiene_c - settings.min_c) / self.tank.k_per_hour + 1)
        return bool(settings.hygiene_days and at and now >= at - climb)

    def _least_c(self, now: datetime) -> float:
        return AWAY_C if self.home.household.absence_at(now) else self.settings.min_c

    def _top_c(self, now: datetime) -> float:
        settings = self.settings
        return max(settings.max_c, settings.hygiene_c + HYSTERESIS_K) if self._disinfecting(now) else settings.max_c

    def _wants_heat(self, now: datetime, celsius: float) -> bool:
        memory, settings, schedule = self.memory, self.settings, self.home.schedule
        if self.cap_kw is not None:
            return False
        if memory.hold:
            return memory.hold.state == STATE_ON
        least = SG_READY_MINUTES if settings.boost_entity else 0
        hot = celsius >= self._top_c(now) - (0 if memory.heating else HYSTERESIS_K / 2)
        if not hot and (self._stepped(schedule) or self._starts_the_pump) and self.tank.cop > 1:
            least = max(least, round(settings.min_on_minutes) - 1)
        if memory.since and (now - memory.since) / MINUTE < least:
            return memory.heating
        overdue = self._disinfecting(now) and now >= (memory.hygiene.at or now) and not memory.hygiene.hot_since
        if hot or self._cold or overdue:
            return not hot
        if self.home.planning or not schedule or not self.temperatures:
            return memory.heating
        planned_kw, goal = self.planned_kw(now), self.temperatures[schedule.slot(now)]
        return self.tank.heats(planned_kw, goal, celsius, heating=memory.heating)

    @property
    def _starts_the_pump(self) -> bool:
        """Whether each run is a start of the house's compressor."""
        return self.settings.by_heat_pump and (pump := pump_of(self.home)) is not None and pump.rests

    def _stepped(self, schedule: Schedule | None) -> bool:
        return any(room.levels_kw for room in schedule.case.rooms if room.name == self.name) if schedule else False

    def _draw_kw(self, times: Sequence[datetime]) -> Any:
        daily_kwh = self.settings.daily_litres * KWH_PER_LITRE_K * TAP_RISE_K
        usual = self.memory.draws.forecast_kw([dt_util.as_local(moment) for moment in times], daily_kwh)
        return usual * np.array([self.home.household.absence_at(moment) is None for moment in times])

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan it from its measured temperature."""
        settings, grid, memory = self.settings, outlook.grid, self.memory
        if self.celsius is None or self.fault or self._switched_off:
            return []
        draw_kw, held = self._draw_kw([grid.time(slot) for slot in range(grid.slots)]), self.held_slots(outlook)
        room = self.tank.as_room(
            self.name, grid, self.celsius, draw_kw, self._targets(outlook), held, self.home.household.away_slots(grid)
        )
        if resting := self.later_windows(outlook, STATE_OFF):
            heats = [all(not first <= slot < end for first, end in resting) for slot in range(grid.slots)]
            room = replace(room, gain_c_per_kw=np.multiply(room.gain_c_per_kw, heats).tolist())
        room = replace(room, priority=settings.priority, previous_kw=outlook.previous_kw(self.name))
        if memory.hold and not memory.heating:
            return [replace(room, min_off_slots=max(held, 1), off_for_slots=0)]
        if room.levels_kw and self.tank.cop > 1:
            slots = max(round((grid.start - (memory.since or grid.start - DAY)) / grid.step), 0)
            running = self.controlled and memory.heating and self.celsius < settings.max_c - HYSTERESIS_K
            least = max(math.ceil(settings.min_on_minutes / grid.slot_minutes), 1)
            return [replace(room, min_on_slots=least, on_for_slots=slots if running else None)]
        return [room]

    def _targets(self, outlook: Outlook) -> dict[int, float]:
        """Return the temperatures that are due at the end of some slots."""
        settings, grid, hygiene, inputs = self.settings, outlook.grid, self.memory.hygiene, outlook.inputs
        rules, zone = [DayRule(ready_by=settings.ready_by), *settings.more_times], dt_util.get_default_time_zone()
        due = [
            (period.end, settings.hot_c)
            for rule in rules
            for period in periods([rule], zone, grid.now, 4, self.home.holidays)
        ]
        household = self.home.household
        due = [each for each in due if not household.absence_at(each[0])]
        due += [(each.until, settings.hot_c) for each in household.absences(grid.now)]
        if settings.hygiene_days:
            spare = sum((np.array(each.available_kw) for each in inputs.generators), -np.array(inputs.base_load_kw))
            own = np.clip(spare / settings.power_kw, 0, 1)
            prices = own * np.array(inputs.grid.sell) + (1 - own) * np.array(inputs.grid.buy)
            hours = (settings.hygiene_c - min(settings.min_c, self.celsius or 0)) / self.tank.k_per_hour
            hygiene.book(grid, prices, settings.hygiene_days * DAY, max(math.ceil(hours * 60 / grid.slot_minutes), 1))
            due += [(hygiene.at, settings.hygiene_c)] if hygiene.at else []
        by_slot = ((grid.slot_at(moment) - 1, celsius) for moment, celsius in sorted(due, key=lambda each: each[1]))
        return {slot: celsius for slot, celsius in by_slot if 0 <= slot < grid.slots}

    def adopt(self, schedule: Schedule) -> None:
        """Keep the planned temperatures."""
        super().adopt(schedule)
        self.temperatures = np.round(schedule.plan.assets.get(self.name, {}).get("temperature_c", []), 2).tolist()

    def commands(self, now: datetime) -> list[Command]:
        """Heat or rest. A thermostat is turned far down only where the plan does not count on it."""
        heating, held = self.memory.heating, self.cap_kw is not None or self.memory.hold
        resting_c = min(self._least_c(now), self.settings.min_c - (10 if held else 0))
        return self._tell(self._top_c(now) if heating else resting_c, heating=heating, force=self._disinfecting(now))

    def power_range_kw(self, now: datetime) -> tuple[float, float]:
        """Allow all or nothing."""
        hold = self.memory.hold
        wanted = hold.state == STATE_ON if hold else self.scheduled(now) or self._cold
        return math.inf, self.settings.power_kw * wanted

    def plan_reason(self, now: datetime) -> Reason:
        """Say why it heats, where that is not the price."""
        if self.celsius is None:
            return Reason("unavailable", detail=self._thermometer or "")
        if self._switched_off:
            return Reason("tank_off")
        if self.memory.heating and (self._cold or self._disinfecting(now)):
            return Reason("tank_cold" if self._cold else "tank_hygiene")
        return super().plan_reason(now)

    def readings(self) -> dict[str, float | None]:
        """Add the water's temperature."""
        return super().readings() | {"temperature_c": self.celsius}

    def series(self) -> dict[str, Any]:
        """Add the temperature."""
        return {"temperature_c": self.temperatures}

    def descriptions(self) -> list[EntityDescription]:
        """Add the planned temperature, the expected draw and the hygiene run."""

        def planned_c() -> float | None:
            schedule = self.home.schedule
            return self.temperatures[schedule.slot(dt_util.utcnow())] if schedule and self.temperatures else None

        def daily_kwh() -> float:
            midnight = dt_util.start_of_local_day()
            return round(float(self._draw_kw([midnight + timedelta(hours=hour) for hour in range(24)]).sum()), 1)

        return [
            SensorDescription(
                key="planned_water_temperature",
                device_class=SensorDeviceClass.TEMPERATURE,
                native_unit_of_measurement=UnitOfTemperature.CELSIUS,
                suggested_display_precision=1,
                value=planned_c,
            ),
            SensorDescription(
                key="daily_draw",
                device_class=SensorDeviceClass.ENERGY,
                native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
                suggested_display_precision=1,
                value=daily_kwh,
            ),
            moment_sensor("last_hygiene_run", lambda: self.memory.hygiene.last),
        ]
