"""A whole home is set up from nothing in Chromium, on a phone's width, with three wrong answers on the way."""

import re

from playwright.async_api import expect

from demo.browser import chromium, logged_in
from demo.instance import free_port, running, write_configuration
from demo.recognised import CONTROLS, hardware

from .conftest import complaints

PHONE = 390, 760
DASHBOARD = {
    "energy_sources": [{"type": "solar", "stat_energy_from": "meter:roof", "stat_rate": "sensor.pv_power"}],
    "device_consumption": [
        {"stat_consumption": "meter:dishwasher", "stat_rate": "sensor.dishwasher_plug_power", "name": "Dishwasher"}
    ],
}
expect.set_options(timeout=30_000)


async def test_a_home_with_solar_panels_a_battery_a_charger_and_a_dishwasher(tmp_path):
    write_configuration(tmp_path, port := free_port())
    async with hardware() as devices, chromium() as browser, running(tmp_path, port) as client:
        for device in devices:
            await device.add(client)
        await client.websocket("energy/save_prefs", **DASHBOARD)
        await client.wait_for("sensor.electricity_price")
        page = await logged_in(browser, client, *PHONE, locale="en-GB")
        dialog = page.locator("dialog-data-entry-flow")

        async def submit(**typed):
            for name, value in typed.items():
                await box(name).fill(value)
            if typed:  # The page comes back as far down as it was left.
                await dialog.locator("ha-form-expandable").last.scroll_into_view_if_needed()
            await dialog.get_by_role("button", name=re.compile("Submit|Next")).click()

        def box(name):
            return dialog.get_by_role("spinbutton", name=re.compile(f"^{name.replace('_', ' ')}")).first

        async def sees(words):
            """Wait until some words are wholly on the screen, with no scrolling."""
            await expect(dialog.get_by_text(words).first).to_be_in_viewport(ratio=1)

        await page.goto("/config/integrations/dashboard/add?domain=hearthwatt")
        await page.get_by_role("button", name="OK", exact=True).click()
        await dialog.get_by_role("listitem").filter(has_text="A home").click()
        await expect(dialog.get_by_role("button", name="Dynamic: Made-up electricity price")).to_be_visible()
        await submit()

        await sees("Your tariff")
        await submit(Markup="15", VAT="0.19", What_export_earns="0.08")
        await sees("Markup (15 EUR/kWh): probably 0.15")
        await expect(dialog.get_by_text("If you mean 15 cents, enter 0.15.")).to_be_visible()
        await submit(Markup="0.15")
        await sees("VAT (0.19 %): probably 19")
        await expect(box("What_export_earns")).to_have_value("0.08")
        await submit(VAT="19")
        await sees("spot + markup + fees + VAT")
        await expect(dialog.get_by_role("cell", name=re.compile(r"\+ 0\.15 \+ 0 \+")).first).to_be_in_viewport(ratio=1)
        await dialog.get_by_text("Yes, save them").click()

        await sees("Add everything")
        await dialog.locator("ha-selector-boolean ha-switch").click()
        await submit()
        await expect(box("Peak_power")).to_be_attached(timeout=120_000)  # An integration is reloaded first.
        await sees("What only you know")
        await box("Peak_power").fill("6000")
        await dialog.get_by_role("button", name="Switch or plug").click()
        await page.locator("ha-combo-box-item", has_text="Dishwasher plug").first.click()
        await expect(dialog.get_by_role("button", name="Switch or plug Dishwasher plug")).to_be_visible()
        await submit()
        await sees("Solar panels, Peak power (6000 kWp): probably 6")
        await submit(Peak_power="6")
        await sees("in the sidebar shows the plan")

        for control in (*CONTROLS, "switch.dishwasher_control"):
            await client.wait_for(control, "off")
        await client.wait_for("sensor.hearthwatt_demo_planner_status", "ok", "shortfall")
        await page.close()
        page = await logged_in(browser, client, *PHONE)
        await page.goto("/hearthwatt")
        for name in ("Solar panels", "SolarEdge battery", "NRGkick charger", "Dishwasher"):
            await expect(page.locator("hearthwatt-card")).to_contain_text(name)
        price = await client.wait_for("sensor.hearthwatt_demo_current_price")
        assert price["attributes"]["sell_price"] == 0.08
    assert complaints(tmp_path) == []
