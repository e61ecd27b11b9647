"""Spares a test the work whose result only a person reads."""

from contextlib import contextmanager
from unittest.mock import patch

from custom_components.hearthwatt.home.turns import Turns
from custom_components.hearthwatt.savings import Savings


async def _expect_later(savings, _schedule):
    savings._expected_for = None


@contextmanager
def unwatched():
    """Write none of a home's entities, and work out no expected saving. Its next step afterwards does both."""
    with patch.object(Turns, "add", lambda *_: None), patch.object(Savings, "_async_expect", _expect_later):
        yield
