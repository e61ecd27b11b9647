"""Chargers, and cars that are told directly."""
