"""Each wish, made by tapping the page and seen at the simulated house, wide and on a phone."""

from datetime import UTC, datetime
from functools import partial
import re

from playwright.async_api import expect

from demo.browser import chromium, logged_in
from demo.client import eventually
from demo.furnish import HOME, furnish
from demo.instance import free_port, running, write_configuration

from .conftest import complaints

CHARGER, PUMP, INVERTER = "switch.wallbox_charging", "switch.pool_pump_relay", "select.inverter_mode"
THERMOSTAT = "climate.living_room_thermostat"
# With all of them on at once, the import limit would rightly hold some wishes back.
UNLIMITED_HOME = tuple({key: value for key, value in answer.items() if key != "import_limit_kw"} for answer in HOME)
CUT_OFF = "notes => notes.filter(note => note.scrollWidth > note.clientWidth).map(note => note.textContent)"
# The answer to an action clears the card's forms, so the next must not be opened before it.
ALL_ANSWERED = """() => {
  const { commands } = document.querySelector("home-assistant").hass.connection;
  return [...commands.values()].every((command) => "subscribe" in command);
}"""
# Names the button that a second tap would hit. Timed from outside the page, it could come too late to be a double tap.
WATCH_SECOND_TAP = """card => {
  card.secondTap = new Promise((resolve) => {
    const hit = ({ x, y }) => card.shadowRoot.elementFromPoint(x, y)?.closest("button")?.textContent ?? null;
    card.addEventListener("click", (tap) => setTimeout(() => resolve(hit(tap)), 200), { capture: true, once: true });
  });
}"""


class Owner:
    """Someone at the page, who can also look at the house."""

    def __init__(self, page, client, zone):
        self.page, self.client, self.zone = page, client, zone
        self.card = page.locator("hearthwatt-card")

    async def tap(self, *names):
        for name in names:
            await self.card.get_by_role("button", name=re.compile(f"^{name}")).first.tap()
            await self.page.wait_for_function(ALL_ANSWERED)

    async def tap_twice(self, name):
        await self.card.evaluate(WATCH_SECOND_TAP)
        await self.tap(name)
        assert await self.card.evaluate("card => card.secondTap") is None

    async def choose(self, label, **option):
        await self.card.get_by_label(label, exact=True).select_option(**option)

    async def sees(self, words):
        await expect(self.card).to_contain_text(re.compile(words))

    async def thermostat(self, holds):
        async def probe():
            return holds((await self.client.states())[THERMOSTAT]["attributes"]["temperature"])

        await eventually(probe, "the thermostat's setpoint")


async def test_every_wish_by_tapping(tmp_path, zone):
    port, began = free_port(), datetime.now(UTC)
    write_configuration(tmp_path, port)
    async with chromium() as browser, running(tmp_path, port) as client:
        await furnish(client, UNLIMITED_HOME)
        page, errors = await logged_in(browser, client, has_touch=True, locale="en-US"), []
        page.on("pageerror", partial(errors.insert, 0))
        await page.goto("/hearthwatt")
        owner = Owner(page, client, zone)
        await the_figures_are_the_houses(owner)
        for width in (1280, 360):
            await page.set_viewport_size({"width": width, "height": 900})
            for wish in (now_and_later, pause, just_this_once, away):
                await wish(owner)
                assert await owner.card.locator("ha-card").evaluate("card => card.scrollWidth <= card.clientWidth")
                assert await owner.card.locator(".note").evaluate_all(CUT_OFF) == []
        await trips_and_another_car(owner)
        await control_off_warns(owner)
        await the_rest_of_the_page(owner, began)
        assert errors == []
    assert complaints(tmp_path) == []


async def the_figures_are_the_houses(owner):
    """The dishwasher is planned at an even 0.8 kW, but begins with 0.2."""
    client = owner.client
    await client.call("hearthwatt.override", entity_id="switch.dishwasher_control", mode="on")
    await client.wait_for("sensor.dishwasher_planned_power", "0.8")
    await expect(owner.card.locator(".programme .value")).to_have_text("0.20 kW")

    async def agree():
        states = await client.states()
        house = {
            "power": [abs(float(states["sensor.grid_power"]["state"])) / 1000],
            "battery": [
                float(states[f"sensor.inverter_battery_{key}"]["state"]) / unit
                for key, unit in (("level", 1), ("power", 1000))
            ],
            "car": [
                float(states[f"sensor.wallbox_{key}"]["state"]) / unit
                for key, unit in (("car_level", 1), ("power", 1000))
            ],
            "room": [
                states[THERMOSTAT]["attributes"]["current_temperature"],
                float(states["sensor.living_room_heater_power"]["state"]) / 1000,
            ],
        }
        for kind, values in house.items():
            shown = re.findall(r"(-?[\d.]+)(%?)", await owner.card.locator(f".lane.{kind} .value").first.inner_text())
            if any(
                abs(float(text) - value) > (0.51 if percent else 0.06)
                for (text, percent), value in zip(shown, values, strict=True)
            ):
                return False
        return True

    await eventually(agree, "the card to show the house's readings")
    await owner.sees("Target 80%")
    await expect(owner.card.locator(".room .scale")).to_have_text(re.compile(r"^Scale \d+ °C – \d+ °C$"))


async def now_and_later(owner):
    await owner.tap("Battery")
    await owner.choose("For", value="60")
    await owner.tap_twice("Charge now")
    await owner.client.wait_for(INVERTER, "Forced charge")
    await owner.sees(r"Charging until \d+:\d\d\s[AP]M( tomorrow)?, as you asked")
    await expect(owner.card.get_by_role("button", name="Charge now")).to_have_attribute("aria-pressed", "true")

    await owner.choose("From", index=13)
    await owner.tap("Hold charge")
    await owner.sees("Hold charge, .*, as you asked")

    async def held():
        plan = await owner.client.call("hearthwatt.get_plan", response=True)
        (battery,) = (device for device in plan["devices"] if device["kind"] == "battery")
        return battery["mode"][13:20] == ["hold"] * 7 and not any(battery["power_kw"][13:20])

    await eventually(held, "the later hours to be held")
    await owner.tap("Cancel")
    await expect(owner.card.locator(".wish")).to_have_count(0)
    await owner.tap("Pool pump")
    await owner.client.call("hearthwatt.override", entity_id="switch.pool_pump_control", mode="on")
    await owner.client.wait_for(PUMP, "on")


async def pause(owner):
    await owner.tap_twice("Pause everything")
    for entity_id, state in (
        (INVERTER, "Self-consumption"),
        (PUMP, "off"),
        (CHARGER, "off"),
        ("switch.dishwasher_plug", "on"),
    ):
        await owner.client.wait_for(entity_id, state)
    await owner.sees("Paused. Nothing new starts")
    await owner.tap("Car", "Just this once")
    await expect(owner.card.locator(".car .form")).to_contain_text("The pause comes first")
    await owner.tap("Plan it")
    await expect(owner.card.locator(".car .wish")).to_contain_text("The pause comes first")
    warning = owner.card.locator(".notice.warning", has_text="pause")
    await expect(warning).to_have_text([re.compile(r"Not ready in time because of the pause: \D*Car\D*$")])
    await owner.tap("Cancel", "Resume")
    await owner.client.wait_for(PUMP, "on")
    await owner.tap("Battery", "Back to the plan")
    await expect(owner.card.locator(".battery .note")).not_to_contain_text("as you asked")


async def just_this_once(owner):
    """Both are asked for so soon that they must charge at once."""
    for lane, button, seen, words in (
        ("battery", "Fill and keep full", (INVERTER, "Forced charge"), "100% by .*, kept until"),
        ("car", "Just this once", (CHARGER, "on"), "Just this once: 100% by"),
    ):
        await owner.tap(*(["Car"] if lane == "car" else []), button)
        plan = await owner.client.call("hearthwatt.get_plan", response=True)
        soon = datetime.fromisoformat(plan["times"][3]).astimezone(owner.zone)
        await owner.choose("By: day", value=f"{soon:%Y-%m-%d}")
        await owner.choose("By: time", value=f"{soon:%H:%M}")
        await owner.tap("Plan it")
        await owner.client.wait_for(*seen)
        await owner.sees(words)
        await owner.tap("Cancel")
        await expect(owner.card.locator(".wish")).to_have_count(0)


async def away(owner):
    await owner.tap("Away", "Set away")
    await owner.sees(r"Away until 6:00\sPM")
    await owner.thermostat(lambda celsius: celsius < 19)
    await owner.tap("We are back", "Living room", "Warmer")
    await owner.thermostat(lambda celsius: celsius >= 20.5)
    await owner.tap("Cooler")
    await owner.sees("20.0 – 22.0 °C")


async def trips_and_another_car(owner):
    await owner.tap("Car", "Add a trip")
    await owner.choose("Needs", value="distance_km")
    await owner.tap("Plan it")
    await expect(owner.card.locator(".trip", has_text="200 km by")).to_be_visible()
    await owner.tap("Remove")
    await expect(owner.card.locator(".trip")).to_have_text([re.compile("Ready as usual by 7:00")])
    for name, state in (("Guest", "guest"), ("Car", "Car")):
        await owner.card.locator(".plugged").get_by_role("button", name=name).tap()
        await owner.client.wait_for("select.car_plugged_in_car", state)
        await expect(owner.card.locator(".plugged [aria-pressed=true]")).to_have_text(name)
    await owner.tap("Car")


async def control_off_warns(owner):
    await owner.client.call("hearthwatt.override", entity_id="switch.car_control", mode="off")
    await owner.client.wait_for(CHARGER, "off")
    await owner.tap("Car")
    await owner.card.get_by_role("switch", name="Control").tap()
    await owner.sees("The car will charge with up to 11 kW")
    assert (await owner.client.states())["switch.car_control"]["state"] == "on"
    await owner.tap("Turn Control off")
    await owner.client.wait_for(CHARGER, "on")


async def the_rest_of_the_page(owner, began):
    page = owner.page
    await page.get_by_role("tab", name="Past days").tap()
    await expect(page.locator(".diary")).to_contain_text(re.compile(r"DishwasherRuns until [^:]*:\d\d\s[AP]M[^:]*: \w"))
    await page.get_by_role("tab", name="Savings").tap()
    await expect(page.get_by_text("Saved in all")).to_be_visible()
    await page.get_by_role("tab", name="Charges").tap()
    await expect(page.locator("hearthwatt-charges")).to_contain_text("The saving is against charging at once")
    await page.get_by_role("button", name="Hide from the sidebar").tap()
    await expect(page.get_by_role("button", name="Show in the sidebar")).to_be_visible()
    await expect(page.locator("ha-sidebar").get_by_text("Hearthwatt", exact=True)).to_have_count(0)

    activity = await owner.client.http("GET", f"/api/logbook/{began:%Y-%m-%dT%H:%M:%SZ}?entity={INVERTER}")
    assert any(each.get("message", "").startswith("Hearthwatt: Charging until") for each in activity)
