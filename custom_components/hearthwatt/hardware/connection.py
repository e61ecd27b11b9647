"""The connection to the grid: its power, each phase's load, the limits in force, and whether there is a grid at all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
import math
from typing import Any, Literal

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, PERCENTAGE, STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant, State
from homeassistant.util.unit_conversion import ElectricCurrentConverter, PowerConverter
import numpy as np

from ..engine.horizon import Floats
from ..engine.rolling.peak import Period
from ..engine.timegrid import TimeGrid
from ..storage import read_as
from .doubt import SensorMonitor, believed, monitor
from .doubt.thresholds import BALANCED_KW, CONTACT, LARGEST_ERROR_KW, POWER
from .readings import Meter, as_number, power_kw, shown, state_of

FLOWING_KW = 0.3  # More than a meter's offset.
SIGNAL_LASTS = timedelta(hours=2)  # A signal is expected to last as long again as it has, and at least this long.
NO_LIMIT_KW = 1e5


@dataclass(frozen=True, kw_only=True)
class ConnectionSettings:
    """The part of a home's settings that describes its connection."""

    grid_power_entity: str | None = None
    grid_power_inverted: bool = False
    grid_export_entity: str | None = None
    import_limit_kw: float | None = None
    export_limit_kw: float | None = None
    fuse_amps: float | None = None
    phases: Literal["1", "2", "3"] = "3"
    volts: float = 230
    phase_current_entities: list[str] = field(default_factory=list)
    import_limit_entity: str | None = None
    dimmed_kw: float = 4.2
    export_limit_entity: str | None = None
    power_cut_entity: str | None = None
    power_cut_state: str = STATE_ON


def grid_power_sensors(settings: Mapping[str, Any]) -> list[tuple[str, int]]:
    """Return the power sensors, with their signs, that add up to a home's import less its export."""
    if not (power := settings.get("grid_power_entity")):
        return []
    if export := settings.get("grid_export_entity"):
        return [(power, 1), (export, -1)]
    return [(power, -1 if settings.get("grid_power_inverted") else 1)]


def expected_end(since: datetime, now: datetime) -> datetime:
    """Return when a signal is expected to end."""
    return now + max(now - since, SIGNAL_LASTS)


class Connection:
    """Reads a home's connection. A sensor that is missing or doubted gives None, but a signal keeps its last state."""

    def __init__(self, hass: HomeAssistant, data: Mapping[str, Any]) -> None:
        self._hass = hass
        self.settings = settings = read_as(ConnectionSettings, dict(data))
        self.phase_count = len(settings.phase_current_entities) or int(settings.phases)
        self.fuse_kw = (settings.fuse_amps or math.inf) * settings.volts / 1000
        self.fixed_kw = (
            min(settings.import_limit_kw or math.inf, self.phase_count * self.fuse_kw),
            math.inf if settings.export_limit_kw is None else settings.export_limit_kw,
        )
        most_kw = 50 + 3 * min(self.fixed_kw[0], 1000)
        self._meters = [
            Meter(hass, name, inverted=sign < 0, most_kw=most_kw) for name, sign in grid_power_sensors(data)
        ]
        self.period: Period | None = None  # The billing period of a peak charge, while that is counted.
        self.cut_since: datetime | None = None  # Its home keeps this across a restart.
        self._planned_for = self.fixed_kw, False
        self._signals_on: dict[str, State] = {}
        most_on_a_phase_kw = min(10 * self.fuse_kw, 1000)
        on_a_phase = replace(POWER, low=-most_on_a_phase_kw, high=most_on_a_phase_kw)
        self.phase_monitors = [monitor(hass, sensor, on_a_phase) for sensor in settings.phase_current_entities]
        self.status_monitor = monitor(hass, settings.power_cut_entity, CONTACT)

    @property
    def power_sensors(self) -> list[str]:
        """The sensors that show what flows."""
        return [*(each.entity_id for each in self._meters if each.entity_id), *self.settings.phase_current_entities]

    @property
    def signals(self) -> list[str]:
        """The entities that say what may flow."""
        settings = self.settings
        return list(
            filter(None, (settings.import_limit_entity, settings.export_limit_entity, settings.power_cut_entity))
        )

    @property
    def grid_kw(self) -> float | None:
        """The import less the export."""
        readings = [meter.now_kw for meter in self._meters]
        return None if not readings or None in readings else sum(filter(None, readings))

    @property
    def monitor(self) -> SensorMonitor:
        """What judges the grid's power. Of a pair of sensors, only the one that shows the flow has to move."""
        showing = max(self._meters, key=lambda meter: abs(meter.shown_kw), default=None)
        return showing.monitor if showing else monitor(self._hass, None, POWER)

    @property
    def shown_kw(self) -> float:
        """The import less the export as last shown, even if that is doubted."""
        return sum(meter.shown_kw for meter in self._meters)

    @property
    def period_kwh(self) -> float | None:
        """What has been imported in the running period of a peak charge, if all of that was measured."""
        period = self.period
        return period.kwh if period and period.whole and self.grid_kw is not None else None

    def phase_kw(self) -> list[float | None]:
        """Return each phase's import. Currents have no sign, so they count as export where they add up to that."""
        sensors = self.settings.phase_current_entities
        loads = [self._phase_kw(sensor) for sensor in sensors]
        total, grid_kw = sum(filter(None, loads)), self.grid_kw or 0
        return [kw and -kw for kw in loads] if grid_kw < 0 and abs(total + grid_kw) < -grid_kw / 3 else loads

    def _phase_kw(self, sensor: str) -> float | None:
        state = state_of(self._hass, sensor)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        if state is None or unit not in ElectricCurrentConverter.VALID_UNITS:
            return power_kw(self._hass, sensor)
        current = as_number(state.state)
        return believed(self._hass, sensor, current and current * self._kw_per(unit))

    def _kw_per(self, current_unit: str | None) -> float:
        return ElectricCurrentConverter.convert(1, current_unit, "A") * self.settings.volts / 1000

    @property
    def power_cut(self) -> bool:
        """Whether the grid is down. A cut that takes its own signal along lasts until the grid is seen."""
        status = state_of(self._hass, self.settings.power_cut_entity)
        says_cut = float(status.state == self.settings.power_cut_state) if status else None
        if believed(self._hass, self.settings.power_cut_entity, says_cut) is None:
            status = None
        if status and says_cut:
            self.cut_since = self.cut_since or status.last_changed
        elif self.cut_since and (status or not self.settings.power_cut_entity or self._grid_flows()):
            self.cut_since = None
        return self.cut_since is not None

    def _grid_flows(self) -> bool:
        """Tell whether a meter has shown power since the cut's signal was lost."""
        signal = shown(self._hass, self.settings.power_cut_entity or "")
        meters = (state_of(self._hass, each.entity_id) for each in self._meters)
        is_fresh = any(each and (signal is None or each.last_changed > signal.last_changed) for each in meters)
        return is_fresh and abs(self.grid_kw or 0) > FLOWING_KW

    def limits_kw(self) -> tuple[float, float]:
        """Return the most import and the most export now."""
        (most_in, _), (most_out, _) = self._import_limit(), self._export_limit()
        return most_in, most_out

    def rooms_kw(self) -> Floats:
        """Return what is left under the import limit, and then under each measured phase's fuse. NaN is unknown."""
        grid_kw, phases_kw = self.grid_kw, self._likely_phases_kw()
        if grid_kw is None and self._meters and phases_kw and None not in phases_kw:
            grid_kw = sum(filter(None, phases_kw))  # With no sign, that is the most that it can be.
        readings = [np.nan if kw is None else kw for kw in (grid_kw, *phases_kw)]
        return np.asarray(self.ceilings_kw() - readings, dtype=float)

    def _likely_phases_kw(self) -> list[float | None]:
        """Give one phase with no reading what the others do not carry. Of several that may be stuck, each gets it."""
        grid_kw, phases_kw = self.grid_kw, self.phase_kw()
        if grid_kw is None or None not in phases_kw:
            return phases_kw
        rest_kw = grid_kw - sum(filter(None, phases_kw))
        if phases_kw.count(None) == 1:
            return [rest_kw if kw is None else kw for kw in phases_kw]
        shown_kw = [each.shown if each.is_suspect else None for each in self.phase_monitors]
        unseen_kw = max(rest_kw - sum(filter(None, shown_kw)), 0)
        return [kw if stuck is None else stuck + unseen_kw for kw, stuck in zip(phases_kw, shown_kw, strict=True)]

    @property
    def phases_disagree(self) -> bool:
        """Whether a phase shows far more than the grid's power and the other phases leave for it, whatever signs."""
        grid_kw, phases_kw = self.grid_kw, self.phase_kw()
        if grid_kw is None or not phases_kw or None in phases_kw:
            return False
        *others_kw, highest_kw = sorted(abs(kw or 0) for kw in phases_kw)
        return highest_kw > abs(grid_kw) + sum(others_kw) + LARGEST_ERROR_KW

    def has_reported(self, rooms: Iterable[bool], since: datetime) -> bool:
        """Tell whether the sensors of some of the rooms have all reported since a moment."""
        sensors = self.settings.grid_power_entity, *self.settings.phase_current_entities
        states = (shown(self._hass, sensor or "") for sensor, asked in zip(sensors, rooms, strict=True) if asked)
        return all(state is None or state.last_reported >= since for state in states)

    def ceilings_kw(self) -> Floats:
        """Return the import limit, and then each measured phase's fuse."""
        return np.array([self.limits_kw()[0], *(self.fuse_kw for _ in self.settings.phase_current_entities)])

    def limits_ahead(self, grid: TimeGrid) -> list[Floats]:
        """Return the most import and export in each slot. A number holds throughout, and a signal for a while."""
        self._planned_for = self.limits_kw(), self.power_cut
        ahead = [np.full(grid.slots, kw) for kw in self.fixed_kw]
        lowered = [self._import_limit(), self._export_limit(), *([(0.0, self.cut_since)] if self.cut_since else [])]
        for limit, (kw, since) in zip((*ahead, ahead[0]), lowered, strict=False):
            end = grid.slot_from(expected_end(since, grid.now)) if since else grid.slots
            limit[:end] = np.minimum(limit[:end], kw)
        return ahead

    def has_changed(self) -> bool:
        """Tell whether the limits are clearly other than they were when they were last laid ahead."""
        limits, cut = self._planned_for
        return cut != self.power_cut or not np.allclose(limits, self.limits_kw(), rtol=0.1, atol=0.2)

    def _import_limit(self) -> tuple[float, datetime | None]:
        return self._limit(self.settings.import_limit_entity, self.fixed_kw[0], self.settings.dimmed_kw)

    def _export_limit(self) -> tuple[float, datetime | None]:
        return self._limit(self.settings.export_limit_entity, self.fixed_kw[1], 0)

    def _limit(self, entity_id: str | None, fixed_kw: float, signalled_kw: float) -> tuple[float, datetime | None]:
        """Return the lower of a fixed limit and an entity's, and if that is a signal, since when it has been on."""
        if (state := self._limit_state(entity_id)) is None or state.state == STATE_OFF:
            return fixed_kw, None
        if state.state == STATE_ON:
            return min(fixed_kw, signalled_kw), state.last_changed
        value, unit = as_number(state.state), state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        kw = math.inf
        if value is not None and unit in PowerConverter.VALID_UNITS:
            kw = PowerConverter.convert(value, unit, "kW")
        elif value is not None and unit in ElectricCurrentConverter.VALID_UNITS:
            kw = value * self._kw_per(unit) * self.phase_count
        elif value is not None and unit == PERCENTAGE:
            kw = value / 100 * min(fixed_kw, NO_LIMIT_KW)
        return min(fixed_kw, abs(kw)), None

    def _limit_state(self, entity_id: str | None) -> State | None:
        """Return a limit's state. A signal that is on stays so until it is seen to be off."""
        if not entity_id:
            return None
        if (state := state_of(self._hass, entity_id)) is None:
            return self._signals_on.get(entity_id)
        if state.state == STATE_ON:
            self._signals_on[entity_id] = state
        else:
            self._signals_on.pop(entity_id, None)
        return state

    def turns_sun_away(self, sell_price: float, battery_kw: float) -> bool:
        """Tell whether an inverter may be holding the sun back: at the export limit, or while export costs money."""
        if (grid_kw := self.grid_kw) is None or battery_kw < -BALANCED_KW:
            return False
        return -grid_kw > self.limits_kw()[1] - BALANCED_KW or (sell_price < 0 and abs(grid_kw) < BALANCED_KW)
