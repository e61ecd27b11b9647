"""Keeps a house's log, refits its model once a day, and says by it how the indoor temperature must move."""

from datetime import datetime, timedelta

from ...engine.forecast.boiler import without_boiler
from ...engine.forecast.house import HouseState, LearntHouse, learn_house, least_drawn_share, sized_by_meter, state_now
from ...engine.forecast.house_log import HouseLog, is_deaf
from ...engine.simulate.plain import OnCurve, Sources, curve_kw
from ...hardware.doubt import SensorMonitor, Witness, monitor
from ...hardware.doubt.thresholds import AIR, LOWERED_BLINDLY_HOURS, MODEL_ERROR, PROOF_TIMES, STEADY_PUMP
from ..base import Device
from ..base.metering import draws_power
from ..room.thermometers import OutdoorCheck, StillnessCheck
from .hybrid import Hybrid
from .offsets import offsets_of
from .recorded import async_recorded_log
from .response import CLEAR_K
from .settings import PumpMemory, PumpSettings

REFIT_AFTER = timedelta(days=1)
FRESH_FOR = timedelta(hours=1)  # After so long with no change of the reading, the model runs on by itself.
_BASIS = ("power_kw", "cop", "source", "emitter", "building", "k_per_step")


class HouseLearner:
    """The log is stored. Until there is a model, the recorder fills in the days before it."""

    def __init__(self, pump: Device[PumpSettings, PumpMemory], hybrid: Hybrid) -> None:
        self._pump = pump
        self._hybrid = hybrid
        self._busy = False
        self._has_recalled = False
        self.monitor = monitor(pump.hass, pump.settings.temperature_entity, AIR)
        self._indoors = Witness(self.monitor)
        self._stillness = StillnessCheck(self.monitor)
        self._lowered_hours = Witness(self.monitor)
        self._outdoors = OutdoorCheck(pump.hass, pump.settings.outdoor_entity)
        self._flow = Witness(pump.meter.monitor)
        self._unread: HouseState | None = None  # The model, run on since the reading last changed.
        self._heat = 0.0  # What it takes the pump to give now, in kelvin.
        self._doubted: set[SensorMonitor] = set()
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

    def drawn_share(self, sized: LearntHouse, now: datetime) -> float:
        """Return the least share of a model's power that the pump has just drawn."""
        return least_drawn_share(sized.model, self._pump.settings.compressor, self._pump.memory.log, now.timestamp())

    @property
    def unseen_k(self) -> float:
        """How far the house may have moved by the model, while its reading may be stuck."""
        return MODEL_ERROR[self.learnt.trusted] * self._indoors.moved if self.monitor.is_suspect else 0

    @property
    def was_lowered_blindly(self) -> bool:
        """Whether the heating has been lowered for long, and the reading has not answered."""
        return self._lowered_hours.moved >= LOWERED_BLINDLY_HOURS

    def state(self, now: datetime, celsius: float, outdoor_c: float) -> HouseState:
        """Return the house's state. The sensor is then held to what follows from that."""
        log = self._pump.memory.log
        state = state_now(self.learnt.model, log, now.timestamp(), log.celsius or celsius, outdoor_c)
        self.deaf = is_deaf(log.hours(now.timestamp()), self.flow_k(1), self._pump.settings.power_kw)
        if self._unread is None or now - self.monitor.changed_at < FRESH_FOR:
            self._unread = state
        return state

    def plain(self, edge_c: float, outdoor_c: float, warmer_k: float, sources: Sources | None) -> OnCurve:
        """Return what a curve at the band's edge would use beyond the pump, and how fast its house would gain."""
        if self._unread is None:
            return OnCurve(0, 0)
        compressor = self._pump.settings.compressor
        return curve_kw(self.learnt.model, compressor, self._unread, self._heat, outdoor_c, edge_c, warmer_k, sources)

    def witness(self, now: datetime, outdoor_c: float | None, offset: float | None, weather_c: float | None) -> None:
        """Hold the sensors to what the time since the last look should have done to them."""
        if outdoor_c is not None and offset is not None:
            self._expect_indoors(now, outdoor_c, offset)
        elif self._unread:
            self._heat = float(self._unread.recent)
        is_lowered = offset is not None and offset < offsets_of(self._pump).own
        self._lowered_hours.add(self._pump.meter.minutes / 60 * is_lowered)
        has_swung = self.was_lowered_blindly or self._indoors.span >= PROOF_TIMES * self.monitor.surely_shown
        self._stillness.check(has_swung=has_swung)
        self._outdoors.compare(weather_c)
        self._flow.follow(None if offset is None else self.flow_k(offset))
        runs = draws_power(self._pump.meter, self._pump.settings.min_kw)
        self._flow.convict_if(runs and self._flow.span >= CLEAR_K, STEADY_PUMP)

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
        self._indoors.add(change)
        self._indoors.suspect_if(MODEL_ERROR[learnt.trusted] * abs(self._indoors.moved) >= self.monitor.surely_shown)

    def note(
        self, now: datetime, celsius: float | None, outdoor_c: float | None, offset: float | None, kw: float | None
    ) -> None:
        """Add the present to the log, and refit if that is due."""
        pump = self._pump
        doubted = {each for each in (self.monitor, self._outdoors.monitor, pump.meter.monitor) if each.why}
        for each in doubted - self._doubted:  # A doubt reaches back to the sensor's last change.
            pump.memory.log.drop_since(each.changed_at.timestamp())
        self._doubted = doubted
        pump.memory.log.note(now.timestamp(), celsius, outdoor_c, offset, kw)
        fitted_at = pump.memory.fitted_at
        is_due = fitted_at is None or not fitted_at <= now < fitted_at + REFIT_AFTER
        if (is_due or self._may_recall) and not self._busy and pump.home.active:
            self._busy = True
            entry = pump.home.config_entry
            entry.async_create_background_task(pump.hass, self._async_refit(now), "hearthwatt house", eager_start=False)

    @property
    def _may_recall(self) -> bool:
        """Whether the recorder is yet to be asked. Its offsets can be counted only once the control has been seen."""
        memory = self._pump.memory
        return not self._has_recalled and memory.learnt is None and memory.zero is not None

    async def _async_refit(self, now: datetime) -> None:
        pump = self._pump
        old = self.learnt
        try:
            if self._may_recall:
                self._has_recalled = True
                recorded = await async_recorded_log(pump, pump.memory.zero or 0, now)
                pump.memory.log.fill_from(recorded)
            log = without_boiler(pump.memory.log, old.model, self._hybrid.limit, now.timestamp())
            new = await pump.hass.async_add_executor_job(
                learn_house, log, now.timestamp(), old, self._guess.model, pump.settings.compressor
            )
            if new is not old:
                pump.memory.learnt = new
        finally:
            pump.memory.fitted_at = now
            self._busy = False
        is_first_model = new is not old and not old.experience
        pump.changed(replan=is_first_model)
