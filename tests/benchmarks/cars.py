"""Ninety days of a family with two cars on one charger, in closed loop on recorded prices, load and sun."""

from datetime import datetime
from functools import cache, partial
import json
from statistics import fmean

import numpy as np

from custom_components.hearthwatt.engine.simulate.backtest.sight import forecast
from custom_components.hearthwatt.engine.simulate.backtest.year import parse_year
from tests.shared import SHARED

from .cars_bound import least_cost
from .cars_engine import Planned
from .cars_family import ENOUGH, HOURS, ROAD_PRICE, TARGET, Family, at_once, usual_rule
from .timing import header, require, row

FIRST_DAY = "2024-08-08"  # The autumn equinox is in the middle.
MOST_STARTS = 2


def recorded(first_day, days):
    """Return the days of the backtest's home with PV, without its battery and its heat pump."""
    file = json.loads((SHARED / "years/with-pv.json").read_text())
    file |= {"batteries": [], "load": file["load"] | {"columns": ["household_w"]}}
    year = parse_year(file, SHARED / "years", 15)
    midnight = datetime.fromisoformat(first_day).replace(tzinfo=year.file.time_zone)
    first = int(np.searchsorted(year.edges, midnight.timestamp()))
    return year.part(first, first + 96 * days)


def live(year, seed, strategy):
    """Ask a strategy for each slot's power. A guest is charged at once."""
    family, spare_kw = Family(year, seed), year.values("pv") - year.values("load")
    for slot in range(year.slots):
        family.begin(slot)
        if isinstance(strategy, Planned):
            strategy.watch(family, slot)
        if family.plugged:
            family.charge(slot, (at_once if family.guest else strategy)(family, slot, spare_kw[slot]))
    return family


def bill(year, cars_kw=0):
    net_kwh = (year.values("load") - year.values("pv") + cars_kw) * HOURS
    return float(np.where(net_kwh > 0, year.billed.buy, year.billed.sell) @ net_kwh)


def family_bill(family):
    """Add what was charged on the road, and what the cars lack at the end, at the mean price."""
    year = family.year
    lacking_kwh = sum(car.kwh_to(100) for car in family.cars) - sum(car.kwh_to(100) for car in Family(year, 0).cars)
    return bill(year, family.kw) + ROAD_PRICE * family.road_kwh + lacking_kwh * float(year.billed.buy.mean())


def main(first_day=FIRST_DAY, days=90, seed=1):
    if not SHARED.is_dir():
        print("(skipped: ../shared is absent)")
        return
    year = recorded(first_day, days)
    sight = cache(partial(forecast, year))

    def prices_ahead(slot):
        return sight(slot).rates.buy

    strategies = {
        "At once": at_once,
        f"The usual rule, {TARGET} %": usual_rule(prices_ahead, TARGET),
        f"The usual rule, {ENOUGH} %": usual_rule(prices_ahead, ENOUGH),
        "Hearthwatt": Planned(sight),
    }
    header("Strategy", "Home's bill", "The cars' part", "kWh", "Sun", "Trips missed", "Starts a night")
    families = [report(name, live(year, seed, strategy)) for name, strategy in strategies.items()]
    plain, *by_rule, planned = families
    least = bound(planned)
    row("With perfect foresight", f"{least:.2f}", f"{least - bill(year):.2f}", *[""] * 4)
    rule = min(map(family_bill, by_rule))
    print(f"\nHearthwatt's bill is {1 - family_bill(planned) / rule:.1%} under the cheaper rule's; the aim is 10 %.")
    print(f"With perfect foresight it would be {1 - least / rule:.1%} under it.")
    could_be_met = set(planned.departures) - set.intersection(*(each.missed() for each in families))
    missed = sorted(f"{name} at {plain.local(drive.due)}" for name, drive in planned.missed() & could_be_met)
    starts = fmean(planned.starts_by_night())
    require(
        (not missed, f"Trips that another strategy met were missed: {missed}."),
        (starts <= MOST_STARTS, f"A night has {starts:.2f} starts."),
        (family_bill(planned) <= rule, "The usual rule is cheaper."),
    )


def report(name, family):
    year, cost = family.year, family_bill(family)
    sun_kw = np.minimum(family.kw, np.maximum(year.values("pv") - year.values("load"), 0))
    energy = f"{family.kw.sum() * HOURS:.0f}", f"{sun_kw.sum() / family.kw.sum():.0%}"
    missed = f"{len(family.missed())} of {len(family.departures)}"
    row(name, f"{cost:.2f}", f"{cost - bill(year):.2f}", *energy, missed, f"{fmean(family.starts_by_night()):.2f}")
    return family


def bound(family):
    year = family.year
    guests_kw = family.kw * [car not in family.cars for car in family.on_cable]
    return bill(year, guests_kw) + least_cost(family, float(year.billed.buy.mean()))
