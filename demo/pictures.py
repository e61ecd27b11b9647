"""The manual's pictures of the real page and forms, on the demo's made-up prices."""

from io import BytesIO
from pathlib import Path
import re

from PIL import Image
from playwright.async_api import Browser, Locator, Page

from .browser import logged_in
from .building import furnish_building
from .client import Client
from .furnish import furnish
from .instance import ROOT, free_port, running, write_configuration

IMAGES = ROOT / "docs/images"
SETTINGS = "/config/integrations/integration/hearthwatt"
# For each picture of a form: the device whose settings are opened, and how many forms are passed first.
HOUSE_FORMS = {"appliance": ("Dishwasher", 1), "car": ("Car", 1), "room": ("Living room", 2), "solar": ("Roof", 0)}
BUILDING_FORMS = {"hot-water": ("Hot water", 1)}


async def save(part: Locator, name: str) -> None:
    """Keep a part of a page, in few colours so that the file is small."""
    await part.page.mouse.move(0, 0)
    await part.page.wait_for_timeout(1500)  # Icons load by themselves.
    picture = Image.open(BytesIO(await part.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE).save(
        IMAGES / f"{name}.png", optimize=True
    )


async def _opened(browser: Browser, client: Client, path: str, width: int) -> Page:
    page = await logged_in(browser, client, width, 1600, locale="en-GB")
    await page.goto(path)
    return page


async def _tap(page: Page, *names: str) -> None:
    for name in names:
        await page.get_by_role("button", name=re.compile(f"^{name}")).first.click()


async def _form(page: Page, name: str, passed: int = 0) -> None:
    """Pass some forms, keep the next, and close it."""
    dialog = page.locator("dialog-data-entry-flow")
    for _ in range(passed):
        await dialog.get_by_role("button", name=re.compile("Next|Submit")).click()
        await page.wait_for_timeout(1000)
    await dialog.locator("ha-form").first.wait_for()
    await save(dialog.locator("dialog").first, name)
    await page.reload()


async def _device_forms(page: Page, forms: dict[str, tuple[str, int]]) -> None:
    for name, (device, passed) in forms.items():
        row = page.locator("ha-config-sub-entry-row").filter(has=page.get_by_text(device, exact=True))
        await row.get_by_role("button", name=re.compile("^Change")).first.click()
        await _form(page, name, passed)


async def of_the_house(browser: Browser, client: Client) -> None:
    """Show the page, wide and on a phone, and the forms."""
    await client.wait_for("sensor.dishwasher_next_end")
    page = await _opened(browser, client, "/hearthwatt", 1500)
    await page.get_by_text("Expected saving").wait_for()
    await save(page.locator("hearthwatt-card"), "card")
    await save(page.locator("hearthwatt-card dl"), "savings")
    await page.set_viewport_size({"width": 400, "height": 1600})
    await _tap(page, "Car", "Just this once", "Plan it", "Battery")
    await page.get_by_text("Target 100%").wait_for()
    await save(page.locator("hearthwatt-card"), "wishes")
    await page.close()

    page = await _opened(browser, client, SETTINGS, 1000)
    await _device_forms(page, HOUSE_FORMS)
    for name, choice in (("home", "A home"), ("fhem", "A FHEM bridge")):
        await _tap(page, "Add home")
        await page.get_by_role("listitem").filter(has_text=choice).first.click()
        await _form(page, name)
    await page.close()


async def of_the_building(browser: Browser, client: Client) -> None:
    """Show the building's plan, and the forms that only it has."""
    page = await _opened(browser, client, "/hearthwatt", 1500)
    await page.get_by_label("Home", exact=True).select_option(label="Building")
    await page.get_by_text("Planned gain").nth(2).wait_for()
    await save(page.locator("hearthwatt-card"), "building")
    await page.goto(SETTINGS)
    await _device_forms(page, BUILDING_FORMS)
    await page.close()


async def photograph(browser: Browser, folder: Path) -> None:
    """Run the house and then the building, and take the pictures of each."""
    for building, set_up, take in ((False, furnish, of_the_house), (True, furnish_building, of_the_building)):
        port, own = free_port(), folder / take.__name__
        write_configuration(own, port, {"building": building})
        async with running(own, port) as client:
            await set_up(client)
            await take(browser, client)
