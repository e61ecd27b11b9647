"""One function decides, whatever the quantity."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from hypothesis import given, strategies as st
import pytest

from custom_components.hearthwatt.engine.rolling.battery_claims import as_order, as_value
from custom_components.hearthwatt.engine.rolling.claims import (
    FOR_EVER,
    Rank,
    Reason,
    at_least,
    at_most,
    decide,
    first_free_slot,
    order,
    pins,
)
from custom_components.hearthwatt.engine.rolling.modes import Mode
from custom_components.hearthwatt.engine.timegrid import TimeGrid

NOON = datetime(2027, 1, 11, 12, tzinfo=UTC)
GRID = TimeGrid.ahead(NOON, hours=2)
PLAN, FUSE, MINIMUM, LIMIT = map(Reason, ("plan", "fuse", "minimum", "limit"))


def after(minutes):
    return NOON + timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("planned", "fuse", "value", "why"),
    [(8, 16, 8, "plan"), (16, 16, 10, "limit"), (0, 16, 6, "minimum"), (16, 7, 7, "fuse"), (8, 0, 0, "fuse")],
)
def test_each_claim_narrows_the_range_or_is_overruled(planned, fuse, value, why):
    claims = [
        order(Rank.PLAN, planned, PLAN),
        at_most(Rank.IMPORT_LIMIT, 10, LIMIT),
        at_least(Rank.MINIMUM, 6, MINIMUM),
        at_most(Rank.FUSE, fuse, FUSE),
    ]
    decision = decide(claims)
    assert (decision.value, decision.reason.key) == (value, why)


def test_of_two_equal_bounds_the_longer_gives_the_reason_and_its_end():
    short, long = at_most(Rank.COMPRESSOR, 0, FUSE, after(5)), at_most(Rank.SHORTEST_RUN, 0, LIMIT, after(30))
    assert decide([short, long, order(Rank.PLAN, 1, PLAN)]).reason == Reason("limit", after(30))


def test_a_wish_that_must_wait_is_noted_with_the_end_of_what_holds_it():
    claims = [at_most(Rank.COMPRESSOR, 0, LIMIT, after(5)), order(Rank.WISH, 1, PLAN, after(60))]
    assert decide(claims).reason == Reason("limit", after(5), delays_wish=True)


def test_claims_with_no_order_are_refused():
    with pytest.raises(ValueError, match="order"):
        decide([at_most(Rank.FUSE, 0, FUSE)])


CLAIMS = st.lists(
    st.builds(
        lambda make, rank, value: make(rank, value, PLAN),
        *map(st.sampled_from, ((order, at_least, at_most), Rank, range(5))),
    ),
    unique_by=lambda claim: claim.rank,
)


@given(CLAIMS, st.randoms())
def test_no_other_value_suits_the_higher_claims_better(claims, shuffler):
    claims = [*(each for each in claims if each.rank is not Rank.NO_PLAN), order(Rank.NO_PLAN, 2, PLAN)]
    ranked = sorted(claims, key=lambda claim: claim.rank)
    best = min(range(5), key=lambda value: [max(each.low - value, value - each.high, 0) for each in ranked])
    shuffler.shuffle(claims)
    decision = decide(claims)
    assert decision.value == best
    assert decision.value in (decision.claim.low, decision.claim.high)


def test_the_plan_is_told_what_the_lasting_claims_make_of_each_slot():
    claims = [
        at_most(Rank.COMPRESSOR, 0, Reason("rest"), after(5)),
        order(Rank.WISH, 1, Reason("now"), after(45)),
        replace(order(Rank.WISH, 0, Reason("later"), FOR_EVER), start=after(90)),
        at_most(Rank.FUSE, 0, FUSE),
    ]
    pinned = pins(claims, GRID, 0, 1)
    assert [(pin.window, pin.value, pin.claim.reason.key) for pin in pinned] == [
        ((0, 1), 0, "rest"),
        ((1, 3), 1, "now"),
        ((6, 8), 0, "later"),
    ]
    assert first_free_slot(pinned) == 3


def test_a_shortest_run_alone_and_a_bound_that_leaves_a_choice_pin_nothing():
    assert pins([at_least(Rank.SHORTEST_RUN, 1, PLAN, after(60))], GRID, 0, 1) == []
    assert pins([at_least(Rank.MINIMUM, 4, PLAN, after(60))], GRID, 0, 11) == []


def test_a_batterys_modes_lie_in_the_order_of_their_import():
    orders = [(Mode.DISCHARGE, 3), (Mode.SELF_USE, 0), (Mode.HOLD, 0), (Mode.CHARGE, 0.2), (Mode.CHARGE, 5)]
    values = [as_value(each) for each in orders]
    assert (values, [as_order(value) for value in values]) == (sorted(set(values)), orders)
