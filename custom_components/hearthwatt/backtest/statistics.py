"""The recorder's long-term statistics, hour by hour."""

from collections.abc import Iterable
from itertools import pairwise

from homeassistant.components.recorder.history import state_changes_during_period
from homeassistant.components.recorder.statistics import get_metadata, statistics_during_period
from homeassistant.const import UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter
import numpy as np

from ..engine.forecast.series import Steps
from ..hardware.readings import as_number
from ..inputs.history import async_read_recorder, believed, to_power

_UNITS = {"energy": "kWh", "power": "kW", "temperature": UnitOfTemperature.CELSIUS.value}


class Statistics:
    """Some statistics since a time. Indexing gives a power in kW, also for an energy meter."""

    def __init__(self, hass: HomeAssistant, since: float) -> None:
        self._hass, self._since = hass, dt_util.utc_from_timestamp(since)
        self._power: dict[str | None, Steps] = {}
        self.means: dict[str | None, Steps] = {}
        """Of the others: a temperature in °C, and anything else in its own unit."""

    def __getitem__(self, statistic_id: str | None) -> Steps:
        return believed(self._hass, statistic_id, self._power.get(statistic_id) or Steps.of())

    async def async_read(self, statistic_ids: Iterable[str | None]) -> None:
        """Read one after the other, so that a replan's own reading never waits for long."""
        for name in sorted(set(filter(None, statistic_ids))):
            await async_read_recorder(self._hass, self._read, name)

    async def async_states(self, entity_id: str) -> Steps:
        """Return an entity's numeric states, which the recorder keeps for some days only."""
        return await async_read_recorder(self._hass, self._read_states, entity_id)

    def _read(self, name: str) -> None:
        for _, meta in get_metadata(self._hass, statistic_ids={name}).values():
            found = statistics_during_period(self._hass, self._since, None, {name}, "hour", _UNITS, {"change", "mean"})
            rows, unit = found.get(name, ()), meta["unit_of_measurement"]
            if unit in PowerConverter.VALID_UNITS or unit in EnergyConverter.VALID_UNITS:
                self._power[name] = to_power(rows, unit in EnergyConverter.VALID_UNITS)
            else:
                self.means[name] = Steps.of((row["start"], row["end"], _or_nan(row.get("mean"))) for row in rows)

    def _read_states(self, entity_id: str) -> Steps:
        states = state_changes_during_period(self._hass, self._since, None, entity_id, no_attributes=True)
        changes = [(state.last_updated_timestamp, as_number(state.state)) for state in states.get(entity_id, ())]
        changes.append((dt_util.utcnow().timestamp(), None))
        return Steps.of((start, end, _or_nan(value)) for (start, value), (end, _) in pairwise(changes))


def _or_nan(value: float | None) -> float:
    return np.nan if value is None else value
