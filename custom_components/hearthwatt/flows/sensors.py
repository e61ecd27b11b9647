"""What a sensor measures, as far as the Energy dashboard or a recognised device tells, added or not."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant

from ..hardware.profiles.finding import find_devices
from ..inputs.dashboard import Dashboard
from ..issues import common_text

_ON_THE_DASHBOARD = ("stat_rate", "stat_soc", "stat_energy_from", "stat_energy_to")
_COUNTS_AS = {"wind": "solar"}  # The dashboard has no other place for a turbine.


class _Sensor(NamedTuple):
    entity_id: str
    kind: str  # Of a device, or "grid".
    measures: str


@dataclass(frozen=True)
class KnownSensors:
    """The sensors of power, energy and charge level whose purpose is known."""

    sensors: tuple[_Sensor, ...] = ()

    @classmethod
    def of(cls, hass: HomeAssistant, dashboard: Dashboard) -> Self:
        """Gather them."""
        return cls((*_of_devices(hass), *_of_dashboard(hass, dashboard)))

    def foreign_to(self, kind: str) -> dict[str, str]:
        """Return those that belong only to other kinds, each with the name of what it measures."""
        own = {each.entity_id for each in self.sensors if each.kind == _COUNTS_AS.get(kind, kind)}
        return {each.entity_id: each.measures for each in self.sensors if each.entity_id not in own}


def _of_devices(hass: HomeAssistant) -> Iterator[_Sensor]:
    for found in find_devices(hass):
        for role in found.entities.keys() & {"power", "level"}:
            yield _Sensor(found.entities[role], found.profile.kind, found.name)
        for kind, entity_id in found.meters.items():
            yield _Sensor(entity_id, kind, common_text(hass, f"home_{kind}"))


def _of_dashboard(hass: HomeAssistant, dashboard: Dashboard) -> Iterator[_Sensor]:
    for kind in ("grid", "solar", "battery"):
        for source in dashboard.of_type(kind):
            name = source.get(CONF_NAME) or common_text(hass, f"home_{kind}")
            sensors = [*map(source.get, _ON_THE_DASHBOARD), *(source.get("power_config") or {}).values()]
            yield from (_Sensor(each, kind, name) for each in sensors if each)
