"""What the Energy dashboard already knows about the home."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from homeassistant.components.energy.data import EnergyManager, async_get_manager
from homeassistant.core import HomeAssistant, valid_entity_id

from .errors import SourceError
from .feed import Feed, Home
from .values import async_in_time

NAME = "Energy dashboard"


@dataclass(frozen=True)
class Dashboard:
    """The dashboard's sources and the meters of single devices; none where it is not set up."""

    sources: Sequence[Mapping[str, Any]] = ()
    devices: Sequence[Mapping[str, Any]] = ()

    @classmethod
    async def async_load(cls, hass: HomeAssistant) -> Self:
        """Read the dashboard's settings, or raise `SourceError`."""
        return cls.of(await _async_manager(hass))

    @classmethod
    async def async_load_or_empty(cls, hass: HomeAssistant) -> Self:
        """Read them for a form, which can do without suggestions."""
        try:
            return await cls.async_load(hass)
        except SourceError:
            return cls()

    @classmethod
    def of(cls, manager: EnergyManager) -> Self:
        """Take the settings as they are now."""
        return (
            cls(manager.data["energy_sources"], manager.data.get("device_consumption", ())) if manager.data else cls()
        )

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


class DashboardFeed(Feed):
    """The dashboard for a running home. Once it has been loaded, Home Assistant keeps it up to date."""

    def __init__(self, home: Home) -> None:
        super().__init__(home, "energy_dashboard", NAME)
        self._manager: EnergyManager | None = None

    @property
    def dashboard(self) -> Dashboard:
        """Its settings; none until they have been loaded."""
        return Dashboard.of(self._manager) if self._manager else Dashboard()

    def _due(self, now: float) -> bool:
        return self._manager is None

    async def _async_fetch(self, now: float) -> bool:
        self._manager = await _async_manager(self.home.hass)
        return bool(self.dashboard.sources)


async def _async_manager(hass: HomeAssistant) -> EnergyManager:
    return await async_in_time(hass, NAME, async_get_manager(hass), shared=True)
