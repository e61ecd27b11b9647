"""Simulated hardware on loopback, for Home Assistant's own integrations. Each answers what its library asks."""
