"""A hot-water tank, heated when power is cheap and in time for the taps. Its quantity is whether it heats."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import STATE_OFF, STATE_ON, UnitOfEnergy, UnitOfTemperature
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import Room
from ...engine.rolling.claims import OFF, ON, Claim, Decision, Rank, at_least, at_most, order
from ...engine.rolling.sharing import Want
from ...engine.rolling.tank import AWAY_C, Tank
from ...hardware.commands import Command
from ...hardware.controls import RELEASE, Intents
from ...hardware.doubt import Why
from ...hardware.steps import Steps
from ...hardware.water import HEAT, REST, heater_intents
from ..base import Device, EntityUse, Outlook, Reason, Schedule, Sharing, Shedding
from ..base.cycling import Cycling
from ..base.descriptions import SensorDescription, moment_sensor
from ..base.device import Host
from ..pump import pump_of
from .heater import FAR_DOWN_K, Heater
from .learning import DrawLearner
from .planning import budgeted_run_minutes, tank_asset
from .sensors import TankSensors
from .settings import HYSTERESIS_K, TankMemory, TankSettings
from .sharing import tank_want

TOLERANCE_K = 1
SG_READY_MINUTES = 10  # The standard's least time in a state.


class TankDevice(Device[TankSettings, TankMemory]):
    """It follows the plan, but never lets the water go cold. Its own thermostat stays in charge of safety."""

    kind = "hot_water"
    settings_type = TankSettings
    memory_type = TankMemory
    override_modes = (STATE_ON, STATE_OFF)

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: TankMemory) -> None:
        super().__init__(home, subentry, name, memory)
        self._sensors = TankSensors(self.hass, self.settings.thermometer, self.settings.heater_entity, self.meter)
        self._heater = Heater(self)
        self._draws = DrawLearner(self)
        self._temperatures: Sequence[float] = ()
        self._is_cold = False
        self._budgeted = Cycling(rank=Rank.SHORTEST_RUN, run_minutes=0, rest_minutes=0)

        self.drifts = "mode" in self.controls.entities  # A boost ends by itself.
        self.test_run = self._heater.test_run
        self.effect_check = self._heater.effect_check
        self.shedding = Shedding(draw_kw=self._heater.draw_kw, kw_at=self._kw_at)
        self.sharing = Sharing(want=self._want, set_kw=lambda: self._kw_at(self.is_driven and self.memory.heating))

    @property
    def celsius(self) -> float | None:
        """The water's temperature."""
        return self._heater.celsius

    @property
    def tank(self) -> Tank:
        """Its physics."""
        keys = ("litres", "loss_kwh_per_day", "power_kw", "cop", "min_c", "max_c")
        tank = Tank(**{key: getattr(self.settings, key) for key in keys})
        return pump.heating(tank) if self.settings.by_heat_pump and (pump := pump_of(self.home)) else tank

    @property
    def drivable(self) -> bool:
        """Whether there is a heater, contacts or actions."""
        return self.controls.can(HEAT) and (super().drivable or bool(self.settings.heat_actions))

    def entity_use(self, now: datetime) -> EntityUse:
        """Name the heater, the contacts or its profile's control, and the thermometer."""
        settings = self.settings
        own = [settings.heater_entity, settings.boost_entity, settings.force_entity]
        return EntityUse(
            actuators=[*own, self.controls.first_entity(HEAT)],
            vital=[settings.thermometer],
            helpful=[self._heater.wanted_meter],
            unreadable=self.controls.unreadable(HEAT, REST),
        )

    def observe(self, now: datetime) -> None:
        """Read the temperature, and learn from it."""
        heater, probe, tank, before = self._heater, self._sensors.probe, self.tank, self.celsius
        taps_kw = float(self._draws.forecast_kw([now])[0])
        heating = self.is_driven and self.memory.heating
        celsius = self._sensors.read(tank, taps_kw, heating=heating, is_given_up=self.fault is not None)
        heater.note(tank, celsius, probe.shown_c)
        measured_c = probe.monitor.reading.value
        self._draws.note(now, None if probe.monitor.is_suspect else measured_c, tank)
        if measured_c is None:
            self.memory.hygiene.lose_sight(stuck=probe.monitor.why is Why.STUCK)
        else:
            self._follow_hygiene(now, measured_c)
        if celsius is None:
            return
        if before is None:
            self.changed(replan=True)
        margin_k = HYSTERESIS_K / 2 if self._is_cold else -HYSTERESIS_K / 2
        self._is_cold = (probe.coldest_c or celsius) < self._least_c(now) + margin_k

    def _follow_hygiene(self, now: datetime, celsius: float) -> None:
        settings, hygiene = self.settings, self.memory.hygiene
        is_hot = celsius >= settings.hygiene_c - TOLERANCE_K
        if hygiene.note(now, self._sensors.probe.monitor.changed_at, is_reached=is_hot):
            self.changed(replan=True)
        elif hygiene.gives_up(now):
            if self.is_driven and settings.hygiene_days and not self._heater.is_switched_off:
                self.fire("shortfall", what="hygiene", amount=round(settings.hygiene_c - celsius, 1), unit="K")
            self.changed(replan=True)

    def _is_disinfecting(self, now: datetime) -> bool:
        """Tell whether the tank is on its way to the hygiene temperature, or is being held there."""
        at, settings = self.memory.hygiene.at, self.settings
        climb = timedelta(hours=(settings.hygiene_c - settings.min_c) / self.tank.k_per_hour + 1)
        return bool(settings.hygiene_days and at and now >= at - climb)

    def _least_c(self, now: datetime) -> float:
        return AWAY_C if self.home.household.absence_at(now) else self.settings.min_c

    def _top_c(self, now: datetime) -> float:
        settings = self.settings
        return max(settings.max_c, settings.hygiene_c + HYSTERESIS_K) if self._is_disinfecting(now) else settings.max_c

    def assets(self, outlook: Outlook) -> list[Room]:
        """Plan it while its temperature is known, and its heater is not turned off."""
        if self.celsius is None or self.fault or self._heater.is_switched_off:
            return []
        draw_kw = self._draws.forecast_kw([outlook.grid.time(slot) for slot in range(outlook.grid.slots)])
        self._budgeted = replace(self._budgeted, run_minutes=budgeted_run_minutes(self, self.tank, draw_kw))
        return [tank_asset(self, self.tank, outlook, self.celsius, draw_kw)]

    def adopt(self, schedule: Schedule) -> None:
        """Keep the planned temperatures."""
        super().adopt(schedule)
        self._temperatures = np.round(schedule.plan.assets.get(self.name, {}).get("temperature_c", []), 2).tolist()

    # Its claims.

    def claims(self, now: datetime) -> list[Claim]:
        """State its highest and lowest temperature, an overdue hygiene run, and its compressor's shortest run."""
        memory, celsius = self.memory, self.celsius
        if celsius is None:  # It is left to its own thermostat.
            return [self.hand_back(Reason("unavailable", detail=self.settings.thermometer or ""), Rank.HAND_BACK)]
        if turned_off := self.own_mode_claims(OFF, key="tank_off"):
            return turned_off
        if memory.stop:
            return []
        claims = self._cycling().claims(now, memory.since, on=memory.heating)
        claims += self._budgeted.claims(now, memory.since, on=memory.heating)
        if celsius >= self._top_c(now) - (0 if memory.heating else HYSTERESIS_K / 2):
            claims.append(at_most(Rank.HARM, OFF, Reason("tank_hot")))
        if self._is_cold:
            claims.append(at_least(Rank.DUE, ON, Reason("tank_cold")))
        if self._is_disinfecting(now) and now >= (memory.hygiene.at or now) and not memory.hygiene.hot_since:
            claims.append(at_least(Rank.DUE, ON, Reason("tank_hygiene")))
        return claims

    def _cycling(self) -> Cycling:
        settings, schedule = self.settings, self.home.schedule
        minutes: float = SG_READY_MINUTES if settings.boost_entity else 0
        is_stepped = bool(schedule and any(room.levels_kw for room in schedule.case.rooms if room.name == self.name))
        starts_the_pump = settings.by_heat_pump and (pump := pump_of(self.home)) is not None and pump.rests
        if self.tank.cop > 1 and (is_stepped or starts_the_pump):
            minutes = max(minutes, round(settings.min_on_minutes) - 1)
        return Cycling(rank=Rank.COMPRESSOR, run_minutes=minutes, rest_minutes=minutes, slack_minutes=0)

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Heat as the plan does in this slot, or on spare sun."""
        if schedule is None:
            return [self.hand_back(Reason("no_plan"))]
        heats = self._plan_heats(now, schedule)
        if not heats and self.share and self.share.is_sun:
            return [order(Rank.PLAN, ON, Reason("tank_sun"))]
        reason = self.run_reason(now, runs=heats)
        if heats and (self._is_cold or self._is_disinfecting(now)):
            reason = Reason("tank_cold" if self._is_cold else "tank_hygiene")
        return [order(Rank.PLAN, ON if heats else OFF, reason)]

    def _plan_heats(self, now: datetime, schedule: Schedule) -> bool:
        if not self._temperatures or self.celsius is None:
            return self.memory.heating
        goal_c = self._temperatures[schedule.slot(now)]
        return self.tank.heats(self.planned_kw(now), goal_c, self.celsius, heating=self.memory.heating)

    def _want(self, now: datetime, schedule: Schedule) -> Want | None:
        if not self._temperatures or self.celsius is None:
            return None
        return tank_want(self, schedule, self.celsius, is_planned=self._plan_heats(now, schedule))

    def state_by_hand(self) -> str | None:
        """Tell whether it has been set to heat."""
        return self._heater.state_by_hand()

    def released_value(self) -> float:
        """Let it heat as its own thermostat sees fit."""
        return ON

    def _kw_at(self, value: float) -> float:
        return self.settings.power_kw if value > 0 else 0

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: TankSettings) -> Intents:
        """Turn its heater, its contacts or the user's own actions into steps."""
        return heater_intents(settings)

    def follow(self, decision: Decision, now: datetime) -> None:
        """Note since when it heats or rests."""
        if (heating := decision.value > 0) != self.memory.heating:
            self.memory.heating = heating
            self.memory.since = now
            self.changed()

    def commands(self, now: datetime) -> list[Command]:
        """Heat or rest. A thermostat is turned far down only where the plan does not count on it."""
        if self.memory.heating:
            return self._heater.heat(self._top_c(now), disinfect=self._is_disinfecting(now))
        is_held_back = bool(self.arbiter.caps) or self.memory.hold is not None
        return self._heater.rest(min(self._least_c(now), self.settings.min_c - (FAR_DOWN_K if is_held_back else 0)))

    def release_steps(self, *, for_good: bool) -> tuple[Steps, float]:
        """Leave it to its own thermostat: at the owner's setpoint, or else at the temperature that is wanted."""
        return self.controls.steps(RELEASE), self.settings.hot_c

    # What is shown.

    def readings(self) -> dict[str, float | None]:
        """Add the water's temperature."""
        return super().readings() | {"temperature_c": self.celsius}

    def series(self) -> dict[str, Any]:
        """Add the temperature."""
        return {"temperature_c": self._shown_temperatures()}

    def _shown_temperatures(self) -> list[float]:
        """Return the plan's, but none above the highest: the plan heats for whole slots, and the tank stops sooner."""
        if (schedule := self.home.schedule) is None:
            return []
        return [
            min(planned_c, max(self._top_c(schedule.grid.time(slot + 1)), self.celsius or 0))
            for slot, planned_c in enumerate(self._temperatures)
        ]

    def descriptions(self) -> list[EntityDescription]:
        """Add the planned temperature, the expected draw and the hygiene run."""

        def planned_c() -> float | None:
            schedule, shown_c = self.home.schedule, self._shown_temperatures()
            return shown_c[schedule.slot(dt_util.utcnow())] if schedule and shown_c else None

        def daily_kwh() -> float:
            hours = [dt_util.start_of_local_day() + timedelta(hours=hour) for hour in range(24)]
            return round(float(self._draws.forecast_kw(hours).sum()), 1)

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
