"""The actions that ask what the coming days would cost under other tariffs, or with a wider window."""

from collections.abc import Callable, Mapping
from datetime import timedelta
import threading
from typing import Any

from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util
import numpy as np
import probatio

from ..devices.base import Schedule
from ..engine import Case, plan_case
from ..engine.simulate.expected import Use, expect
from ..engine.simulate.what_if import Offers, afresh, with_prices, with_wider_windows
from ..home import HomeCoordinator
from ..inputs.const import CONF_BUY
from ..inputs.tariff import fetched_sources
from .entities import expectation
from .tracker import DRAWS, SAVINGS

TIME_LIMIT_SECONDS = 10

type Job = Callable[[threading.Event], dict[str, Any]]
"""Work for the executor, which ends early once the event is set."""

_PRICE = probatio.All(probatio.Coerce(float), probatio.Range(-1e5, 1e5))
_WIDER = probatio.All(cv.time_period, probatio.Range(min=timedelta(0), max=timedelta(days=1)))
COMPARE_TARIFFS = probatio.Schema(
    {
        probatio.Optional(ATTR_CONFIG_ENTRY_ID): cv.string,
        **{probatio.Optional(f"{key}_price"): _PRICE for key in ("flat", "off_peak", "peak", "critical")},
        probatio.Optional("peak_start"): cv.time,
        probatio.Optional("peak_end"): cv.time,
        probatio.Optional("real_time_prices"): probatio.All([_PRICE], probatio.Length(min=24, max=24)),
    }
)
COMPARE_WINDOW = cv.make_entity_service_schema(
    {probatio.Optional("earlier"): _WIDER, probatio.Optional("later"): _WIDER}
)


def compare_tariffs(home: HomeCoordinator, schedule: Schedule, offers: Offers) -> Job:
    """Plan the coming days under each tariff. Real-time prices are the home's own, if it has such.

    A tariff with a made-up price is only an example, and never the cheapest.
    """
    clocks = (dt_util.as_local(schedule.grid.time(slot)) for slot in range(schedule.grid.slots))
    prices = {"current": schedule.buy} | offers.prices(
        schedule.buy, np.array([at.hour + at.minute / 60 for at in clocks])
    )
    own_is_real_time = "real_time" not in prices and CONF_BUY in fetched_sources(home.inputs.contract.present.settings)
    uses, heading = _uses(home, schedule), _heading(home, schedule)

    def job(stop: threading.Event) -> dict[str, Any]:
        tariffs = {
            name: _outcome(schedule.case if name == "current" else with_prices(schedule.case, buy), uses, stop)
            | {key: round(float(pick(buy)), 5) for key, pick in (("lowest_price", np.min), ("highest_price", np.max))}
            for name, buy in prices.items()
        }
        tariffs |= {"real_time": tariffs["current"]} if own_is_real_time else {}
        cheapest = min(("current", *offers.given), key=lambda name: tariffs[name]["cost"])
        return heading | {"tariffs": tariffs, "cheapest": cheapest}

    return job


def compare_window(
    home: HomeCoordinator, schedule: Schedule, names: list[str], earlier: timedelta, later: timedelta
) -> Job:
    """Plan the coming days as they are, and with the windows of some assets wider."""
    step, uses, heading = schedule.grid.step, _uses(home, schedule), _heading(home, schedule)
    wider = with_wider_windows(schedule.case, names, earlier // step, later // step)

    def job(stop: threading.Event) -> dict[str, Any]:
        now, then = (_outcome(case, uses, stop) for case in (schedule.case, wider))
        costs = {
            name: {key: each[key] for key in ("cost", "shortfalls")}
            for name, each in (("current", now), ("wider", then))
        }
        return heading | costs | {"saving": round(now["cost"] - then["cost"], 4)}

    return job


def _uses(home: HomeCoordinator, schedule: Schedule) -> dict[str, Use]:
    return home.hass.data[SAVINGS][home.config_entry.entry_id].uses(schedule)


def _heading(home: HomeCoordinator, schedule: Schedule) -> dict[str, Any]:
    return {"start": schedule.grid.now.isoformat(), "end": schedule.grid.end.isoformat(), "currency": home.currency}


def _outcome(case: Case, uses: Mapping[str, Use], stop: threading.Event) -> dict[str, Any]:
    plan = plan_case(case := afresh(case), time_limit=TIME_LIMIT_SECONDS, stop=stop)
    return expectation(expect(case, plan, uses, draws=DRAWS).home) | {"shortfalls": len(plan.shortfalls)}
