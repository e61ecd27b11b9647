from datetime import UTC, datetime
import re
from zoneinfo import ZoneInfo

from playwright.async_api import expect
import pytest

from demo import instance

# What Home Assistant says of any custom integration.
EXPECTED = "We found a custom integration"
# What it says when the machine is busy.
SLOW = re.compile(r"took [\d.]+ seconds|is taking over \d+ seconds|Waiting for integrations")
LOCAL_HOUR = 16

expect.set_options(timeout=60_000)


@pytest.fixture(autouse=True)
def _real_network(socket_enabled):
    """Allow sockets; the test plugin still lets them reach loopback only."""


@pytest.fixture(autouse=True)
def enable_event_loop_debug():
    """Leave it off. This loop runs only the test, and would keep a stack trace for each of its messages."""


@pytest.fixture(autouse=True)
def zone(monkeypatch):
    """Put the house where it is afternoon now, so that no test meets another hour, midnight or a clock change."""
    hours_east = (LOCAL_HOUR - datetime.now(UTC).hour + 12) % 24 - 12
    zone = ZoneInfo(f"Etc/GMT{-hours_east:+d}")  # These names count westwards.
    monkeypatch.setattr(instance, "TIME_ZONE", zone.key)
    monkeypatch.setitem(instance.PLACE, "longitude", 15 * hours_east)
    return zone


def complaints(folder):
    """Return the log's warnings and errors that concern Hearthwatt, blocking calls and deprecations among them."""
    records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", (folder / "console.log").read_text())
    return [
        record
        for record in records
        if "hearthwatt" in record.replace(str(folder), "").lower()
        and EXPECTED not in record
        and not SLOW.search(record)
    ]
