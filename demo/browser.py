"""Opens the demo's frontend in a headless Chromium that reaches nothing but loopback."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
import json
import re
from typing import Any

from playwright.async_api import Browser, Page, async_playwright

from .chromium import installed
from .client import Client

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@asynccontextmanager
async def chromium() -> AsyncIterator[Browser]:
    """Run the installed Chromium, or else Playwright's own."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=installed(), args=QUIET)
        try:
            yield browser
        finally:
            await browser.close()


async def logged_in(browser: Browser, client: Client, width: int = 1280, height: int = 1000, **options: Any) -> Page:
    """Open an empty page in which the client's user is logged in. `options` go to Playwright's context."""
    tokens = {"hassUrl": client.url, "clientId": None, "access_token": client.token, "expires": 2**50}
    stored = {"origin": client.url, "localStorage": [{"name": "hassTokens", "value": json.dumps(tokens)}]}
    state: Any = {"cookies": [], "origins": [stored]}
    context = await browser.new_context(
        base_url=client.url,
        viewport={"width": width, "height": height},
        service_workers="block",
        storage_state=state,
        **options,
    )
    # Home Assistant would fetch other integrations' icons from the internet.
    await context.route(re.compile(r"/api/brands/(?!integration/hearthwatt/)"), lambda route: route.fulfill(status=204))
    return await context.new_page()
