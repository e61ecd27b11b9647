"""What flows in a home right now."""

from dataclasses import dataclass
from datetime import datetime
import math


@dataclass(frozen=True, kw_only=True)
class Flows:
    """The live powers, as if the grid meter saw every device."""

    grid_kw: float  # Import less export.
    read_at: datetime  # The grid's reading shows all that happened before this.
    battery_kw: float = 0  # As far as it is metered. Charging is positive.
    hidden_kw: float = 0  # The sun that the forecast says an inverter is holding back.
    generated_kw: float = math.inf  # The most that the home can be making.

    @property
    def spare_kw(self) -> float:
        """The generation beyond the home's loads, whether it is exported or stored."""
        return self.battery_kw - self.grid_kw
