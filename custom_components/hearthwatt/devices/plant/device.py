"""A heat plant at work. Its quantity is the power that the CHP makes."""

from datetime import datetime
from typing import Any

from homeassistant.config_entries import ConfigSubentry
from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
import numpy as np

from ...engine import HeatPlant
from ...engine.rolling.claims import OFF, Claim, Rank, at_least, at_most, order
from ...hardware.commands import Command
from ...hardware.controls import RELEASE, Intents
from ...hardware.doubt.thresholds import BOILER_REFILLS, CHP_STARTS, CHP_STOPS
from ...hardware.energy_meter import EnergyMeter
from ...hardware.proof import Instruction, Observation
from ...hardware.readings import is_on, on_or_off
from ...hardware.steps import If, Restore, Set
from ...hardware.values import power
from ..base import ON_KW, Device, EffectCheck, EntityUse, Outlook, Powers, Reason, Role, Schedule
from ..base.cycling import Cycling
from ..base.descriptions import power_sensor
from ..base.device import Host
from ..base.metering import CutOffCheck, observe_switched
from .gas import learn_demand, read_gas_price
from .planning import plant_asset
from .settings import PlantMemory, PlantSettings
from .store import HYSTERESIS_K, HeatStore

POWER_STEP = 0.05  # Of the rated power, so that a forecast's small changes write nothing.
RUNNING_SHARE = 0.05
REFILL = "refill"
SERIES = ("heat_demand_kw", "chp_heat_kw", "boiler_heat_kw", "store_kwh")


class PlantDevice(Device[PlantSettings, PlantMemory]):
    """The CHP follows the plan. The boiler is held back only while the store is seen to be warm."""

    kind = "heat_plant"
    role = Role.SOURCE
    settings_type = PlantSettings
    memory_type = PlantMemory
    override_modes = (STATE_ON, STATE_OFF)

    def __init__(self, home: Host, subentry: ConfigSubentry, name: str, memory: PlantMemory) -> None:
        super().__init__(home, subentry, name, memory)
        heat_meter = self.settings.heat_meter_entity
        self._heat_meter = EnergyMeter(self.hass, heat_meter) if heat_meter else None
        self._store = HeatStore(self)
        self._cut_off_check = CutOffCheck(self.meter)
        self._planned: dict[str, Powers] = {}
        self._demand_kw: float | None = None  # As last planned.
        self.effect_check = EffectCheck(instruction=self._instruction, observation=self._observation)

    @property
    def _lacking(self) -> str | None:
        """The entity without whose value it cannot be planned. The last gas price holds until there is a new one."""
        if self.settings.store_entity and self._store.celsius is None:
            return self.settings.store_entity
        return self.settings.gas_price_entity if self.memory.gas_price is None else None

    def entity_use(self, now: datetime) -> EntityUse:
        """Name the switches and the store, and the meter while the CHP's switch is on, whoever has turned it on."""
        settings = self.settings
        return EntityUse(
            actuators=[settings.chp_entity, settings.boiler_entity, settings.remote_entity],
            vital=[settings.store_entity],
            helpful=[self.meter.entity_id if is_on(self.hass, settings.chp_entity) else None],
        )

    def observe(self, now: datetime) -> None:
        """Read the store, the gas price, the CHP's state and the heat meter."""
        settings, memory, lacking = self.settings, self.memory, self._lacking
        switched_on = is_on(self.hass, settings.chp_entity)
        if self.home.schedule:
            self._demand_kw = self._now("heat_demand_kw")
        self._cut_off_check.check(settings.chp_kw, cut_off=switched_on is False and memory.driven)
        self._store.read(self._demand_kw, self.planned_kw(now))
        if self._store.celsius is not None and not self._store.is_cold:
            self.proof.acquit(REFILL)
        if (price := read_gas_price(self.home, settings)) is not None:
            memory.gas_price = price
        if lacking and not self._lacking:
            self.changed(replan=True)
        on = switched_on if self.meter.kw is None else self.meter.kw > RUNNING_SHARE * settings.chp_kw
        if on is not None and on != memory.on:
            memory.since = None if memory.on is None else now
            memory.on = on
            self.changed()
        if self._heat_meter:
            kwh = self._heat_meter.read()
            learn_demand(settings, memory.use, self.home.schedule, now, self._heat_meter.hours, kwh)

    def assets(self, outlook: Outlook) -> list[HeatPlant]:
        """Plan it while its store, the gas price and the weather are known."""
        price = self.memory.gas_price
        if self.fault or self._lacking or price is None or outlook.inputs.outdoor_c is None:
            return []
        return [plant_asset(self, outlook, price, self._store.celsius)]

    def adopt(self, schedule: Schedule) -> None:
        """Keep the planned heat. Its power is what the CHP makes, and its cost is the gas."""
        super().adopt(schedule)
        self._planned = {}
        self.cost = None
        if (plant := schedule.case.heat) and plant.chp and plant.boiler:
            assets = schedule.plan.assets
            boiler_kw = np.array(assets[plant.boiler.name]["heat_kw"])
            store_kwh = np.array(assets[plant.store.name]["level_kwh"]) if plant.store else 0 * boiler_kw
            series = np.array(plant.demand_kw), self.power_kw * plant.chp.heat_to_power, boiler_kw, store_kwh
            self._planned = dict(zip(SERIES, series, strict=True))
            gas_kw = self.power_kw / plant.chp.efficiency + boiler_kw / plant.boiler.efficiency
            self._planned |= {"fuel_kw": gas_kw}
            self.cost = round(float(np.sum(gas_kw * schedule.hours * plant.gas_price)), 4)

    def _now(self, key: str) -> float | None:
        schedule = self.home.schedule
        if schedule is None or not self._planned:
            return None
        return round(float(self._planned[key][schedule.slot(dt_util.utcnow())]), 3)

    # Its claims.

    @property
    def _least_kw(self) -> float:
        return self.settings.chp_min_kw or self.settings.chp_kw

    def claims(self, now: datetime) -> list[Claim]:
        """State the store's range and the engine's shortest run. A plant that cannot be seen runs by itself."""
        settings, memory = self.settings, self.memory
        if lacking := self._lacking:
            return [self.hand_back(Reason("unavailable", detail=lacking), Rank.HAND_BACK)]
        is_full = self._store.is_full and not memory.stop
        claims = [at_most(Rank.HARM, OFF, Reason("plant_store_full"))] if is_full else []
        if not (self.home.schedule and self._planned) and memory.hold is None:
            return claims
        run, rest = settings.min_on_minutes, settings.min_off_minutes
        cycling = Cycling(rank=Rank.COMPRESSOR, run_minutes=run, rest_minutes=rest, on_value=self._least_kw)
        asked = is_on(self.hass, settings.chp_entity)  # To follow the meter would chase a relay wired backwards.
        claims += cycling.claims(now, memory.since, on=memory.on if asked is None else asked)
        if self._store.is_cold and not settings.boiler_kw:
            claims.append(at_least(Rank.DUE, self._least_kw, Reason("plant_store_cold")))
        return claims

    def plan_claims(self, now: datetime, schedule: Schedule | None) -> list[Claim]:
        """Ask for the planned power, in coarse steps."""
        if schedule is None or not self._planned:
            return [self.hand_back(Reason("plant_no_weather" if schedule else "no_plan"))]
        if not self.is_planned(now):
            return [order(Rank.PLAN, OFF, self.run_reason(now, runs=False))]
        step_kw = POWER_STEP * self.settings.chp_kw
        kw = max(round(self.planned_kw(now) / step_kw) * step_kw, self._least_kw)
        return [order(Rank.PLAN, kw, self.run_reason(now, runs=True))]

    def value_of(self, state: str) -> float:
        """Run at full power, or not at all."""
        return self.settings.chp_kw if state == STATE_ON else OFF

    def state_by_hand(self) -> str | None:
        """Name the state of the CHP's switch."""
        return on_or_off(is_on(self.hass, self.settings.chp_entity))

    def let_stand(self, *, enforced: bool = False) -> None:
        """Go on sending commands if the change has left the boiler held back, so that the boiler is freed."""
        settings = self.settings
        remote, boiler = is_on(self.hass, settings.remote_entity), is_on(self.hass, settings.boiler_entity)
        is_untouched = remote is not False and boiler in (None, self._is_boiler_free())
        super().let_stand(enforced=is_untouched)

    def released_value(self) -> float:
        """Go by its settings."""
        return self.settings.chp_kw if self.settings.on_when_released else OFF

    # Its hardware.

    @classmethod
    def manual_intents(cls, settings: PlantSettings) -> Intents:
        """Hand it back by freeing the boiler first, and leaving both to the plant's own control."""
        switches = {"boiler": True, "remote": False, "chp": settings.on_when_released}
        full_power = power(kw=settings.chp_kw, full=settings.chp_kw)
        return {RELEASE: [*(If(role, Set(role, on)) for role, on in switches.items()), Restore("setpoint", full_power)]}

    def _is_boiler_free(self) -> bool:
        """Tell whether the boiler's own thermostat may fire it."""
        is_unplanned = not self._store.is_seen or self.memory.hold is not None
        return is_unplanned or self._store.is_cold or (self._now("boiler_heat_kw") or 0) > ON_KW

    def commands(self, now: datetime) -> list[Command]:
        """Take control, and set the boiler before the CHP. One that is run by hand keeps its power."""
        kw = self.decision.value
        steps = [Set("remote", True), Set("boiler", self._is_boiler_free())]
        if kw > 0 and not self.overrides.by_hand:
            steps.append(Set("setpoint", power(full=self.settings.chp_kw)))
        steps.append(Set("chp", kw > 0))
        return self.controls.commands_for([If(step.role, step) for step in steps], kw)

    def _instruction(self, now: datetime) -> Instruction | None:
        """Name the state of the CHP's switch, unless the store is so cold that the boiler's work matters more."""
        settings, celsius = self.settings, self._store.shown_c
        if settings.boiler_entity and celsius is not None and celsius < settings.store_min_c - 2 * HYSTERESIS_K:
            return Instruction(REFILL, now)
        return Instruction(name, now, self.meter.kw, celsius) if (name := self.state_by_hand()) else None

    def _observation(self, instruction: Instruction, now: datetime) -> Observation | None:
        """Go by the meter. The CHP's own thermostat may decline while the store is hot."""
        settings, celsius = self.settings, self._store.celsius
        if instruction.name == REFILL:
            rises = self.proof.gains(self._store.shown_c or 0, HYSTERESIS_K)
            return Observation.of(settings.store_entity, as_told=rises, patience=BOILER_REFILLS)
        if self._runs_on(instruction):
            return Observation.of(self.meter.entity_id, as_told=False, patience=CHP_STOPS)
        is_hot = celsius is None or celsius > settings.store_max_c - 3 * HYSTERESIS_K
        return observe_switched(self.meter, instruction, settings.chp_kw, None if is_hot else CHP_STARTS)

    def _runs_on(self, instruction: Instruction) -> bool:
        """Tell whether the store bears out a meter that shows the CHP running, though it and the boiler are off."""
        settings, celsius = self.settings, self._store.shown_c
        is_only_heat = not settings.boiler_kw or is_on(self.hass, settings.boiler_entity) is False
        has_warmed = celsius is not None and instruction.level is not None and celsius >= instruction.level + 1
        shows_power = self.meter.shown_kw > settings.chp_kw / 2
        return instruction.name == STATE_OFF and is_only_heat and has_warmed and shows_power

    # What is shown.

    def readings(self) -> dict[str, float | None]:
        """Add the store's temperature."""
        return super().readings() | {"temperature_c": self._store.celsius}

    def series(self) -> dict[str, Any]:
        """Add the heat."""
        return {key: values.round(3).tolist() for key, values in self._planned.items()}

    def descriptions(self) -> list[EntityDescription]:
        """Add the demand, and the heat from each unit."""
        return [
            power_sensor("heat_demand", lambda: self._now("heat_demand_kw")),
            power_sensor("planned_chp_heat", lambda: self._now("chp_heat_kw")),
            power_sensor("planned_boiler_heat", lambda: self._now("boiler_heat_kw")),
        ]
