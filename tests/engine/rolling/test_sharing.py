from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from custom_components.hearthwatt.engine.billing.live import LivePrice
from custom_components.hearthwatt.engine.rolling.draws import Draw, DrawTracker, OwnReading
from custom_components.hearthwatt.engine.rolling.live import Flows
from custom_components.hearthwatt.engine.rolling.sharing import ShareOut, Taker, Want, share_out
from custom_components.hearthwatt.engine.rolling.wants import Saturation, battery_want

NOON, STEP, MINUTE = datetime(2027, 6, 1, 12, tzinfo=UTC), timedelta(seconds=10), timedelta(minutes=1)
PRICE = LivePrice(buy=0.3, sell=0.05, until=NOON)
DELAYS = {"starts_after": 2 * MINUTE, "stops_after": 3 * MINUTE, "start_gap": 15 * MINUTE}
CAR = Want(value=0.2, least_kw=4, most_kw=11, step_kw=1, lag=3 * STEP, **DELAYS)
ROD = Want(value=0.1, most_kw=3)


class Home:
    """Loads that obey at once, behind meters that are polled once in so many steps."""

    def __init__(self, grid_every=1, own_every=1, **wants):
        self.wants, self.price, self.now = wants, PRICE, NOON
        self.grid_every, self.own_every = grid_every, own_every
        self.full, self.ignoring, self.steps = set(), set(), 0
        self.trackers = {name: DrawTracker() for name in wants}
        self.kw = dict.fromkeys(wants, 0)
        self.last, self.log = ShareOut(), []

    def run(self, minutes, spare_kw):
        for _ in range(round(6 * minutes)):
            drawn = {name: 0 if name in self.full | self.ignoring else kw for name, kw in self.kw.items()}
            if self.steps % self.grid_every == 0:
                self.flows = Flows(grid_kw=sum(drawn.values()) - spare_kw, read_at=self.now)
            if self.steps % self.own_every == 0:
                self.metered = {name: OwnReading(kw, self.now) for name, kw in drawn.items()}
            takers = {name: self._taker(name) for name in self.wants}
            self.last = share_out(self.now, self.flows, self.price, takers, self.last)
            for name, share in self.last.shares.items():
                self.kw[name] = share.kw
                self.trackers[name].note(self.now, share.kw, self.wants[name].lag)
            self.log.append(self.last.shares)
            self.now, self.steps = self.now + STEP, self.steps + 1
        return self.kw

    def _taker(self, name):
        self.trackers[name].note(self.now, self.kw[name], self.wants[name].lag)
        draw = self.trackers[name].draw(self.metered[name], self.flows.read_at)
        return Taker(self.wants[name], draw, self.kw[name], follows=name not in self.ignoring)

    def starts(self, name):
        runs = np.array([0] + [shares[name].kw > 0 for shares in self.log], int)
        return np.flatnonzero(np.diff(runs) > 0) / 6


@pytest.mark.parametrize(
    ("spare_kw", "shares"),
    [(2, (0, 0, 2)), (6.5, (6, 0, 0.5)), (12, (11, 0, 1)), (13.5, (9, 4, 0.5)), (30, (11, 11, 3)), (-1, (0, 0, 0))],
)
@pytest.mark.parametrize("meters", [(1, 1), (1, 30), (12, 1)], ids=["quick", "slow chargers", "slow grid"])
def test_the_sun_goes_by_value_in_whole_steps_and_stays_there(spare_kw, shares, meters):
    home = Home(*meters, car=CAR, van=CAR, rod=ROD)
    home.run(15, spare_kw)
    home.run(15, spare_kw)
    assert {tuple(each.kw for each in step.values()) for step in home.log[90:]} == {shares}
    assert len(home.starts("car")) + len(home.starts("van")) <= 2


def test_a_gap_starts_nothing_a_cloud_stops_nothing_and_the_rod_gives_way_first():
    home = Home(car=CAR, rod=ROD)
    assert home.run(1.5, 7) == {"car": 0, "rod": 3}
    home.run(1, 0)
    assert home.run(5, 7.5) == {"car": 7, "rod": 0.5}
    assert home.run(2.5, 3) == {"car": 4, "rod": 0}
    assert home.run(2, 3) == {"car": 0, "rod": 3}


def test_a_car_that_runs_by_plan_takes_new_sun_at_once():
    home = Home(car=replace(CAR, planned_kw=4), rod=ROD)
    home.run(5, 0)
    assert home.run(0.2, 9.5) == {"car": 9, "rod": 0.5}


def test_a_noisy_meter_does_not_move_a_rod_to_and_fro():
    home = Home(rod=ROD)
    assert {home.run(0.5, kw)["rod"] for kw in (2.01, 1.99) * 5} == {2}


@pytest.mark.parametrize("planned_kw", [0, 6])
def test_under_any_clouds_and_plans_a_car_starts_at_most_once_in_a_quarter_hour(planned_kw):
    random, home = np.random.default_rng(1), Home(car=CAR, van=CAR)
    for _ in range(60):
        for name in home.wants:
            is_planned, counts_on_sun = random.random(2) < 0.5
            home.wants[name] = replace(
                CAR, planned_kw=planned_kw * is_planned, counts_on_sun=counts_on_sun, can_wait=True
            )
        home.run(random.uniform(1, 6), random.choice([1, 6, 16]))
    assert min(np.diff(home.starts(name)).min() for name in ("car", "van")) >= 15


@pytest.mark.parametrize("meters", [(1, 90), (90, 1), (30, 90), (1, 1)])
@pytest.mark.parametrize("ends", ["plan", "car"])
def test_no_meter_is_slow_enough_to_show_sun_at_night(meters, ends):
    home = Home(*meters, car=replace(CAR, planned_kw=9), rod=ROD)
    home.run(16, -0.3)
    if ends == "plan":
        home.wants["car"] = CAR
    else:
        home.full = {"car"}
    home.run(30, -0.3)
    assert not any(share.is_sun for shares in home.log for share in shares.values())


def test_what_one_does_not_take_goes_to_the_next_and_advice_takes_nothing():
    for way in ("full", "ignoring"):
        home = Home(car=CAR, rod=ROD)
        setattr(home, way, {"car"})
        assert home.run(5, 5) == {"car": 5, "rod": 3}


def test_selling_comes_first_where_it_pays_more_and_a_spike_stops_what_can_wait():
    home = Home(car=replace(CAR, planned_kw=4), rod=ROD)
    assert home.run(5, 9.5) == {"car": 9, "rod": 0.5}
    home.price = replace(PRICE, sell=0.15)
    assert home.run(0.2, 9.5) == {"car": 9, "rod": 0}
    home.price = replace(PRICE, buy=9, sell=9, buy_spikes=True)
    assert home.run(0.2, 9.5) == {"car": 0, "rod": 0}


def test_a_plan_that_counts_on_the_sun_waits_for_it_but_not_for_ever():
    home = Home(car=replace(CAR, planned_kw=6, counts_on_sun=True, can_wait=True))
    assert home.run(5, 5) == {"car": 5}
    assert home.run(15, 1) == {"car": 0}
    assert home.run(6, 1) == {"car": 6}
    assert not home.last.shares["car"].is_sun


def test_a_plan_that_swaps_two_equal_cars_switches_neither():
    planned = replace(CAR, planned_kw=6, counts_on_sun=True, can_wait=True)
    home = Home(car=planned, van=CAR)
    home.run(15, 6)
    home.wants = {"car": CAR, "van": planned}
    assert home.run(30, 6) == {"car": 6, "van": 0}


@pytest.mark.parametrize(("value", "rod_kw"), [(0.3, 1), (0.08, 3)])
def test_a_battery_keeps_what_it_stores_only_if_that_is_worth_more(value, rod_kw):
    battery = Taker(Want(value=value, most_kw=4), Draw(4, 4, is_measured=True))
    takers = {"battery": battery, "rod": Taker(ROD, Draw(0, 0, is_measured=True))}
    assert share_out(NOON, Flows(grid_kw=-1, read_at=NOON), PRICE, takers, ShareOut()).shares["rod"].kw == rod_kw


def test_an_unmetered_battery_that_covers_a_load_is_no_sun():
    takers = {"rod": Taker(ROD, Draw(3, 3, is_measured=True), 3)}
    dusk = Flows(grid_kw=0, read_at=NOON, generated_kw=0.5)
    assert share_out(NOON, dusk, PRICE, takers, ShareOut(sun_kw=3)).shares["rod"].kw == 0.5


def test_planned_power_keeps_the_gap_after_a_start_on_sun_only_if_it_can_wait():
    for can_wait, kw in ((True, 0), (False, 6)):
        home = Home(car=CAR)
        home.run(3, 5)
        home.run(4, 0)
        home.wants["car"] = replace(CAR, planned_kw=6, can_wait=can_wait)
        assert home.run(1, 0) == {"car": kw}
        assert home.run(10, 0) == {"car": 6}


def test_a_rod_does_not_chase_a_battery_that_takes_less_than_it_could():
    saturation, last, rod_kw, seen = Saturation(), ShareOut(), 0, []
    for minute, takes_kw in enumerate([1] * 10 + [5] * 6):
        now, stored_kw = NOON + minute * MINUTE, min(3 - rod_kw, takes_kw)
        flows = Flows(grid_kw=rod_kw + stored_kw - 3, read_at=now)
        want = battery_want(0.3, saturation.able_kw(now, 5, stored_kw, flows.grid_kw), None)
        battery, rod = Taker(want, Draw(stored_kw, stored_kw, True)), Taker(ROD, Draw(rod_kw, rod_kw, True), rod_kw)
        last = share_out(now, flows, PRICE, {"battery": battery, "rod": rod}, last)
        seen.append(rod_kw := last.shares["rod"].kw)
    assert (set(seen[1:10]), seen[-1]) == ({1.8}, 0)
