"""Chromium against the real frontend. `scripts/setup` finds or installs the browser."""

import re

from playwright.async_api import expect

from demo.browser import chromium, logged_in
from demo.client import Client
from demo.dashboard import CARD, PATH, add_dashboard, show_card
from demo.furnish import HOME, furnish
from demo.instance import free_port, running, write_configuration

from .conftest import complaints

MARKUP = "<img src=x onerror=alert(1)> & **Wash**"


async def visit(browser, client, path, errors):
    """Open a page of its own: a dialog that closes steps back in the history, which would undo a navigation."""
    page = await logged_in(browser, client)

    def note(error):
        print(error)  # It may explain a step that fails before the errors are looked at.
        errors.append(error)

    page.on("console", lambda message: message.type == "error" and note((message.text, message.location)))
    page.on("pageerror", note)
    await page.goto(path)
    return page


async def read_only(client):
    """Log a new user in who may control nothing."""
    login, client_id = {"username": "guest", "password": "guest"}, f"{client.url}/"
    made = await client.websocket("config/auth/create", name="Guest", group_ids=["system-read-only"])
    await client.websocket("config/auth_provider/homeassistant/create", user_id=made["user"]["id"], **login)
    begin = {"client_id": client_id, "handler": ["homeassistant", None], "redirect_uri": client_id}
    flow = await client.http("POST", "/auth/login_flow", begin)
    done = await client.http("POST", f"/auth/login_flow/{flow['flow_id']}", {"client_id": client_id, **login})
    form = {"grant_type": "authorization_code", "code": done["result"], "client_id": client_id}
    async with client.session.post(f"{client.url}/auth/token", data=form) as response:
        return Client(client.session, client.url, (await response.json())["access_token"])


async def test_a_new_user_adds_a_dishwasher_by_hand_and_runs_it(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port)
    async with chromium() as browser, running(tmp_path, port) as client:
        await client.wait_for("sensor.electricity_price")
        errors = []

        async def answer(shown, button):
            await expect(dialog.get_by_text(shown).first).to_be_visible()
            await dialog.get_by_role("button", name=re.compile(button)).click()

        await client.add_entry(*HOME)
        page = await visit(browser, client, "/config/integrations/integration/hearthwatt", errors)
        dialog = page.locator("dialog-data-entry-flow")
        await page.get_by_role("button", name="Add appliance").click()
        await dialog.get_by_role("textbox", name="Name").fill(MARKUP)
        await dialog.get_by_role("button", name="Kind").click()
        await dialog.get_by_text("Dishwasher", exact=True).filter(visible=True).click()
        await dialog.get_by_role("button", name="Switch or plug").click()
        await page.locator("ha-combo-box-item", has_text="Dishwasher plug").first.click()
        await answer("Dishwasher plug", "Next")
        await answer("Energy for one run", "Submit")
        await answer("Plan a run", "Finish")

        await page.close()
        page = await visit(browser, client, "/config/dashboard", errors)
        await page.locator("#sidebar-panel-hearthwatt").click()
        card = page.locator("hearthwatt-card")
        await expect(card).to_contain_text(MARKUP)
        await expect(card.locator(".name")).to_have_text(["Price", "Whole home", MARKUP])
        await card.get_by_role("button", name=MARKUP).click()
        await card.get_by_role("button", name="Plan a run").click()
        await expect(card.locator(".programme .planned")).to_have_attribute("d", re.compile("M"))
        await expect(card.get_by_text("Control is off")).to_be_visible()
        await card.get_by_role("button", name="Skip").click()
        await expect(card.locator(".programme .planned")).to_have_attribute("d", "")

        await card.get_by_role("switch", name="Control").click()
        await expect(card.get_by_role("switch", name="Control")).to_be_checked()
        await client.wait_for("switch.dishwasher_plug", "off")
        await card.get_by_role("button", name="Run now").click()
        await client.wait_for("switch.dishwasher_plug", "on")
        await expect(card.locator(".programme .note")).to_contain_text("Runs until")
        await expect(card.locator("img")).to_have_count(0)
        assert errors == []
    assert complaints(tmp_path) == []


async def test_the_card_of_a_whole_house(tmp_path):
    port = free_port()
    write_configuration(tmp_path, port)
    async with chromium() as browser:
        async with running(tmp_path, port) as client:
            await furnish(client)
            await add_dashboard(client)
            errors = []
            page = await visit(browser, client, "/", errors)
            card = page.locator("hearthwatt-card")
            for drawn in (".line.estimated", ".area.made", ".battery .state", ".room .state", ".room .faint"):
                await expect(card.locator(drawn).first).to_have_attribute("d", re.compile(r"^M\d"))
            await expect(card.locator("path[d*=NaN]")).to_have_count(0)
            await expect(card.get_by_text("Expected saving")).to_be_visible()

            await by_keyboard(page, card, client)
            await client.call("hearthwatt.request_run", entity_id="switch.pool_pump_control", **await too_soon(client))
            await expect(card.locator(".notice.warning", has_text="Pool pump: will finish").first).to_be_visible()
            assert errors == []
            page = await in_the_editor(browser, page, client)
            card = page.locator("hearthwatt-card")
            await as_a_german_guest_on_a_phone(browser, client)

        async with running(tmp_path, port) as client:
            await client.wait_for("sensor.home_planner_status", "ok", "shortfall")
            await client.call("switch.turn_off", entity_id="switch.battery_control")
            await expect(card.locator(".battery .note")).to_contain_text("Advice")
    assert complaints(tmp_path) == []


async def too_soon(client):
    plan = await client.call("hearthwatt.get_plan", response=True)
    return {"ready_by": plan["times"][2], "duration": {"hours": 2}}


async def by_keyboard(page, card, client):
    await card.get_by_role("button", name="Living room").focus()
    for key in ("Tab", "End"):
        await page.keyboard.press(key)
    await expect(card.get_by_role("status")).to_contain_text(
        re.compile(r"°C planned · band 20\.0 °C to 22\.0 °C.*Now: ")
    )
    await page.keyboard.press("Escape")
    await expect(card.get_by_role("status")).to_be_hidden()

    await card.get_by_role("button", name="Car").first.press("Enter")
    await card.get_by_label("Ready by").focus()
    await card.get_by_label("Ready by").select_option("09:30")
    await expect(card.get_by_label("Ready by")).to_be_focused()
    for key in ("Tab", "Enter"):
        await page.keyboard.press(key)
    await client.wait_for("time.car_ready_by", "09:30:00")
    await expect(card.get_by_label("Ready by")).to_have_value("09:30")


async def in_the_editor(browser, page, client):
    await page.goto(f"/{PATH}/0?edit=1")
    await page.locator("hui-card-edit-mode").click()
    editor = page.locator("hui-dialog-edit-card")
    await editor.get_by_role("textbox", name="Title").fill("Our plan")
    await expect(editor.get_by_role("heading", name="Our plan")).to_be_visible()
    await editor.get_by_role("button", name="Save").click()
    await expect(page.locator("hearthwatt-card")).to_have_count(1)
    saved = await client.websocket("lovelace/config", url_path=PATH)
    assert saved["views"][0]["sections"][0]["cards"] == [CARD | {"title": "Our plan"}]

    await show_card(client, CARD | {"hours": 12, "hide": ["prices", "power"]})
    await page.close()
    page = await visit(browser, client, "/", [])
    await expect(page.locator("hearthwatt-card .name").first).to_have_text("Dishwasher")
    return page


async def as_a_german_guest_on_a_phone(browser, client):
    page = await logged_in(browser, await read_only(client), 360, 800, locale="de", has_touch=True, color_scheme="dark")
    await page.goto(f"/{PATH}")
    card = page.locator("hearthwatt-card")
    await card.get_by_role("button", name="Pool pump").tap()
    await expect(card.locator(".details")).to_contain_text("Kostet")
    await expect(card.locator(".details").locator("button, select")).to_have_count(0)
    await card.locator(".battery .plot").tap()
    await expect(card.get_by_role("status")).to_contain_text("Jetzt: ")
    assert await card.locator("ha-card").evaluate("card => card.scrollWidth <= card.clientWidth")
    await page.close()
