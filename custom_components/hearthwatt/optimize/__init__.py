"""The action that plans any case, in a process of its own."""

from .action import async_setup_services

__all__ = ["async_setup_services"]
