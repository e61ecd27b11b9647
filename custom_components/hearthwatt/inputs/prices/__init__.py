"""The price sources. A new one is a module with a `PriceSource`, named in one of the two tables here."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_TYPE
from homeassistant.core import HomeAssistant

from .awattar import Awattar
from .base import PriceSource
from .energy_charts import EnergyCharts
from .entity import EntitySource
from .entsoe import Entsoe
from .integrations.amber import Amber
from .integrations.easyenergy import EasyEnergy
from .integrations.energyzero import EnergyZero
from .integrations.entsoe import EntsoeSensors
from .integrations.nordpool import NordPool
from .integrations.octopus_energy import OctopusEnergy
from .integrations.omie import Omie
from .integrations.pvpc import Pvpc
from .integrations.tibber import Tibber
from .integrations.zonneplan import Zonneplan
from .octopus import Octopus

ENTITY = "entity"
FIXED = "fixed"

SOURCES: dict[str, type[PriceSource]] = {
    "energy_charts": EnergyCharts,
    "awattar": Awattar,
    "octopus": Octopus,
    "entsoe": Entsoe,
}
INTEGRATIONS: tuple[type[EntitySource], ...] = (
    Amber,
    EasyEnergy,
    EnergyZero,
    EntsoeSensors,
    NordPool,
    OctopusEnergy,
    Omie,
    Pvpc,
    Tibber,
    Zonneplan,
)


def open_source(hass: HomeAssistant, config: Mapping[str, Any]) -> PriceSource:
    """Return the source that stored settings describe. An entity's integration may load later, so do not keep it."""
    if config[CONF_TYPE] != ENTITY:
        return SOURCES[config[CONF_TYPE]](hass, config)
    sources = (integration(hass, config) for integration in INTEGRATIONS)
    return next((source for source in sources if source.fits()), None) or EntitySource(hass, config)
