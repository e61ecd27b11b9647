"""What the Energy dashboard already knows about the home."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from homeassistant.components.energy.data import async_get_manager
from homeassistant.core import HomeAssistant, valid_entity_id


@dataclass(frozen=True)
class Dashboard:
    """The dashboard's sources; none where it is not set up."""

    sources: Sequence[Mapping[str, Any]] = ()

    @classmethod
    async def async_load(cls, hass: HomeAssistant) -> Self:
        """Read the dashboard's settings."""
        preferences = (await async_get_manager(hass)).data
        return cls(preferences["energy_sources"] if preferences else ())

    def of_type(self, kind: str) -> list[Mapping[str, Any]]:
        """Return the `grid`, `solar` or `battery` sources."""
        return [source for source in self.sources if source.get("type") == kind]

    def values(self, kind: str, *keys: str) -> list[Any]:
        """Return each value that the sources of a kind have under these keys, once."""
        found = (source.get(key) for source in self.of_type(kind) for key in keys)
        return list(dict.fromkeys(value for value in found if value is not None))

    def entity(self, kind: str, key: str) -> str | None:
        """Return the one entity under a key. Of several, each is only a part."""
        values = self.values(kind, key)
        return values[0] if len(values) == 1 and valid_entity_id(values[0]) else None

    def battery_meters(self) -> list[tuple[str, int]]:
        """Return the batteries' energy meters, with +1 for charging and -1 for discharging."""
        charge = self.values("battery", "stat_energy_to", "stat_energy_from_grid", "stat_energy_from_solar")
        discharge = self.values("battery", "stat_energy_from", "stat_energy_to_home", "stat_energy_to_grid")
        return [*((meter, 1) for meter in charge), *((meter, -1) for meter in discharge)]
