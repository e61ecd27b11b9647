"""The manual's pictures of the real page and forms, on the demo's made-up prices."""

from collections.abc import Awaitable, Callable
from io import BytesIO
from pathlib import Path
import re

from PIL import Image
from playwright.async_api import Browser, Locator, Page

from .browser import logged_in
from .building import furnish_building
from .central import furnish_central
from .client import Client, Json
from .dashboard import CARD, PATH, add_dashboard, show_card
from .furnish import SAVE, TARIFF, furnish
from .instance import ROOT, free_port, running, write_configuration
from .recognised import HOME, hardware

IMAGES = ROOT / "docs/images"
SETTINGS = "/config/integrations/integration/hearthwatt"
# For each picture of a form: the device whose settings are opened, and how many forms are passed first.
HOUSE_FORMS = {"appliance": ("Dishwasher", 1), "car": ("Car", 1), "room": ("Living room", 2), "solar": ("Roof", 0)}
PUMP_FORMS = {"heat-pump": ("Heat pump", 1), "hot-water": ("Hot water", 1)}
WIDE, PHONE = 1500, 400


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


async def _submit(page: Page) -> None:
    await page.locator("dialog-data-entry-flow").get_by_role("button", name=re.compile("Next|Submit")).click()
    await page.wait_for_timeout(2000)


async def _form(page: Page, name: str, shown: str = "ha-form") -> None:
    """Keep the dialog, once it shows something."""
    dialog = page.locator("dialog-data-entry-flow")
    await dialog.locator(shown).first.wait_for()
    await save(dialog.locator("dialog").first, name)


async def _device_forms(page: Page, forms: dict[str, tuple[str, int]]) -> None:
    for name, (device, passed) in forms.items():
        row = page.locator("ha-config-sub-entry-row").filter(has=page.get_by_text(device, exact=True))
        await row.get_by_role("button", name=re.compile("^Change")).first.click()
        for _ in range(passed):
            await _submit(page)
        await _form(page, name)
        await page.reload()


async def _lanes(browser: Browser, client: Client, width: int, *names: str) -> Page:
    """Open a card with only the prices and some devices."""
    plan = await client.call("hearthwatt.get_plan", response=True)
    ids = {device["name"]: device["device_id"] for device in plan["devices"]}
    await show_card(client, CARD | {"devices": [ids[name] for name in names], "hide": ["summary", "power"]})
    page = await _opened(browser, client, f"/{PATH}", width)
    await page.locator("hearthwatt-card").get_by_text(names[0], exact=True).first.wait_for()
    return page


async def _keep_card(page: Page, name: str) -> None:
    await save(page.locator("hearthwatt-card"), name)
    await page.close()


async def _of_the_set_up(page: Page) -> None:
    await _tap(page, "Add home")
    await page.get_by_role("listitem").filter(has_text="A FHEM bridge").first.click()
    await _form(page, "fhem")
    await page.reload()
    await _tap(page, "Add home")
    await page.get_by_role("listitem").filter(has_text="A home").first.click()
    await _form(page, "home")
    await _submit(page)
    for label, amount in (("Markup", "0.05"), ("Grid fee", "0.10"), ("VAT", "19"), ("What export earns", "0.08")):
        await page.get_by_role("spinbutton", name=label).first.fill(amount)
    await _form(page, "tariff")
    await _submit(page)
    await _form(page, "prices", shown="table")


async def of_the_house(browser: Browser, client: Client) -> None:
    """Show the page, single devices, and the forms."""
    await furnish(client)
    await add_dashboard(client)
    await client.wait_for("sensor.dishwasher_next_end")
    page = await _opened(browser, client, "/hearthwatt", WIDE)
    await page.get_by_text("Expected saving").wait_for()
    await save(page.locator("hearthwatt-card dl"), "savings")
    await _keep_card(page, "card")
    await _keep_card(await _lanes(browser, client, WIDE, "Battery", "Roof"), "battery")
    for name, device, *taps in (("run", "Dishwasher"), ("wishes", "Car", "Add a trip")):
        page = await _lanes(browser, client, PHONE, device)
        await _tap(page, device, *taps)
        await _keep_card(page, name)

    page = await _opened(browser, client, SETTINGS, 1000)
    await _device_forms(page, HOUSE_FORMS)
    await _of_the_set_up(page)
    await page.close()


async def of_the_heat_pump(browser: Browser, client: Client) -> None:
    """Show the plan and the forms of a heat pump and its tank."""
    await furnish_central(client)
    await add_dashboard(client)
    page = await _opened(browser, client, SETTINGS, 1000)
    await _device_forms(page, PUMP_FORMS)
    await page.close()
    await _keep_card(await _lanes(browser, client, WIDE, "Heat pump", "Hot water"), "heat-pump-plan")


async def of_what_is_found(browser: Browser, client: Client) -> None:
    """Show the list of recognised hardware."""
    async with hardware() as simulated:
        for each in simulated:
            await each.add(client)
        await client.add_entry({"next_step_id": "home"}, HOME, TARIFF, SAVE)
        page = await _opened(browser, client, SETTINGS, 1000)
        await _tap(page, "Find devices")
        await _form(page, "found")
        await page.close()


async def of_the_building(browser: Browser, client: Client) -> None:
    """Show the building's plan."""
    await furnish_building(client)
    page = await _opened(browser, client, "/hearthwatt", WIDE)
    await page.get_by_label("Home", exact=True).select_option(label="Building")
    await page.get_by_text("Planned gain").nth(2).wait_for()
    await _keep_card(page, "building")


async def of_the_backtest(browser: Browser, client: Client) -> None:
    """Replay the demo's made-up weeks, and show the result."""
    await furnish(client)
    page = await _opened(browser, client, "/hearthwatt", 1400)
    await page.get_by_role("tab", name="Backtest").click()
    await _tap(page, "Replay my history")
    await page.get_by_text("What was missing or assumed").wait_for(timeout=400_000)
    await save(page.locator("hearthwatt-backtest"), "backtest")
    await page.close()


# Each scene has a Home Assistant of its own, with these settings of the simulated house.
SCENES: dict[str, tuple[Json, Callable[[Browser, Client], Awaitable[None]]]] = {
    "house": ({}, of_the_house),
    "heat-pump": ({"heat_pump": True}, of_the_heat_pump),
    "found": ({"recognised": True}, of_what_is_found),
    "building": ({"building": True}, of_the_building),
    "backtest": ({"past_days": 42}, of_the_backtest),
}


async def photograph(browser: Browser, folder: Path, scene: str) -> None:
    """Run a scene's house, and take its pictures."""
    house, take = SCENES[scene]
    port = free_port()
    write_configuration(folder, port, house)
    async with running(folder, port) as client:
        await take(browser, client)
