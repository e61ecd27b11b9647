"""What a home's plan is expected to save, and what it has saved by its meters."""

from .tracker import SAVINGS, Savings, async_remove_savings

__all__ = ["SAVINGS", "Savings", "async_remove_savings"]
