"""Each flat's bill: the same on its own page and on the building's, and that of its meter."""

from collections import Counter, defaultdict
import csv
from datetime import datetime, timedelta
from functools import partial
import json
from pathlib import Path
from random import Random

from homeassistant.util import dt as dt_util
import pytest

from custom_components.hearthwatt.engine.simulate.journal import HOME, TRADE, Quarter, Trade, settle
from custom_components.hearthwatt.engine.simulate.lines import Line, lines_of
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from demo.building import FLATS, PLANT, dishwasher
from tests.savings.views import MeterLog, cents, summed

MONEY = ("grid_cost", "trade_cost", "fuel_cost", "peak_cost", "total")
SELL, GAS, PEAK = 0.08, 0.11, 3


@pytest.fixture(autouse=True)
def short_plans(monkeypatch):
    monkeypatch.setattr(TimeGrid, "ahead", partial(TimeGrid.ahead, hours=3))


def ledger_folder(block):
    return Path(block.hass.config.path(".storage", f"hearthwatt.{block.entry.entry_id}.ledger"))


def local_prices(block):
    """Return the price that the plan had set for each quarter-hour."""
    lines = [
        json.loads(line) for path in ledger_folder(block).glob("*.jsonl") for line in path.read_text().split("\n")[1:]
    ]
    return {datetime.fromisoformat(line["start"]).timestamp(): line["price"] for line in lines}


async def reload(block, entry_id):
    assert await block.hass.config_entries.async_reload(entry_id)
    await block.settle()


def plain_costs(meters, prices, buy):
    """Return each flat's cost and the building's by month. The smaller side trades all, and the larger its share."""
    costs = defaultdict(Counter)
    for quarters in zip(*(meter.quarters() for meter in meters), strict=True):
        at = quarters[0][0]
        *nets, main = (imported - exported for _, imported, exported in quarters)
        nets.append(main - sum(nets))
        wanted, offered = sum(net for net in nets if net > 0), -sum(net for net in nets if net < 0)
        for party, net in enumerate(nets):
            share = min(wanted, offered) / (wanted if net > 0 else offered)
            price = share * (prices.get(at.timestamp()) or 0) + (1 - share) * (buy(at, party) if net > 0 else SELL)
            costs[f"{at:%Y-%m}"][party] += 100 * net * price
    return costs


@pytest.mark.parametrize(("seed", "start", "steps"), [(1, "2027-10-30 23:45", 14), (2, "2027-01-31 23:15", 6)])
async def test_every_view_has_each_flats_bill(block, viewer, seed, start, steps):
    """The first has a clock change, and the second a month's end. In both, Flat 2 has a new contract at midnight."""
    random = Random(seed)
    spot = [round(random.uniform(0.05, 0.25), 3) for _ in range(24)]
    block.begin_at(start)
    block.price, block.model.battery_mode, block.model.chp_on = lambda local: spot[local.hour], "Standby", True
    block.model.flats[0].tank_powered, block.model.store_c = False, 55
    await block.add_flats()
    tomorrow, second = (
        dt_util.now().date() + timedelta(days=1),
        block.hass.config_entries.async_get_entry(block.flats[1]),
    )
    contract = {"since": str(tomorrow), "buy": second.data["buy"] | {"markup": 0.2}, "sell": second.data["sell"]}
    block.hass.config_entries.async_update_entry(second, data={**second.data, "contracts": {"next": contract}})
    await block.add_subentry(block.flats[1], *dishwasher(2))
    building = await block.add_building()
    block.hass.config_entries.async_update_entry(
        block.entry, data={**block.entry.data, "peak": {"monthly_price_per_kw": PEAK}}
    )
    await block.add_subentry(building, *PLANT)
    await block.call("switch.turn_on", "switch.dishwasher_2_control")
    await block.call("button.press", "button.dishwasher_2_run_now")
    names = [*(f"flat_{number}_meter" for number in FLATS), "grid_power"]
    meters = [MeterLog(block.hass, f"sensor.{name}") for name in names]
    chp, heat = (MeterLog(block.hass, f"sensor.{name}") for name in ("chp_power", "heat_meter"))
    restarts = dict(zip(random.sample(range(steps), 2), (building, block.flats[1]), strict=True))
    for step in range(steps):
        for flat, least_kw in zip(block.model.flats, (0, 0, -3), strict=True):
            flat.extra_kw = random.uniform(least_kw, 3 + least_kw / 2)
        await block.settle()
        await block.run(5, step=5)
        if step in restarts:
            await reload(block, restarts[step])
        await block.run(15 - dt_util.now().minute % 15, step=5)

    def buy(at, party):
        return (spot[at.hour] + (0.2 if (party, at.date()) == (1, tomorrow) else 0.15)) * 1.19

    expected = plain_costs(meters, local_prices(block), buy)
    at_one_tariff = plain_costs(meters, local_prices(block), lambda at, _: buy(at, 0))
    own_pages = [
        summed(await viewer.agreed(flat, f"sensor.flat_{number}"), "cost", lambda row: row["date"][:7])
        for number, flat in zip(FLATS, block.flats, strict=True)
    ]
    connection = await viewer.agreed(building, "sensor.building")
    assert (await viewer.ask("get_statement", building))["months"] == sorted(expected, reverse=True)
    for month, costs in expected.items():
        page = await viewer.ask("get_statement", building, month=month)
        bills, whole = page["bills"], page["whole"]
        electricity = [bill["grid_cost"] + bill["trade_cost"] for bill in bills]
        assert electricity == pytest.approx(list(costs.values()), abs=1.5)
        assert electricity[:3] == [each.get(month, 0) for each in own_pages]
        assert {key: sum(bill[key] for bill in bills) for key in MONEY} == {key: whole[key] for key in MONEY}
        assert whole["trade_cost"] == 0 < bills[1]["trade_cost"]

        def in_month(meter, month=month):
            return [imported for at, imported, _ in meter.quarters() if f"{at:%Y-%m}" == month]

        boiler_kwh = (sum(in_month(heat)) - 2.2 * sum(in_month(chp))) / 0.9
        assert whole["fuel_cost"] == pytest.approx(100 * GAS * (sum(in_month(chp)) / 0.27 + boiler_kwh), abs=1.5)
        assert [bill["fuel_cost"] for bill in bills[:3]] == pytest.approx(
            [100 * GAS * sum(in_month(heat)) / 0.9 / 3] * 3, abs=1.2
        )
        assert whole["peak_cost"] == pytest.approx(100 * PEAK * 4 * max(in_month(meters[3])), rel=0.01)
        taken = [bill["grid_import_kwh"] + bill["bought_kwh"] for bill in bills]
        assert [bill["peak_cost"] for bill in bills] == pytest.approx(
            [whole["peak_cost"] * kwh / sum(taken) for kwh in taken], abs=1.2
        )
        main_bill = summed(connection, "cost", lambda row: row["date"][:7])[month]
        main_bill += costs[1] - at_one_tariff[month][1]
        assert whole["total"] - whole["fuel_cost"] == pytest.approx(main_bill, abs=3)

        rows = await viewer.download(page["download"], month=month)
        assert [[cents(row[key]) for key in MONEY] for row in rows] == [
            [each[key] for key in MONEY] for each in (*bills, whole)
        ]
        for flat, bill in zip(block.flats, bills, strict=False):
            assert (await viewer.ask("get_statement", flat, month=month))["bills"] == [bill]


def test_a_load_pays_the_mean_of_the_grids_and_the_neighbours_price():
    quarter = Quarter(buy=0.4, sell=0.1, import_kwh=2, net_kwh=2, kwh={"x": 1}, plain_kwh={"x": 1})
    quarter.trade = Trade(bought_kwh=1.5, paid=0.3)
    assert lines_of(quarter, []) == {
        HOME: Line.of(grid=0.5, neighbours=1.5, cost=0.5),
        "x": Line.of(grid=0.25, neighbours=0.75, cost=0.25),
    }
    assert settle([quarter], ["x"], {}, {})[0].saving == pytest.approx({"x": 0, TRADE: 0.3, HOME: 0.3})


async def with_trade(block):
    block.model.battery_mode, block.model.flats[1].extra_kw = "Standby", 8
    await block.add_flats()
    await block.add_building()
    await block.run_to("12:15")


async def test_a_statement_outlasts_its_flats_and_the_building(block, viewer):
    flats = block.hass.config_entries
    await with_trade(block)
    flats.async_update_entry(flats.async_get_entry(block.flats[1]), title="=SUM(A1)")
    await block.settle()
    await block.run_to("12:35")
    path = f"/api/hearthwatt/statement/{block.entry.entry_id}"
    rows = await viewer.download(path)
    assert [row["name"] for row in rows] == ["Flat 1", "'=SUM(A1)", "Flat 3", "Building", "All together"]
    assert [await viewer.download(path, month="2027-13"), await viewer.download(path, month="2020-01")] == [400, []]

    await flats.async_remove(block.flats[1])
    await flats.async_remove(block.entry.entry_id)
    assert block.issues == ["ledger_kept"]
    assert (ledger_folder(block) / "2027-01.jsonl").exists()
    kept = list(csv.DictReader((ledger_folder(block) / "statements.csv").read_text("utf-8-sig").splitlines()))
    assert (kept[1], len(kept)) == (rows[1], 5)


async def test_trades_from_before_the_flats_accounts_had_them_are_priced_too(block, viewer):
    await with_trade(block)
    [before] = (await viewer.ask("get_statement", block.flats[1]))["bills"]
    await block.unload()
    homes = {block.entry.entry_id: ["Building", -1, -1, 0.1], block.flats[1]: ["Flat 2", 1, 1, 0.2]}
    with (ledger_folder(block) / "2027-01.jsonl").open("a") as file:
        file.write(
            "\n" + json.dumps({"version": 1, "start": "2027-01-11T10:00:00+00:00", "price": 0.18, "homes": homes})
        )
    await block.load()
    [after] = (await viewer.ask("get_statement", block.flats[1]))["bills"]
    assert after["trade_cost"] - before["trade_cost"] == pytest.approx(18, abs=1)
    assert after["total"] - before["total"] == -20
