"""Makes the images that the project ships: the brand icons, and the manual's pictures."""

from argparse import ArgumentParser
import asyncio
from pathlib import Path
import tempfile

from playwright.async_api import Browser

from .browser import chromium
from .instance import ROOT
from .pictures import IMAGES, SCENES, photograph

ICONS = "icons"


async def draw_icons(browser: Browser) -> None:
    """Render the drawing in the two sizes that Home Assistant serves."""
    for name, size in (("icon.png", 256), ("icon@2x.png", 512)):
        page = await browser.new_page(viewport={"width": size, "height": size})
        await page.goto((IMAGES / "icon.svg").as_uri())
        await page.screenshot(path=ROOT / "custom_components/hearthwatt/brand" / name, omit_background=True)


async def make(names: list[str]) -> None:
    """Draw the icons, and photograph the scenes, that are named."""
    with tempfile.TemporaryDirectory(prefix="hearthwatt-images-") as folder:
        async with chromium() as browser:
            for name in names:
                if name == ICONS:
                    await draw_icons(browser)
                else:
                    await photograph(browser, Path(folder, name), name)


if __name__ == "__main__":
    parser = ArgumentParser(prog="scripts/images", description=__doc__)
    parser.add_argument("names", nargs="*", choices=[ICONS, *SCENES], help="what to make (default: all)")
    asyncio.run(make(parser.parse_args().names or [ICONS, *SCENES]))
