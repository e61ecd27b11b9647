"""Trust by degree."""

import pytest

from custom_components.hearthwatt.engine.forecast.trust import Judged


def after(*errors_k, start=None):
    record = start or Judged()
    for error_k in errors_k:
        record = record.judged(error_k)
    return record


@pytest.mark.parametrize(("width_k", "reach_k"), [(0, 0), (2, 0.5), (8, 0.5)])
def test_a_model_that_knows_nothing_moves_almost_nothing(width_k, reach_k):
    assert Judged().reach_k(width_k) == reach_k


def test_good_days_earn_the_band_step_by_step():
    records = [after(*[0.2] * days) for days in (1, 2, 3)]
    assert [each.reach_k(3) for each in records] == pytest.approx([1, 2, 3])
    assert [each.trusted for each in records] == [False, False, True]


def test_a_bad_day_counts_at_once_and_is_forgiven_slowly():
    records = [after(0.2, 0.2, 0.2, 1.1, *[0.3] * days) for days in range(3)]
    assert [each.margin_k for each in records] == pytest.approx([0.8, 0.4, 0.2])
    assert [each.trusted for each in records] == [False, True, True]


def test_days_that_test_nothing_earn_nothing():
    assert Judged().judged(0.1, days=0).trust() == 0


def test_a_model_that_was_stored_as_trusted_stays_so():
    stored = Judged(error_k=0.25, trusted=True)
    assert stored.trust() == after(0.25, start=stored).trust() == 1
