"""The one way to read and drive other integrations' entities."""
