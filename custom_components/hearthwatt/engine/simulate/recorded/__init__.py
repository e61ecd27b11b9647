"""Reads recorded series from CSV files as people have them. What a file leaves open is asked, never guessed."""

from .series import Recording, Spelling, read_recording

__all__ = ["Recording", "Spelling", "read_recording"]
