"""Judges the connection's sensors by the devices' own meters, and by each other."""

from collections.abc import Collection, Mapping
from datetime import datetime

from homeassistant.core import HomeAssistant
from homeassistant.helpers.sun import is_up
import numpy as np

from ..devices.base import AnyDevice, Role
from ..engine.horizon import Floats
from ..engine.rolling.modes import Mode
from ..hardware.connection import FLOWING_KW, Connection
from ..hardware.doubt import SensorMonitor, Witness
from ..hardware.doubt.thresholds import (
    AT_ONCE,
    BALANCED_KW,
    GRID_BACK,
    LARGEST_ERROR_KW,
    PROOF_TIMES,
    SETTLING,
    STEADY_POWER,
    UNKNOWN_INVERTER_KW,
    UNSEEN_MARGIN,
)
from .phases import metered_draws, phase_of, shares


class GridCheck:
    """The reading must move when the metered devices do, unless an inverter may be holding it where it is."""

    def __init__(self, hass: HomeAssistant, connection: Connection) -> None:
        self._hass = hass
        self._connection = connection
        self._flows: dict[str, float] = {}
        self._allowed: dict[AnyDevice, float] = {}
        self._by_devices: dict[SensorMonitor, Witness] = {}
        self._by_balance: dict[SensorMonitor, Witness] = {}
        self._by_shedding: dict[SensorMonitor, Witness] = {}
        self._status = Witness(connection.status_monitor)

    def check(self, devices: Collection[AnyDevice]) -> None:
        """Compare the readings with the last ones."""
        draws, before = metered_draws(devices), self._flows
        self._flows = {device.id: kw for device, kw in draws.items()}
        changes = {device: kw - before.get(device.id, kw) for device, kw in draws.items()}
        if self._connection.settings.grid_power_entity:
            self._check_total(changes, devices)
            self._check_phases(changes | self._unmetered_changes(devices))
            self._check_status()

    def _unmetered_changes(self, devices: Collection[AnyDevice]) -> dict[AnyDevice, float]:
        """Return how far the devices with no meter were told to change their power."""
        before = self._allowed
        allowances = {each: each.arbiter.allowance for each in devices if not each.meter.entity_id}
        self._allowed = {each: allowance.kw for each, allowance in allowances.items() if allowance}
        return {each: kw - before.get(each, kw) for each, kw in self._allowed.items()}

    def expect_relief(self, reliefs_kw: Floats) -> None:
        """Note how far shedding should bring each reading down."""
        sensors = self._connection.monitor, *self._connection.phase_monitors
        for sensor, kw in zip(sensors, reliefs_kw, strict=True):
            if kw:
                self._by_shedding.setdefault(sensor, Witness(sensor)).add(kw)

    def check_reliefs(self) -> None:
        """Suspect a reading that shedding has not moved."""
        for sensor, witness in self._by_shedding.items():
            witness.suspect_if(witness.moved >= sensor.surely_shown)

    def _witnesses(self, sensor: SensorMonitor) -> tuple[Witness, Witness]:
        if sensor not in self._by_devices:
            self._by_devices[sensor] = Witness(sensor)
            self._by_balance[sensor] = Witness(sensor)
        return self._by_devices[sensor], self._by_balance[sensor]

    def _check_total(self, changes: Mapping[AnyDevice, float], devices: Collection[AnyDevice]) -> None:
        connection = self._connection
        _ = connection.grid_kw  # So that its monitor knows what it shows.
        sensor, grid_kw = connection.monitor, connection.shown_kw
        by_devices, by_balance = self._witnesses(sensor)
        by_devices.add(sum(kw for device, kw in changes.items() if _has_news(device, sensor.changed_at)))
        if self._may_be_held(grid_kw, devices):
            by_devices.clear()
        by_devices.judge(by_devices.moved, STEADY_POWER)
        is_too_low = self._is_too_low(grid_kw, sensor.changed_at, devices)
        by_balance.suspect_if(is_too_low)
        by_balance.convict_if(is_too_low, STEADY_POWER)

    def _check_phases(self, changes: Mapping[AnyDevice, float]) -> None:
        """Hold each to what the others do not carry. Proof takes the devices' word too, as currents have no sign."""
        connection = self._connection
        grid_kw, phases_kw = connection.grid_kw, connection.phase_kw()
        wired_kw: Floats = np.zeros(1 + len(phases_kw))
        for device, kw in changes.items():
            if phase_of(device) is not None:
                wired_kw += shares(device, connection) * kw
        for index, sensor in enumerate(connection.phase_monitors):
            others = phases_kw[:index] + phases_kw[index + 1 :]
            by_devices, by_balance = self._witnesses(sensor)
            by_devices.add(wired_kw[1 + index])
            by_balance.follow(None if grid_kw is None or None in others else grid_kw - sum(filter(None, others)))
            by_balance.suspect_if(abs(by_balance.moved) >= sensor.surely_shown, AT_ONCE)
            least_kw = min(by_devices.span, by_balance.span)
            by_devices.convict_if(least_kw >= PROOF_TIMES * sensor.surely_shown, STEADY_POWER)

    def _check_status(self) -> None:
        """Power that goes on being imported shows that there is a grid. A switch is its owner's word, and stands."""
        connection = self._connection
        is_sensor = (connection.settings.power_cut_entity or "").startswith(("sensor.", "binary_sensor."))
        is_live = connection.monitor.changed_at > connection.status_monitor.changed_at
        imports = is_live and (connection.grid_kw or 0) > FLOWING_KW
        self._status.convict_if(is_sensor and connection.power_cut and imports, GRID_BACK)

    def _may_be_held(self, grid_kw: float, devices: Collection[AnyDevice]) -> bool:
        """Tell whether an inverter may be keeping the reading where it is."""
        stores = [each for each in devices if each.role is Role.STORE]
        export_limit_kw = self._connection.limits_kw()[1]
        held_kw = [*self._balanced_kw(stores), -export_limit_kw]
        if any(abs(grid_kw - kw) < BALANCED_KW for kw in held_kw):
            return True
        unseen = (each for each in stores if each.meter.entity_id and each.id not in self._flows)
        return abs(grid_kw) < UNSEEN_MARGIN * sum(map(self._most_kw, unseen))

    def _balanced_kw(self, stores: Collection[AnyDevice]) -> list[float]:
        """List the readings at which an inverter may be balancing the house."""
        all_give_nothing = bool(stores) and all(map(_gives_nothing, stores))
        if all_give_nothing and not is_up(self._hass):
            return []
        if len(stores) > 1:  # Of two batteries, one may balance all but the other's forced power.
            return [0, *(self._flows.get(each.id, 0) for each in stores)]
        return [0]

    def _is_too_low(self, grid_kw: float, changed_at: datetime, devices: Collection[AnyDevice]) -> bool:
        """Tell whether the devices draw more than the reading and all that may be generating could supply."""
        least_kw = sum(self._least_kw(each, changed_at) for each in devices)
        if least_kw - grid_kw <= LARGEST_ERROR_KW:
            return False
        if self._may_have_unknown_inverter(devices):
            least_kw -= UNKNOWN_INVERTER_KW
        return least_kw - grid_kw > LARGEST_ERROR_KW

    def _least_kw(self, device: AnyDevice, grid_changed_at: datetime) -> float:
        if device.id in self._flows and _has_news(device, grid_changed_at):
            return self._flows[device.id]
        return -self._most_kw(device)

    def _may_have_unknown_inverter(self, devices: Collection[AnyDevice]) -> bool:
        if not any(each.role is Role.STORE for each in devices):
            return True
        has_panels = any(map(_is_solar, devices))
        return not has_panels and is_up(self._hass)

    def _most_kw(self, device: AnyDevice) -> float:
        """Return what a device may be giving, if it has no meter or that has been still for as long as the grid's."""
        if device.role is Role.LOAD:
            return 0
        if _is_solar(device) and not is_up(self._hass):
            return 0
        rated = (device.data.get(key) for key in ("discharge_kw", "chp_kw", "peak_kw"))
        return next(filter(None, rated), UNKNOWN_INVERTER_KW)


def _has_news(device: AnyDevice, grid_changed_at: datetime) -> bool:
    """Tell whether its meter has changed for something that the grid's has not shown. It may be far the slower."""
    meter = device.meter.monitor
    return meter.changed_at - grid_changed_at > SETTLING + meter.lag


def _gives_nothing(battery: AnyDevice) -> bool:
    """Tell whether it cannot be covering the house. Told to discharge, one that may not export does just that."""
    told = battery.proof.instruction
    if told is None or battery.proof.in_doubt:
        return False
    return told.name in (Mode.HOLD, Mode.CHARGE)


def _is_solar(device: AnyDevice) -> bool:
    return device.subentry.subentry_type == "solar"
