"""Recorded data that is not the project's own, and so lives beside the checkout."""

from pathlib import Path

import pytest

SHARED = Path(__file__).parents[2] / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the recorded data in ../shared is absent")
