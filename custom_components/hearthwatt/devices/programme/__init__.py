"""A dishwasher, washer or dryer: started once, and never cut."""

from .device import ProgrammeDevice
from .intercepted import InterceptedProgramme
from .settings import ProgrammeSettings

__all__ = ["InterceptedProgramme", "ProgrammeDevice", "ProgrammeSettings"]
