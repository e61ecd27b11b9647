"""Finds out how a home is wired, from how its meters move together."""
