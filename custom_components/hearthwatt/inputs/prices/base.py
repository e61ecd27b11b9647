"""What every price source is and gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from homeassistant.core import HomeAssistant
import numpy as np

from ...engine.forecast.series import Steps
from ..errors import SourceError

# In these currencies a usual kWh costs well under 5, so more than that is cents or MWh under a wrong label.
LARGE_UNITS = {"AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "USD"}
USUAL_PRICE_BELOW = 5


@dataclass(frozen=True)
class Prices:
    """Prices per kWh in a currency's main unit, before any tariff. The currency is None where it cannot be told."""

    steps: Steps
    currency: str | None


class PriceSource(ABC):
    """A place to get prices from."""

    name: str
    polled: ClassVar[bool] = True
    """Whether a fetch may cost a request, so that it is made only when new prices are due."""
    includes_vat: ClassVar[bool] = False

    def __init__(self, hass: HomeAssistant, config: Mapping[str, Any]) -> None:
        self.hass = hass
        self.config = config

    @property
    def entity_ids(self) -> set[str]:
        """The entities whose changes may bring new prices."""
        return set()

    def has_vat(self) -> bool:
        """Return whether the prices are sure to include VAT."""
        return self.includes_vat

    @abstractmethod
    async def _async_fetch(self, start: int, end: int) -> Prices:
        """Return the prices between two times. A source may give more or fewer."""

    async def async_prices(self, start: int, end: int) -> Prices:
        """Return at least one believable price, or raise `SourceError`."""
        prices = await self._async_fetch(start, end)
        if not len(prices.steps):
            raise SourceError("empty", self.name)
        if prices.currency in LARGE_UNITS and (usual := np.median(abs(prices.steps.value))) > USUAL_PRICE_BELOW:
            raise SourceError("implausible", self.name, f"{usual:g} {prices.currency}/kWh")
        return prices
