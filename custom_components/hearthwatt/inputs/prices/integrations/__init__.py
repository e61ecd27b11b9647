"""Integrations whose prices are not simply a list on the entity that the user picks."""
