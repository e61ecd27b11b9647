"""The one button, in a browser on a phone's width."""

import json
from zipfile import ZipFile

from playwright.async_api import expect

from demo.browser import chromium, logged_in
from demo.furnish import DEVICES, HOME, add_devices
from demo.instance import free_port, running, write_configuration

from .conftest import complaints


async def test_an_owner_cancels_a_backtest_runs_another_and_downloads_it(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port, {"past_days": 7})
    async with chromium() as browser, running(tmp_path, port) as client:
        await add_devices(client, await client.add_entry(*HOME), [each for each in DEVICES if each[0] == "battery"])
        page, errors = await logged_in(browser, client, 390, 800), []
        page.on("pageerror", lambda error: errors.append(error.message))
        await page.goto("/hearthwatt")
        await page.get_by_role("tab", name="Backtest").click()
        await page.get_by_label("Flat price to compare").fill("0.41")
        await page.get_by_role("button", name="Replay my history").click()
        await page.get_by_role("button", name="Cancel").click()
        await expect(page.get_by_text("The last run was cancelled.")).to_be_visible()

        await page.get_by_role("button", name="Replay my history").click()
        await expect(page.get_by_text("Flat at €0.410")).to_be_visible(timeout=180_000)
        async with page.expect_download() as download:
            await page.get_by_role("button", name="Download").click()
        with ZipFile(await (await download.value).path()) as files:
            assert files.namelist() == ["history.csv", "notes.txt", "report.html", "result.json", "year.json"]
            gain = json.loads(files.read("result.json"))["gain"]["planned"]
        await expect(page.locator("hearthwatt-backtest .lead")).to_contain_text(f"would have saved €{abs(gain):.2f}")
        assert await page.locator("hearthwatt-backtest ha-card").evaluate("card => card.scrollWidth") <= 390
    assert (errors, complaints(tmp_path)) == ([], [])
