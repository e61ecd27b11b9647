"""Seven days across a clock change, with everything going a little wrong. The test suite has two of them."""

from datetime import date
import os
import sys

from tests.test_weekend import live_through


async def test_a_week(house, hass_storage):
    late_prices = {date(2027, 3, 26), date(2027, 3, 29)}
    await live_through(house, hass_storage, first_day=date(2027, 3, 25), days=7, late_prices=late_prices)


def main():
    """Leave it to a new process: the test plugin must be the first to import Home Assistant."""
    os.execv(sys.executable, [sys.executable, "-m", "pytest", "-q", __file__])
