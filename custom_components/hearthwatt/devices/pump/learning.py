"""Keeps a house's log, refits its model once a day, and says by it how the indoor temperature must move."""

from copy import deepcopy
from dataclasses import replace
from datetime import datetime, timedelta

from ...engine.forecast.house import HouseState, LearntHouse, refit_house, sized_by_meter, state_now
from ...engine.forecast.house_log import HouseLog, is_deaf
from ...engine.simulate.plain import curve_kw
from ...hardware.doubt import SensorMonitor, monitor
from ..base import Device
from ..base.metering import draws_power
from ..room.estimator import AIR, OUTDOORS
from .response import CLEAR_K
from .settings import PumpMemory, PumpSettings

REFIT_AFTER = timedelta(days=1)
HOUSE = replace(AIR, least_shown=0.3, steps=2, patience=timedelta(hours=1))  # A whole house moves slowly.
STILL_FOR = timedelta(hours=3)
ONE_KELVIN_WITHIN = timedelta(days=30)  # A well-set curve holds a house to a tenth for a day or two.
METER_MOVES_WITHIN = timedelta(hours=6)
FRESH_FOR = timedelta(hours=1)  # After so long with no change of the reading, the model runs on by itself.
UNTRUSTED_SHARE = 0.7  # Of a change by a model that is not yet trusted, the sensor must show this much.
WEATHER_SHARE = 0.7  # Of a change in the weather entity's temperature, the outdoor sensor must show this much.
_BASIS = ("power_kw", "cop", "source", "emitter", "building", "k_per_step")


class HouseLearner:
    """The log is stored, since the recorder would not know the control's zero."""

    def __init__(self, pump: Device[PumpSettings, PumpMemory]) -> None:
        self._pump = pump
        self._busy = False
        self.monitor = monitor(pump.hass, pump.settings.temperature_entity, HOUSE)
        self._outdoors = monitor(pump.hass, pump.settings.outdoor_entity, OUTDOORS)
        self._weather_c: float | None = None
        self._unread: HouseState | None = None  # The model, run on since the reading last changed.
        self._heat = 0.0  # What it takes the pump to give now, in kelvin.
        self._doubted: set[SensorMonitor] = set()
        self._meter_moved_at: datetime | None = None
        self._offset_then = 0.0  # When the meter last moved.
        self.deaf = False  # The pump's power does not follow the control.
        self._forget_what_no_longer_holds()

    def _forget_what_no_longer_holds(self) -> None:
        memory = self._pump.memory
        settings = self._pump.settings
        if memory.logged_for != settings.steering:
            memory.log = HouseLog()
            memory.zero = None
            memory.choice = None
            memory.logged_for = settings.steering
        basis = repr([*(getattr(settings, key) for key in _BASIS), settings.steering])
        if memory.learnt_for != basis:
            memory.learnt = None
            memory.learnt_for = basis
            memory.fitted_at = None

    @property
    def learnt(self) -> LearntHouse:
        """The model."""
        return self._pump.memory.learnt or self._guess

    @property
    def _guess(self) -> LearntHouse:
        settings = self._pump.settings
        return settings.first_guess(settings.steering, settings.k_per_step)

    def flow_k(self, offset: float) -> float:
        """Return about how far an offset moves the flow."""
        return offset * self._guess.model.k_per_step

    def sized(self, now: datetime) -> LearntHouse:
        """Return the model to plan with."""
        return sized_by_meter(self.learnt, self._pump.settings.compressor, self._pump.memory.log, now.timestamp())

    def is_still(self, now: datetime) -> bool:
        """Tell whether the reading has stood for so long that it may be stuck, though that is not yet proven."""
        return now - self.monitor.changed_at >= STILL_FOR

    def state(self, now: datetime, celsius: float, outdoor_c: float) -> HouseState:
        """Return the house's state. The sensor is then held to what follows from that."""
        log = self._pump.memory.log
        state = state_now(self.learnt.model, log, now.timestamp(), log.celsius or celsius, outdoor_c)
        self.deaf = is_deaf(log.hours(now.timestamp()), self.flow_k(1), self._pump.settings.power_kw)
        if self._unread is None or now - self.monitor.changed_at < FRESH_FOR:
            self._unread = state
        return state

    def plain(self, edge_c: float, outdoor_c: float, warmer_k: float) -> tuple[float, float]:
        """Return what a curve at the band's edge would draw beyond the pump, and how fast its house would gain."""
        if self._unread is None:
            return 0, 0
        compressor = self._pump.settings.compressor
        return curve_kw(self.learnt.model, compressor, self._unread, self._heat, outdoor_c, edge_c, warmer_k)

    def expect(self, now: datetime, outdoor_c: float | None, offset: float | None, weather_c: float | None) -> None:
        """Say what the sensors should show by now. Call this before reading them."""
        if outdoor_c is not None and offset is not None:
            self._expect_indoors(now, outdoor_c, offset)
        self.monitor.must_move(True, ONE_KELVIN_WITHIN * self.monitor.past.step, "time")
        if offset is not None:
            self._expect_power(offset)
        if weather_c is not None:
            self._expect_outdoors(weather_c)

    def _expect_indoors(self, now: datetime, outdoor_c: float, offset: float) -> None:
        before = self._unread
        hours = min(self._pump.meter.minutes / 60, 1)
        if before is None or not hours:
            return
        learnt = self.learnt
        self._unread, heat = before.after(learnt.model, now.timestamp(), outdoor_c, offset, hours)
        self._heat = float(heat)
        # The heat that the model lacks was learnt from this sensor, and would explain any value that it sticks at.
        by_bias = before.bias * hours / learnt.model.time_constant_hours
        change = float(self._unread.celsius - before.celsius - by_bias)
        if not learnt.trusted:
            change *= UNTRUSTED_SHARE
        self.monitor.expect(change)

    def _expect_outdoors(self, weather_c: float) -> None:
        if self._weather_c is None:
            self._weather_c = weather_c
        self._outdoors.expect(WEATHER_SHARE * (weather_c - self._weather_c))
        self._weather_c = weather_c

    def _expect_power(self, offset: float) -> None:
        """Doubt a meter that shows the very same draw for hours after a clear change of the flow."""
        meter = self._pump.meter
        if self._meter_moved_at != meter.monitor.changed_at:
            self._meter_moved_at = meter.monitor.changed_at
            self._offset_then = offset
        flow_has_changed = abs(self.flow_k(offset - self._offset_then)) >= CLEAR_K
        if flow_has_changed and draws_power(meter, self._pump.settings.min_kw):
            meter.monitor.must_move(True, METER_MOVES_WITHIN, "flow")

    def note(self, now: datetime, celsius: float | None, outdoor_c: float | None, offset: float | None) -> None:
        """Add the present to the log, and refit if that is due."""
        pump = self._pump
        doubted = {each for each in (self.monitor, self._outdoors, pump.meter.monitor) if each.why}
        for each in doubted - self._doubted:  # A doubt reaches back to the sensor's last change.
            pump.memory.log.drop_since(each.changed_at.timestamp())
        self._doubted = doubted
        pump.memory.log.note(now.timestamp(), celsius, outdoor_c, offset, pump.meter.kw)
        fitted_at = pump.memory.fitted_at
        is_due = fitted_at is None or not fitted_at <= now < fitted_at + REFIT_AFTER
        if is_due and not self._busy and pump.home.active:
            self._busy = True
            entry = pump.home.config_entry
            entry.async_create_background_task(pump.hass, self._async_refit(now), "hearthwatt house", eager_start=False)

    async def _async_refit(self, now: datetime) -> None:
        pump = self._pump
        old = self.learnt
        try:
            log = deepcopy(pump.memory.log)
            new = await pump.hass.async_add_executor_job(
                refit_house, log, now.timestamp(), old, self._guess.model, pump.settings.compressor
            )
            if new is not old:
                pump.memory.learnt = new
        finally:
            pump.memory.fitted_at = now
            self._busy = False
        pump.changed()
