"""Prices on the grid of a plan, through days, restarts and failures."""

import asyncio

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.inputs import InputsUnavailable, PlannedDevices, async_remove_stores
from custom_components.hearthwatt.inputs.dashboard import Dashboard

from .common import SENSOR, issues, rows, set_prices

TODAY, TOMORROW = "2026-06-10T00:00+02:00", "2026-06-11T00:00+02:00"
DAY = [0.1 + hour / 100 for hour in range(24)]


async def test_a_new_home_has_every_input_for_two_days(hass, start_home):
    set_prices(hass, TODAY, DAY)
    home = await start_home(SENSOR, import_limit_kw=11, yearly_kwh=8760, generators={"solar": {"peak_kw": 5}})
    inputs = await home.read()
    assert inputs.grid.buy[:5] == (0.2, 0.2, 0.2, 0.2, 0.21)
    assert inputs.estimated == (False,) * 56 + (True,) * 136
    assert (inputs.grid.sell, inputs.grid.import_limit_kw, inputs.outdoor_c) == ((0,) * 192, 11, None)
    assert sum(inputs.base_load_kw) / 4 == pytest.approx(48, abs=0.05)
    (solar,) = inputs.generators
    assert (solar.name, solar.curtailable) == ("solar", False)
    assert solar.available_kw[home.slot(TOMORROW)] == 0 < solar.available_kw[0] < 5


@pytest.mark.parametrize(
    ("noon", "day", "after", "slots"),
    [
        ("2026-03-28T12:00+01:00", "2026-03-29T00:00+01:00", "2026-03-30T00:00+02:00", 92),
        ("2026-10-24T12:00+02:00", "2026-10-25T00:00+02:00", "2026-10-26T00:00+01:00", 100),
    ],
)
async def test_each_price_has_its_own_slot_on_a_clock_change(hass, freezer, start_home, noon, day, after, slots):
    freezer.move_to(noon)
    prices = [index / 1000 for index in range(48 + slots)]
    local = [
        {"start": dt_util.as_local(dt_util.parse_datetime(row["start"])), "value": row["price"]}
        for row in rows(noon, prices, 15)
    ]
    # Sorted by the wall clock, as integrations do, the repeated hour's quarters alternate.
    attributes = {"unit_of_measurement": "EUR/kWh", "raw_today": sorted(local, key=lambda row: row["start"])}
    hass.states.async_set("sensor.price", "0", attributes)
    home = await start_home(SENSOR)
    inputs = await home.read()
    assert home.slot(after) - home.slot(day) == slots
    assert list(inputs.grid.buy[: home.slot(after)]) == prices
    assert inputs.estimated.index(True) == home.slot(after)


async def test_the_night_after_the_last_price_is_estimated_dearer_than_a_free_midday(hass, freezer, start_home):
    freezer.move_to("2026-06-10T08:00+02:00")
    set_prices(hass, TODAY, [0.3] * 11 + [0.01] * 4 + [0.35] * 9)
    home = await start_home(SENSOR)
    inputs = await home.read()
    night = slice(home.slot(TOMORROW), home.slot("2026-06-11T07:00+02:00"))
    assert all(inputs.estimated[night])
    assert set(inputs.grid.buy[night]) == {0.3}


@pytest.mark.parametrize("known_days", [1, 2])
async def test_midnight_with_yesterday_still_listed_as_today(hass, freezer, start_home, known_days):
    freezer.move_to(TOMORROW)
    lists = {"raw_today": rows(TODAY, DAY), "raw_tomorrow": rows(TOMORROW, [0.5] * 24) if known_days == 2 else []}
    hass.states.async_set("sensor.price", "0", {"unit_of_measurement": "EUR/kWh", **lists})
    inputs = await (await start_home(SENSOR)).read()
    assert (inputs.grid.buy[0], inputs.estimated[0]) == ((0.5, False) if known_days == 2 else (0.1, True))


async def test_a_gap_is_estimated_and_zero_is_a_price(hass, start_home):
    set_prices(hass, TODAY, [0.2] * 11 + [None, 0, -0.1] + [0.2] * 10)
    inputs = await (await start_home(SENSOR)).read()
    assert inputs.estimated[:16:4] == (False, True, False, False)
    assert inputs.grid.buy[8:16:4] == (0, -0.1)
    assert inputs.grid.buy[4] > 0.1


async def test_only_real_news_brings_a_replan(hass, start_home):
    set_prices(hass, TODAY, DAY)
    home = await start_home(SENSOR)
    await home.read()
    home.replans = 0
    set_prices(hass, TODAY, [price + 0.001 for price in DAY])
    await home.wait(30)
    assert home.replans == 0
    set_prices(hass, TODAY, DAY * 2)
    await home.settle()
    assert home.replans == 1
    set_prices(hass, TODAY, [*DAY[:11], 2, *DAY[12:]])
    await home.settle()
    assert home.replans == 2


async def test_a_source_that_loads_late(hass, start_home):
    home = await start_home(SENSOR)
    with pytest.raises(InputsUnavailable, match=r"sensor\.price is not available"):
        await home.read()
    set_prices(hass, TODAY, DAY)
    await home.settle()
    assert home.replans == 1
    assert (await home.read()).grid.buy[0] == 0.2


async def test_a_failed_source_is_reported_while_planning_goes_on(hass, start_home):
    set_prices(hass, TODAY, DAY)
    home = await start_home(SENSOR)
    await home.read()
    hass.states.async_set("sensor.price", "unavailable")
    await home.restart()
    await home.wait(5)
    assert not issues(hass)
    await home.wait(6)
    (issue,) = issues(hass)
    assert issue.translation_key == "price_source_failed"
    assert "sensor.price is not available" in issue.translation_placeholders["reason"]
    assert home.inputs.diagnostics()["sources"]["buy"]["prices"] == 24

    home.freezer.move_to("2026-08-12T10:00+02:00")
    inputs = await home.read()
    assert (inputs.grid.buy[0], set(inputs.estimated)) == (0.2, {True})
    set_prices(hass, "2026-08-12T00:00+02:00", DAY)
    await home.settle()
    assert not issues(hass)


async def test_prices_that_stop_coming_or_change_currency_are_reported(hass, start_home):
    set_prices(hass, TODAY, DAY[:11])
    home = await start_home(SENSOR | {"currency": "EUR"})
    await home.wait(80, step=10)
    assert "in the past" in issues(hass)[0].translation_placeholders["reason"]
    set_prices(hass, TODAY, [3] * 24, unit="SEK/kWh")
    await home.wait(1)
    assert "EUR → SEK" in issues(hass)[0].translation_placeholders["reason"]
    assert max((await home.read()).grid.buy) < 1


async def test_another_source_does_not_inherit_prices(hass, start_home):
    set_prices(hass, TODAY, DAY)
    home = await start_home(SENSOR)
    await home.read()
    await home.stop()
    hass.config_entries.async_update_entry(home.entry, data={"buy": {"source": SENSOR | {"entity_id": "sensor.new"}}})
    await home.start()
    with pytest.raises(InputsUnavailable):
        await home.read()


async def test_a_damaged_store_is_replaced_and_a_removed_home_leaves_none(hass, hass_storage, start_home):
    set_prices(hass, TODAY, DAY)
    home = await start_home(SENSOR)
    await home.stop()
    key = f"hearthwatt.{home.entry.entry_id}.inputs"
    hass_storage[key]["data"]["buy"]["prices"] = [["a"]]
    await home.start()
    assert (await home.read()).grid.buy[0] == 0.2
    await home.stop()
    await async_remove_stores(hass, home.entry)
    assert key not in hass_storage


async def test_a_slow_source_does_not_hold_up_a_plan(hass, freezer, start_home):
    release = asyncio.Event()

    async def forecast(call):
        await release.wait()
        return {"weather.home": {"forecast": [{"datetime": TOMORROW, "temperature": 9}]}}

    hass.states.async_set("weather.home", "sunny", {"supported_features": 2, "temperature": 9})
    hass.services.async_register("weather", "get_forecasts", forecast, supports_response="only")
    home = await start_home(weather_entity="weather.home")
    await Dashboard.async_load(hass)
    reading = asyncio.create_task(home.inputs.async_read(TimeGrid.ahead(dt_util.utcnow()), PlannedDevices()))
    await hass.async_block_till_done()
    assert not reading.done()
    freezer.tick(4)
    assert (await reading).outdoor_c is None
    release.set()
    assert set((await home.read()).outdoor_c) == {9}
    assert home.replans == 1


async def test_names_stay_text_in_a_repair_issue(hass, start_home):
    home = await start_home(SENSOR)
    hass.config_entries.async_update_entry(home.entry, title="![x](y) <b>\n# _z_")
    await home.wait(10, step=10)
    assert issues(hass)[0].translation_placeholders["home"] == r"!\[x\](y) \<b\> \# \_z\_"
