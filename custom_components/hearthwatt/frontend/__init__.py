"""The card, and the Python that serves it."""
