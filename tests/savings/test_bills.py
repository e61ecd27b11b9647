"""A month's bill under each tariff, by plain arithmetic, beside the measured cost and the backtest's.

March 2027 has a change of clock and Easter.
"""

from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
import json
from random import Random
from statistics import fmean
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from custom_components.hearthwatt.engine.schema import dump
from custom_components.hearthwatt.engine.simulate.backtest import read_year
from custom_components.hearthwatt.engine.simulate.backtest.members import Strategy
from custom_components.hearthwatt.engine.simulate.backtest.rolling import live_through
from custom_components.hearthwatt.flows.home.rules import STARTING_POINTS
from custom_components.hearthwatt.inputs.tariff import tariff_of, terms_of
from custom_components.hearthwatt.savings.tracker import SAVINGS
from tests.inputs.common import answer

BERLIN, QUARTER = ZoneInfo("Europe/Berlin"), timedelta(minutes=15)
HOLIDAYS = [date(2027, 3, 26), date(2027, 3, 29)]
COLOURS = {date(2027, 2, 28) + timedelta(day): ["Bleu", "Rouge", "Bleu", "Blanc", "Bleu"][day % 5] for day in range(36)}
WORKING = ["mon", "tue", "wed", "thu", "fri"]


class Row(NamedTuple):
    at: datetime
    bought: float
    sold: float
    spot: float


def make_month(sun_kw):
    random, first, rows = Random(3), datetime(2027, 3, 1, tzinfo=BERLIN).astimezone(UTC), []
    for number in range(31 * 96 - 4):
        at = (first + number * QUARTER).astimezone(BERLIN)
        kw = random.lognormvariate(0, 0.7) * (3 if at.date() in HOLIDAYS else 1) - sun_kw * (10 <= at.hour < 15)
        rows.append(Row(at, round(max(kw, 0) / 4, 3), round(max(-kw, 0) / 4, 3), round(random.uniform(-0.05, 0.3), 3)))
    return rows


def flat(rows):
    return sum(0.3 * row.bought - 0.08 * row.sold for row in rows)


def day_peaks(rows, minutes, weight=lambda at: 1):
    """Return each day's highest mean import, the highest first."""
    means, days = defaultdict(float), defaultdict(float)
    for row in rows:
        means[row.at.replace(minute=row.at.minute // minutes * minutes)] += row.bought * 60 / minutes
    for at, kw in means.items():
        days[at.date()] = max(days[at.date()], kw * weight(at))
    return sorted(days.values(), reverse=True)


def works(at):
    return at.weekday() < 5 and at.date() not in HOLIDAYS


def norway(rows):
    assert 5 < fmean(day_peaks(rows, 60)[:3]) <= 10
    return flat(rows) + 27


def tempo(rows):
    prices = {"Bleu": (0.13, 0.16), "Blanc": (0.15, 0.19), "Rouge": (0.16, 0.76)}
    days = [row.at.date() - timedelta(row.at.hour < 6) for row in rows]
    buy = [prices[COLOURS[day]][6 <= row.at.hour < 22] for row, day in zip(rows, days, strict=True)]
    return sum(price * row.bought - 0.08 * row.sold for row, price in zip(rows, buy, strict=True))


def blocks(rows):
    used = sum(row.bought for row in rows)
    assert used > 700
    return flat(rows) + 0.02 * 200 + 0.05 * (used - 700)


def netted(rows):
    net = sum(row.bought - row.sold for row in rows)
    return net * (0.3 if net > 0 else 0.08)


def hourly(rows):
    hours = [rows[first : first + 4] for first in range(0, len(rows), 4)]
    buy = [(fmean(row.spot for row in hour) + 0.1) * 1.21 for hour in hours]
    return sum(price * row.bought - 0.08 * row.sold for hour, price in zip(hours, buy, strict=True) for row in hour)


def period(start, end, price, **more):
    return {"start": f"{start:02}:00:00", "end": f"{end:02}:00:00", "price": price, **more}


def fixed(price, *periods, **terms):
    return {"source": {"type": "fixed", "price": price, "periods": list(periods)}, **terms}


def peak(starting_point, **prices):
    return {"peak": STARTING_POINTS[starting_point] | prices}


SPOT = {"source": {"type": "entity", "entity_id": "sensor.spot"}}
OFF_DAYS = {"days": {"holiday_entity": "calendar.holidays"}}
STEPS = [{"above_kw": kw, "price": price} for kw, price in ((0, 11), (2, 17), (5, 27), (10, 37))]
TEMPO = fixed(
    0.13,
    *(period(6, 22, 0.76, state="rouge"), period(22, 6, 0.16, state="rouge")),
    *(period(6, 22, 0.19, state="Blanc"), period(22, 6, 0.15, state="Blanc"), period(6, 22, 0.16)),
)
BLOCKS = [{"above_kwh": 700, "surcharge": 0.05}, {"above_kwh": 500, "surcharge": 0.02, "months": ["mar"]}]

# The settings, the sun's power, and the bill.
TARIFFS = {
    "flanders": (peak("flanders", monthly_price_per_kw=4.5), 2, lambda rows: flat(rows) + 4.5 * day_peaks(rows, 15)[0]),
    "norway": (peak("norway", monthly_steps=STEPS), 2, norway),
    "sweden, weekdays": (
        peak("sweden_weekdays", monthly_price_per_kw=11) | OFF_DAYS,
        2,
        lambda rows: flat(rows) + 11 * fmean(day_peaks(rows, 60, lambda at: works(at) and 7 <= at.hour < 19)[:3]),
    ),
    "sweden, nights": (
        peak("sweden_nights", monthly_price_per_kw=8),
        2,
        lambda rows: flat(rows) + 8 * fmean(day_peaks(rows, 60, lambda at: 1 if 6 <= at.hour < 22 else 0.5)[:3]),
    ),
    "australia": (
        peak("australia", monthly_price_per_kw=0.35),
        2,
        lambda rows: flat(rows) + 0.35 * 31 * day_peaks(rows, 30, lambda at: 15 <= at.hour < 21)[0],
    ),
    "holidays": (
        {"buy": fixed(0.3, grid_fee_periods=[period(6, 22, 0.1, days=WORKING)])} | OFF_DAYS,
        2,
        lambda rows: flat(rows) + 0.1 * sum(row.bought for row in rows if works(row.at) and 6 <= row.at.hour < 22),
    ),
    "tempo": ({"buy": TEMPO, "days": {"state_entity": "calendar.tempo"}}, 2, tempo),
    "blocks": ({"buy": fixed(0.3, blocks=BLOCKS)}, 2, blocks),
    "net metering": ({"sell": fixed(0.08, net_metering="jan")}, 2, netted),
    "net metering, surplus": ({"sell": fixed(0.08, net_metering="month")}, 9, netted),
    "negative prices": (
        {"sell": fixed(0.08, nothing_when_negative=True, spot_entity="sensor.spot")},
        4,
        lambda rows: flat(rows) + 0.08 * sum(row.sold for row in rows if row.spot < 0),
    ),
    "hourly": ({"buy": SPOT | {"hourly": True, "markup": 0.1, "vat_percent": 21}}, 2, hourly),
}
PLAIN = {"buy": fixed(0.3), "sell": fixed(0.08), "import_meters": ["sensor.in"], "export_meters": ["sensor.out"]}


async def measure(house, settings, rows, announced=()):
    """Meter a month. To be quick, the home plans and settles once a day."""
    hass, totals = house.hass, {"in": 0, "out": 0}

    def whole_days(titles):
        return [{"start": f"{day}", "end": f"{day + timedelta(1)}", "summary": title} for day, title in titles.items()]

    def show(**more):
        for key, kwh in more.items():
            totals[key] += kwh
            hass.states.async_set(f"sensor.{key}", f"{totals[key]:.3f}", {"unit_of_measurement": "kWh"})

    def publish(first):
        prices = [{"start": row.at.isoformat(), "price": row.spot} for row in rows[first : first + 100]]
        hass.states.async_set("sensor.spot", rows[first].spot, {"unit_of_measurement": "EUR/kWh", "prices": prices})

    calendars = {"calendar.holidays": dict.fromkeys(HOLIDAYS, "Easter"), "calendar.tempo": COLOURS}
    answer(
        hass, "calendar.get_events", lambda _: {key: {"events": whole_days(each)} for key, each in calendars.items()}
    )
    house.begin_at("2027-03-01 00:00")
    for entity_id in calendars:
        hass.states.async_set(entity_id, "off")
    show(**totals)
    publish(0)
    await house.start(PLAIN | settings)
    for event in announced:
        await house.call("hearthwatt.announce_price_event", **event)
    for number, row in enumerate(rows, 1):
        house.freezer.move_to(row.at.astimezone(UTC) + QUARTER)
        show(**{"in": row.bought, "out": row.sold})
        hass.data[SAVINGS][house.entry.entry_id].metering.book(row.at.astimezone(UTC) + QUARTER)
        if number % 96 == 0:
            publish(number)
            await (house.restart() if number == 20 * 96 else house.run(0))
            await house.home.async_refresh()
            await house.settle()
    await hass.data[SAVINGS][house.entry.entry_id]._async_settle(int(rows[-1].at.timestamp() // 900) + 1)
    await house.settle()
    return float(house.state("sensor.home_measured_cost"))


@pytest.mark.parametrize("name", TARIFFS)
async def test_the_measured_cost_is_the_bill(house, name):
    settings, sun_kw, bill = TARIFFS[name]
    rows = make_month(sun_kw)
    assert await measure(house, settings, rows) == pytest.approx(bill(rows), abs=0.005)


async def test_the_measured_cost_follows_a_change_of_contract_with_its_cap_and_standing_charge(house):
    rows = make_month(0)[: 3 * 96 - 1]
    free = fixed(0.4, period(11, 14, 0, cap_kwh=2), standing_charge=31)
    bill = flat(rows[:96])
    for day in (rows[96:192], rows[192:]):
        assert sum(row.bought for row in day if 11 <= row.at.hour < 14) > 2
        bill += 0.4 * (sum(row.bought for row in day) - 2) + 1
    contracts = {"next": {"since": "2027-03-02", "buy": free}}
    assert await measure(house, {"contracts": contracts}, rows) == pytest.approx(bill, abs=0.005)


async def test_the_measured_cost_has_the_months_events(house):
    rows = make_month(4)
    free = {"start": "2027-03-07 18:00", "end": "2027-03-07 20:00", "price": 0}
    rewarded = {"start": "2027-03-24 11:00", "end": "2027-03-24 12:00", "reward": 2}
    bill = flat(rows) - 0.3 * sum(row.bought for row in rows if row.at.day == 7 and 18 <= row.at.hour < 20)
    bill -= 2 * sum(row.sold for row in rows if (row.at.day, row.at.hour) == (24, 11))
    assert await measure(house, {}, rows, [free, rewarded]) == pytest.approx(bill, abs=0.005)


@pytest.mark.parametrize("name", TARIFFS)
def test_the_backtests_cost_is_the_bill(tmp_path, name):
    settings, sun_kw, bill = TARIFFS[name]
    rows, data = make_month(sun_kw), PLAIN | settings
    lines = (f"{row.at.isoformat()},{4 * row.bought},{4 * row.sold},{row.spot}" for row in rows)
    (tmp_path / "data.csv").write_text("\n".join(["start,load,pv,spot", *lines]))
    year = {key: {"file": "data.csv", "columns": [key]} for key in ("load", "pv", "spot")}
    year["spot"]["hourly"] = "hourly" in data["buy"]
    year |= {"time_zone": "Europe/Berlin", "slot_minutes": 15, "warm_up_days": 0, "tariff": dump(tariff_of(data))}
    year |= {side: dump(terms_of(data, side)) for side in ("buy", "sell")}
    year |= {"holidays": dump(HOLIDAYS), "day_states": {str(day): colour for day, colour in COLOURS.items()}}
    (tmp_path / "year.json").write_text(json.dumps(year))
    cost = live_through(read_year(tmp_path / "year.json"), Strategy.PLAIN).cost.sum()
    assert cost == pytest.approx(bill(rows), abs=0.005)
