import re

import pytest

# What Home Assistant says of any custom integration.
EXPECTED = "We found a custom integration"


@pytest.fixture(autouse=True)
def _real_network(socket_enabled):
    """Allow sockets; the test plugin still lets them reach loopback only."""


def complaints(folder):
    """Return the log's warnings and errors that concern Hearthwatt, blocking calls and deprecations among them."""
    records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", (folder / "console.log").read_text())
    return [
        record
        for record in records
        if "hearthwatt" in record.replace(str(folder), "").lower() and EXPECTED not in record
    ]
