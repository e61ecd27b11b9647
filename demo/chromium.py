"""Finds a Chromium. Run as a module, it exits with 1 if there is none."""

import os
from pathlib import Path
import shutil
import sys

from playwright.sync_api import sync_playwright


def installed() -> str | None:
    """Return the browser that $CHROMIUM names, or else one on the path."""
    names = (os.environ.get("CHROMIUM"), "chromium", "google-chrome", "chromium-browser")
    return next(filter(None, (name and shutil.which(name) for name in names)), None)


if __name__ == "__main__" and not installed():
    with sync_playwright() as playwright:
        sys.exit(not Path(playwright.chromium.executable_path).exists())
