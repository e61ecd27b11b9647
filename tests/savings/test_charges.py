"""The log of charges, and its file."""

import csv
from dataclasses import astuple
from datetime import UTC, datetime, timedelta
from io import StringIO

from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID

from custom_components.hearthwatt.engine.simulate.journal import Quarter
from custom_components.hearthwatt.engine.simulate.lines import Line, lines_of
from custom_components.hearthwatt.savings import SAVINGS
from custom_components.hearthwatt.savings.baseline import Drawn
from custom_components.hearthwatt.savings.charges import MOST_CHARGES, ChargeLog
from custom_components.hearthwatt.savings.record import Charge, Figures, Plugged
from tests.house import CAR, cheap, without

from .test_measured import GRID, money, quiet

NOON = datetime(2027, 1, 11, 12, tzinfo=UTC)
ANNA, BEN = Plugged(stay=1, car="anna"), Plugged(stay=2, car="ben")


def minute(number, kwh=0.1):
    return Drawn(NOON + timedelta(minutes=number + 1), 60, kwh)


def test_two_cars_in_one_quarter_hour_each_get_their_own_energy_sun_cost_and_saving():
    """Anna's 2 kWh had waited, Ben took 1 kWh at once, and half was sun. What comes later is Anna's too."""
    log, number = ChargeLog([]), minute(0).quarter
    waited = log.book("box", ANNA, minute(1, kwh=2))
    waited.has_waited, waited.moved_kwh = True, {str(number): 2}
    log.book("box", BEN, minute(10, kwh=1))
    priced = lines_of(Quarter(buy=0.3, sell=0.1, net_kwh=1.5, kwh={"box": 3}), ())
    log.take_share(number, {"box": Line.of(saving=0.3)}, priced)
    log.take_share(number + 1, {"box": Line.of(saving=0.05)}, {})
    anna, ben = (astuple(each.figures) for each in log.charges)
    assert (*anna, *ben) == pytest.approx((2, 1, 0.4, 0.35, 1, 0.5, 0.2, 0))


async def test_charge_now_saves_nothing_and_loses_nothing(house):
    quiet(house)
    house.price = lambda local: 0.1 if local.hour < 6 else 0.2 if local.hour == 12 else 0.5
    await house.start(GRID, car=CAR)
    await house.run_to("13:00", step=15)
    await house.call("hearthwatt.override", "sensor.car_reason", mode="on")
    await house.run_to("13:30", step=15)
    [charge] = log_of(house)
    assert (charge.figures.cost, charge.figures.saving) == (pytest.approx(5.5 * 0.5, rel=0.01), 0)
    assert money(house, "car_measured_saving") == 0


async def test_what_begins_a_new_charge(hass):
    await hass.config.async_set_time_zone("UTC")
    log, month_end = ChargeLog([]), (20 * 24 + 12) * 60
    assert log.book("box", ANNA, minute(0, kwh=0.0002)) is None  # The charger's own standby.
    minutes = [(ANNA, 1), (ANNA, 600), (None, 601), (BEN, 602), (BEN, 1400), (None, 3000)]
    for plugged, number in [*minutes, (ANNA, month_end - 1), (ANNA, month_end)]:
        log.book("box", plugged, minute(number))
    assert [each.plugged.car for each in log.charges] == ["anna", "ben", "ben", None, "anna", "anna"]
    log.note_car("box", Plugged(stay=ANNA.stay))
    assert [each.plugged.car for each in log.charges] == ["anna", "ben", "ben", None, None, None]


def test_only_the_newest_charges_are_kept():
    log = ChargeLog([])
    for stay in range(MOST_CHARGES + 2):
        log.book("box", Plugged(stay=stay), minute(stay))
    assert [each.plugged.stay for each in log.charges] == list(range(2, MOST_CHARGES + 2))


def log_of(house):
    return house.hass.data[SAVINGS][house.entry.entry_id].log.charges


async def test_the_log_agrees_with_the_sensors_through_a_restart_and_a_correction(house, hass_storage):
    quiet(house)
    house.price, house.model.car_kwh = cheap("13:00-14:00"), 33
    await house.start(GRID, car=CAR | {"ready_by": "15:00:00"})
    await house.run_to("13:15", step=15)
    await house.restart()
    await house.run_to("14:00")
    await house.call("hearthwatt.set_car", "sensor.car_reason")
    await house.change(car_plugged_in=False)
    await house.run(1)
    await house.run_to("14:30", step=15)
    [charge] = log_of(house)
    assert charge.plugged.car is None
    assert charge.figures.kwh == pytest.approx((house.model.car_kwh - 33) / 0.9, abs=0.05)
    assert charge.figures.cost == pytest.approx(money(house, "car_measured_cost"), abs=0.001)
    assert charge.figures.saving == pytest.approx(money(house, "car_measured_saving"), abs=0.001)
    assert charge.figures.saving > 2

    await house.unload()
    hass_storage[f"hearthwatt.{house.entry.entry_id}.savings"]["data"]["quarters"] = "damaged"
    await house.load()
    assert [each.figures for each in log_of(house)] == [charge.figures]


async def test_a_quick_change_of_cars_leaves_the_first_its_charge(house):
    await house.start(car=CAR, van=without(CAR, "level_entity"))
    await house.call("hearthwatt.set_car", "sensor.car_reason", car=house.home.devices["car"].device_id)
    await house.call("hearthwatt.override", "sensor.car_reason", mode="on")
    await house.run(5)
    await house.change(car_plugged_in=False)
    await house.change(car_plugged_in=True)
    await house.run(4)
    await house.call("hearthwatt.set_car", "sensor.car_reason", car=house.home.devices["van"].device_id)
    await house.call("hearthwatt.override", "sensor.van_reason", mode="on")
    await house.run_to("12:15")
    minutes = [(each.plugged.name, round((each.end - each.start) / 60)) for each in log_of(house)]
    assert minutes == [("Car", 5), ("Van", 10)]
    assert sum(each.figures.cost for each in log_of(house)) == pytest.approx(
        money(house, "car_measured_cost"), abs=0.001
    )


async def test_the_page_and_the_file(house, hass_client, hass_ws_client, hass_admin_user, hass_read_only_user, caplog):
    caplog.set_level("WARNING", "aiohttp.access")  # It cannot write a frozen clock's time.
    hass = house.hass
    assert await async_setup_component(hass, "http", {})
    house.model.car_plugged_in = False
    await house.start(car=CAR)
    hass.config_entries.async_update_subentry(house.entry, house.entry.subentries["car"], title='=1+"Škoda"')
    await house.settle()
    figures = Figures(kwh=20, own_kwh=5, cost=4.505001, saving=-0.5)
    for days, plugged in ((30, Plugged(stay=1, car="sold", name="Old")), (2, Plugged(stay=2)), (1, ANNA)):
        start = (NOON - timedelta(days=days)).timestamp()
        log_of(house).append(Charge(charger="car", plugged=plugged, start=start, end=start + 3600, figures=figures))
    own = er.async_entries_for_device(er.async_get(hass), house.home.devices["car"].device_id)
    hass_read_only_user.mock_policy({"entities": {"entity_ids": {each.entity_id: {"read": True} for each in own}}})

    async def token_of(user):
        return hass.auth.async_create_access_token(await hass.auth.async_create_refresh_token(user, CLIENT_ID))

    async def ask(command, user=hass_admin_user, **data):
        socket = await hass_ws_client(hass, await token_of(user))
        await socket.send_json_auto_id(
            {"type": f"hearthwatt/{command}", "config_entry_id": house.entry.entry_id} | data
        )
        return await socket.receive_json()

    log = (await ask("get_charges"))["result"]
    assert (log["months"], [each["name"] for each in log["charges"]]) == (["2027-01", "2026-12"], ["Guest", ""])
    correction = {"charge": log["charges"][1]["id"], "car": "car"}
    assert (await ask("correct_charge", **correction | {"car": "nobody"}))["error"]["code"] == "not_found"
    assert (await ask("correct_charge", **correction))["success"]

    async def rows(user=hass_admin_user, **query):
        response = await (await hass_client(await token_of(user))).get(log["download"], params=query)
        text = (await response.read()).decode("utf-8-sig")
        return (
            list(csv.reader(StringIO(text), delimiter=";" if "decimal" in query else ","))
            if response.ok
            else response.status
        )

    assert [row[0] for row in await rows()] == ["car", "Old", "Guest", '\'=1+"Škoda"']
    assert (await rows(month="2026-12"))[1:] == [
        ["Old", "2026-12-12 13:00", "2026-12-12 14:00", "20.00", "25", "4.51", "-0.50", "EUR"]
    ]
    assert [row[5] for row in await rows(hass_read_only_user, car="car", decimal="comma")] == ["cost", "4,51"]
    assert [row[5] for row in await rows()][1:] == ["4.51", "4.50", "4.51"]  # They add up to 13.515.
    assert [await rows(hass_read_only_user), await rows(hass_read_only_user, car="guest")] == [401, 401]
    assert [await rows(month="January"), await rows(car="nobody")] == [400, 404]
    hass_read_only_user.mock_policy({"entities": {"all": {"read": True}}})
    assert (await ask("correct_charge", hass_read_only_user, **correction))["error"]["code"] == "unauthorized"
