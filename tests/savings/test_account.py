"""The account: every view of it has the same cents, and they are those of the meter."""

from calendar import monthrange
from collections import Counter
from datetime import timedelta
from functools import partial
import json
from random import Random

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.engine.simulate.journal import HOME, Quarter
from custom_components.hearthwatt.engine.simulate.lines import MILLION, Line, added, lines_of, total
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.savings.statement import REMOVED, REST, Balances, as_state, statement
from tests.house import BATTERY, CAR, PUMP, cheap
from tests.test_stored import STORED

from .test_measured import GRID, money, quiet
from .views import MeterLog, cents, summed

SELLS = {"sell": {"source": {"type": "fixed", "price": 0.08}}}


@pytest.fixture
def short_plans(monkeypatch):
    monkeypatch.setattr(TimeGrid, "ahead", partial(TimeGrid.ahead, hours=8))


@pytest.mark.parametrize(("seed", "start"), [(1, "2027-10-30 22:00"), (2, "2027-01-31 22:00")])
async def test_every_view_has_the_meters_cost(house, viewer, hass_storage, short_plans, seed, start):
    """The first has a clock change, and the second a month's end. In both, a new contract begins at midnight."""
    random, house.shows_each_step = Random(seed), False
    prices = [round(random.uniform(0.2, 0.5) - 0.19 * (hour in (1, 2, 3)), 3) for hour in range(24)]
    house.price = lambda local: prices[local.hour]
    house.begin_at(start)
    house.model.car_kwh, house.model.battery_kwh = random.uniform(20, 28), random.uniform(1, 4)
    pump = PUMP | {"earliest": "22:00:00", "ready_by": "02:00:00", "run_minutes": 180}
    tomorrow = dt_util.now().date() + timedelta(days=1)
    buy = {"source": {"type": "entity", "entity_id": "sensor.electricity_price"}, "markup": 0.05, "standing_charge": 31}
    contracts = {"next": {"since": str(tomorrow), "buy": buy, "sell": {"source": {"type": "fixed", "price": 0.02}}}}
    await house.start(
        GRID | SELLS | {"contracts": contracts}, car=CAR | {"ready_by": "04:30:00"}, pump=pump, battery=BATTERY
    )
    meter, entry_id = MeterLog(house.hass, "sensor.grid_power"), house.entry.entry_id
    stops = dict(zip(random.sample(range(24), 2), (house.restart, partial(house.crash, hass_storage)), strict=True))
    at_midnight = None
    for step in range(30):
        await house.change(extra_kw=random.uniform(-3, 2))
        if stops.get(step) == house.restart:
            await house.run(random.randint(1, 14), step=15)
        if step in stops:
            await stops[step]()
        await house.run(15 - dt_util.now().minute % 15, step=15)
        if f"{dt_util.now():%H:%M}" == "00:00":
            at_midnight = {key: money(house, f"home_measured_{key}") for key in ("cost", "saving")}

    rows = await viewer.agreed(entry_id, "sensor.home")
    assert len({(row["date"], row["time"]) for row in rows}) == 30
    bills = Counter({str(tomorrow): 3100 / monthrange(tomorrow.year, tomorrow.month)[1]})
    for at, imported, exported in meter.quarters():
        markup, sell = (0.05, 0.02) if at.date() == tomorrow else (0, 0.08)
        bills[f"{at:%F}"] += 100 * (imported * (prices[at.hour] + markup) - exported * sell)
    costs = dict.fromkeys(bills, 0) | summed(rows, "cost", lambda row: row["date"])
    assert costs == pytest.approx(dict(bills), abs=1.2)
    assert sum(float(row["grid_kwh"]) for row in rows) == pytest.approx(meter.imported.total(), abs=0.01)
    for column, state in at_midnight.items():  # The night has not changed the day before.
        assert summed(rows, column, lambda row: row["date"]).get(start[:10], 0) == cents(state)
    charges = (await viewer.ask("get_charges", entry_id, month="all"))["charges"]
    for column in ("cost", "saving"):
        assert sum(cents(each[column]) for each in charges) == cents(money(house, f"car_measured_{column}")) > 50
    days = [await viewer.ask("get_day", entry_id, date=day) for day in bills]
    took = [entry["worth"] for day in days for entry in day["entries"] if entry["device"] == "pump"]
    assert sum(took) == pytest.approx(money(house, "pump_measured_cost"), abs=0.005)


async def test_a_charge_that_waits_past_midnight_is_a_gain_when_it_runs(house, viewer, short_plans):
    quiet(house)
    house.price, house.model.car_kwh = cheap("00:30-01:30"), 35.5
    house.begin_at("2027-01-11 23:00")
    await house.start(GRID, car=CAR | {"ready_by": "02:00:00"})
    await house.run_to("01:45", step=15)
    rows = [row for row in await viewer.agreed(house.entry.entry_id, "sensor.home") if row["device"] == "Car"]
    assert {row["date"] for row in rows} == {"2027-01-12"}
    for row in rows:
        assert float(row["saving"]) == pytest.approx(0.3 * float(row["grid_kwh"]), abs=0.011)


async def test_a_load_on_spare_sun_is_priced_at_what_the_sun_would_have_sold_for(house, viewer, hass_read_only_user):
    quiet(house)
    house.model.extra_kw, house.model.battery_mode = -5, "Standby"
    await house.start(GRID | SELLS, pump=PUMP)
    house.hass.config_entries.async_update_subentry(house.entry, house.entry.subentries["pump"], title="=1+1")
    await house.settle()
    await house.call("button.press", "button.pump_run_now")
    await house.run(20, step=5)
    [entry] = (await viewer.ask("get_day", house.entry.entry_id))["entries"]
    assert (entry["kwh"], entry["worth"]) == pytest.approx((0.3, 0.3 * 0.08), rel=0.01)

    path = (await viewer.ask("get_savings", house.entry.entry_id))["download"]
    row = (await viewer.download(path, month="2027-01"))[0]
    assert (row["time"], row["device"], row["grid_kwh"], row["cost"]) == ("12:00+01:00", "'=1+1", "0.0000", "0.02")
    assert float(row["sun_kwh"]) == pytest.approx(0.225, abs=0.001)
    assert [await viewer.download(path, month="May"), await viewer.download(f"{path}x")] == [400, 404]
    viewer.user = hass_read_only_user
    hass_read_only_user.mock_policy({"entities": {"entity_ids": {"sensor.pump_reason": {"read": True}}}})
    assert await viewer.download(path) == 401


def test_where_each_kwh_came_from():
    """The household takes 1 of the sun's 2 kWh, so the load lacks 2, of which the battery gives 0.5."""
    quarter = Quarter(buy=0.4, sell=0.1, import_kwh=1.5, net_kwh=1.5, generated_kwh=2, kwh={"x": 3, "b": -0.5})
    assert lines_of(quarter, ["b"]) == {
        HOME: Line.of(grid=1.5, sun=2, cost=0.6),
        "x": Line.of(grid=1.5, sun=1, battery=0.5, cost=0.9),
        "b": Line.of(battery=-0.5, cost=-0.2),
    }


@pytest.mark.parametrize("seed", range(5))
def test_cents_add_up_across_devices_and_time(freezer, seed):
    freezer.move_to("2027-06-15")
    random = Random(seed)

    def quarter():
        lines = {key: Line(cost=random.randint(-9999, 99999), saving=50 * random.randint(-200, 400)) for key in "abc"}
        return lines | {HOME: total(lines.values()).plus(Line(cost=random.randint(0, 99999)))}

    days = {f"2027-{month:02}-{day:02}": [quarter() for _ in range(6)] for month in (1, 2, 6) for day in range(1, 9)}
    shown = statement({day: added(quarters) for day, quarters in days.items()}, "ab", "2027-02")
    assert list(shown)[:2] == ["2027-01", "2027-02-01"]
    balances = Balances("ab")
    rows = {day: added(map(balances.rows, quarters)) for day, quarters in days.items()}
    for period, expected in shown.items():
        found = added(each for day, each in rows.items() if day.startswith(period))
        assert {key: row for key, row in found.items() if any(row)} == expected
    exact, listed = added(each for quarters in days.values() for each in quarters), added(shown.values())
    for key, row in (("a", listed["a"]), ("c", listed[REMOVED]), (HOME, total(listed.values()))):
        assert (row.cost, row.saving) == (cents(as_state(exact[key].cost)), cents(as_state(exact[key].saving)))
    assert listed[REST].cost == pytest.approx(
        100 * (exact[HOME].cost - sum(exact[key].cost for key in "abc")) / MILLION, abs=2
    )


async def test_what_was_stored_before_the_account_is_kept(house, viewer, hass_storage):
    """It has money with no date, a month, days, and a charge whose last minutes were not yet counted."""
    quiet(house)
    house.begin_at("2027-01-12 00:50")
    house.price, house.model.car_plugged_in = cheap("00:30-01:30"), False
    await house.start(GRID, car=CAR)
    await house.unload()
    key = f"hearthwatt.{house.entry.entry_id}"
    del hass_storage[f"{key}.account"]
    stored = json.loads((STORED / "0.3.0-before-the-account" / "savings.json").read_text())
    hass_storage[f"{key}.savings"] = stored
    old = json.loads(json.dumps(stored["data"]))
    await house.load()
    assert house.issues == []
    for column in ("cost", "saving"):
        whole = old["closed"][column]["home"] + old["open"][column]["home"]
        assert money(house, f"home_measured_{column}") == pytest.approx(whole, abs=0.0001)
    await house.run_to("01:00")
    await house.restart()
    periods = (await viewer.ask("get_savings", house.entry.entry_id))["periods"]
    savings = {each["period"]: each["cents"].get("car", 0) for each in periods}
    assert sum(savings.values()) == cents(money(house, "car_measured_saving")) == cents(10 + 3.68 * 0.3)
    del savings["2027-01-12"]
    assert savings == {"": 700, "2026-09": 300, "2027-01-11": cents(old["open_days"]["2027-01-11"]["saving"]["car"])}
    [charge] = (await viewer.ask("get_charges", house.entry.entry_id))["charges"]
    assert charge["kwh"] == pytest.approx(sum(old["charges"][0]["kwh"].values()))
    assert charge["cost"] == pytest.approx(0.1 * charge["kwh"], abs=0.01)


async def test_a_finished_day_is_filed_and_outlasts_damage_until_the_home_is_deleted(house, viewer, hass_storage):
    quiet(house)
    house.model.extra_kw = 4
    house.begin_at("2027-01-11 23:30")
    await house.start(GRID)
    await house.run_to("00:15", step=15)
    entry_id, cost = house.entry.entry_id, money(house, "home_measured_cost")
    key, path = f"hearthwatt.{entry_id}", f"/api/hearthwatt/account/{entry_id}"
    await house.restart()
    assert list(hass_storage[f"{key}.savings"]["data"]["sheets"]) == ["2027-01-12"]

    async def times():
        rows = await viewer.download(path, month="2027-01")
        assert sum(cents(row["cost"]) for row in rows) == cents(cost)
        return [row["time"][:5] for row in rows]

    assert await times() == ["23:30", "23:45", "00:00"]
    filed = hass_storage[f"{key}.quarters/2027-01-11"]
    hass_storage[f"{key}.quarters/2027-01-11"] = filed | {"data": {"home": {"1": "nonsense"}}}
    assert (await times(), house.issues) == (["", "00:00"], ["store_damaged"])

    hass_storage[f"{key}.quarters/2027-01-11"] = filed
    await house.hass.config_entries.async_remove(entry_id)
    assert [name for name in hass_storage if name.startswith(key) and "damaged" not in name] == []


async def test_damaged_sums_are_set_aside_and_the_total_stays(house, hass_storage):
    quiet(house)
    house.begin_at("2027-01-11 23:45")
    await house.start(GRID)
    await house.run_to("00:15", step=15)
    cost = money(house, "home_measured_cost")
    await house.unload()
    hass_storage[f"hearthwatt.{house.entry.entry_id}.account"]["data"]["days"] = {"2027-01-11": {"home": "1 2"}}
    await house.load()
    assert (money(house, "home_measured_cost"), house.issues) == (cost, ["store_damaged"])
