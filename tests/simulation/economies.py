"""What makes a simulated day cheap: rougher and rarer plans, and none of the work whose result only a person reads."""

from datetime import timedelta
from functools import partial
from unittest.mock import patch

from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.engine import planner
from custom_components.hearthwatt.engine.replay import replay
from custom_components.hearthwatt.engine.solve import methods, search
from custom_components.hearthwatt.engine.solve.attempt import attempt
from custom_components.hearthwatt.engine.solve.by_rule import plan_by_rule
from custom_components.hearthwatt.engine.solve.limits import Effort, Limits
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.entity import HomeEntity
from custom_components.hearthwatt.home import HomeCoordinator
from custom_components.hearthwatt.savings import Savings

QUIET_STEP = 5  # Minutes between two polls, unless a fault or Home Assistant has just begun.
HORIZON_HOURS, REPLAN_EVERY = 12, timedelta(minutes=45)


def economies():
    ahead, each_quarter = TimeGrid.ahead.__func__, HomeCoordinator.replan_due.fget

    def first_plan(case, horizon, _):
        """Take the solver's first plan. The cellar has next to no band to plan in, and gets the plain rule."""
        rules = plan_by_rule(case, horizon)
        fixed = {room.name: rules[room.name]["power_kw"] for room in case.rooms if room.name == "Cellar"}
        found = attempt(methods._with_fixed(case, fixed), horizon, Limits(50, float("inf"), None, Effort.FIRST_PLAN))
        return methods.Outcome(replay(case, horizon, found.decisions | methods._decided(fixed)), found.bound, "milp")

    def replan_due(home):
        return (home.data is None or dt_util.utcnow() - home.data.grid.start >= REPLAN_EVERY) and each_quarter(home)

    return (
        patch.object(TimeGrid, "ahead", classmethod(partial(ahead, hours=HORIZON_HOURS))),
        patch.dict(planner._METHODS, auto=first_plan),
        patch.object(search, "MANY_ROWS", 0),
        patch.object(HomeCoordinator, "replan_due", property(replan_due)),
        patch.object(Savings, "_on_update", callback(lambda _: None)),
        patch.object(Savings, "_on_minute", callback(lambda *_: None)),
        patch.object(HomeEntity, "_handle_coordinator_update", lambda _: None),
        patch("atomicwrites._proper_fsync", lambda _: None),
    )
