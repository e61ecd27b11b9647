"""Makes the images that the project ships: the brand icons, and the manual's pictures."""

import asyncio
from pathlib import Path
import tempfile

from playwright.async_api import Browser

from .browser import chromium, logged_in
from .furnish import furnish
from .instance import ROOT, free_port, running, write_configuration
from .pictures import IMAGES, photograph


async def draw_icons(browser: Browser) -> None:
    """Render the drawing in the two sizes that Home Assistant serves."""
    for name, size in (("icon.png", 256), ("icon@2x.png", 512)):
        page = await browser.new_page(viewport={"width": size, "height": size})
        await page.goto((IMAGES / "icon.svg").as_uri())
        await page.screenshot(path=ROOT / "custom_components/hearthwatt/brand" / name, omit_background=True)


async def photograph_backtest(browser: Browser, folder: Path) -> None:
    """Replay the demo's made-up weeks, and show the result."""
    port = free_port()
    write_configuration(folder, port, {"past_days": 42})
    async with running(folder, port) as client:
        await furnish(client)
        page = await logged_in(browser, client, 1400, 1100, locale="en-GB")
        await page.goto("/hearthwatt")
        await page.get_by_role("tab", name="Backtest").click()
        await page.get_by_role("button", name="Replay my history").click()
        await page.get_by_text("What was missing or assumed").wait_for(timeout=400_000)
        await page.wait_for_timeout(2000)
        await page.locator("hearthwatt-backtest").screenshot(path=IMAGES / "backtest.png")


async def main() -> None:
    """Make them all."""
    with tempfile.TemporaryDirectory(prefix="hearthwatt-images-") as folder:
        async with chromium() as browser:
            await draw_icons(browser)
            await photograph(browser, Path(folder))
            await photograph_backtest(browser, Path(folder, "backtest"))


if __name__ == "__main__":
    asyncio.run(main())
