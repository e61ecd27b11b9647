from itertools import product

import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.model.cuts import Sharing
from custom_components.hearthwatt.engine.model.linear import Linear
from custom_components.hearthwatt.engine.solve import highs, tree

from ..homes import family, many_loads


def sharing(kw, covered):
    """One slot: a column for each load, and a last one for what is drawn."""
    loads = len(kw)
    steps = Linear(np.zeros(loads, int), np.arange(loads), np.array(kw, float), np.zeros(1))
    return Sharing(Linear(np.zeros(1, int), np.array([loads]), np.ones(1), np.zeros(1)), steps, np.array([covered]))


def test_half_a_washer_does_not_fit_into_the_sun_that_a_pump_leaves():
    relaxed = np.array([1, 0.5, 0])
    cut = sharing([1, 2], 2.0).broken_by(relaxed, np.ones(3))
    assert cut.value(relaxed) == pytest.approx([0.5])


def test_a_cut_is_broken_by_the_relaxed_plan_and_by_no_real_one():
    rng, found = np.random.default_rng(0), 0
    for _ in range(300):
        kw, covered, upper = rng.uniform(0.1, 4, 4), rng.uniform(0, 6), rng.choice([1, 1, 2], 4)
        on = np.where(rng.random(4) < 0.5, rng.random(4), rng.integers(0, 2, 4)) * upper
        relaxed = np.r_[on, max(kw @ on - covered, 0)]
        if cut := sharing(kw, covered).broken_by(relaxed, np.r_[upper, np.inf]):
            found += 1
            assert cut.value(relaxed) > 0
            for whole in product(*(range(most + 1) for most in upper)):
                assert cut.value(np.r_[whole, max(kw @ whole - covered, 0)]) < 1e-9
    assert found > 50


@pytest.mark.parametrize("data", [many_loads(4), family(1, feed_in=0.08, markup=0.05)], ids=["crowded", "tempting"])
def test_a_search_that_has_stalled_near_its_bound_ends_without_the_full_solver(data, monkeypatch):
    calls = []
    monkeypatch.setattr(tree, "solve_mip", lambda *arguments: calls.append(1) or highs.solve_mip(*arguments))
    assert 0.001 < plan_case(parse_case(data)).gap <= 0.005
    assert not calls
