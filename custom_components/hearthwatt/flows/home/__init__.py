"""The steps that set up a home, and the flows of its generators."""

from homeassistant.config_entries import ConfigSubentryFlow

from ...inputs.const import SUBENTRY_SOLAR, SUBENTRY_WIND
from ..solar import SolarFlow
from ..wind import WindFlow
from .steps import HomeSteps

SUBENTRY_FLOWS: dict[str, type[ConfigSubentryFlow]] = {SUBENTRY_SOLAR: SolarFlow, SUBENTRY_WIND: WindFlow}

__all__ = ["SUBENTRY_FLOWS", "HomeSteps"]
