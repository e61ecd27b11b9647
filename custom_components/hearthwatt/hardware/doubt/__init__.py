"""Whether a sensor can be believed. A suspicion tells nobody, and only proof raises an issue."""

from .monitor import Grade, SensorMonitor, Why
from .registry import Doubts, believed, doubted_spans, known_monitor, monitor
from .witness import Witness

__all__ = [
    "Doubts",
    "Grade",
    "SensorMonitor",
    "Why",
    "Witness",
    "believed",
    "doubted_spans",
    "known_monitor",
    "monitor",
]
