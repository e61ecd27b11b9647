from hypothesis import given, settings, strategies as st
import pytest

from custom_components.hearthwatt.engine import Battery
from custom_components.hearthwatt.engine.simulate.journal import HOME, MeteredInterval, Quarter, settle

BATTERY = {"b": Battery(name="b", max_kwh=10, charge_kw=8, discharge_kw=8)}
KWH = st.floats(0, 2)
QUARTERS = st.lists(
    st.builds(
        Quarter,
        buy=st.floats(-0.1, 0.6),
        sell=st.floats(0, 0.1),
        net_kwh=st.floats(-2, 3),
        kwh=st.fixed_dictionaries({"x": KWH, "y": KWH, "b": st.floats(-2, 2)}),
        plain_kwh=st.fixed_dictionaries({"x": KWH, "y": KWH}),
        level_kwh=st.fixed_dictionaries({"b": st.floats(0, 10)}),
        steered=st.sampled_from([[], ["b"]]),
    ),
    max_size=6,
)


@pytest.mark.parametrize(("steered", "saving"), [(["x"], 0.2 * 10 - 0.2 * 0.1), ([], 0)])
def test_a_load_that_missed_a_spike_saves_only_if_it_was_steered(steered, saving):
    def interval(buy, kwh):
        return MeteredInterval(buy=buy, sell=0, seconds=300, import_kwh=kwh, net_kwh=kwh, kwh={"x": kwh})

    quarter = Quarter(buy=3.4, sell=0, import_kwh=0.6, net_kwh=0.6, kwh={"x": 0.6}, plain_kwh={"x": 0.6})
    quarter.intervals = {"1": interval(0.1, 0.3), "2": interval(10, 0), "3": interval(0.1, 0.3)}
    quarter.steered = steered
    totals, _ = settle([quarter], ["x"], {}, {})
    assert totals.cost == pytest.approx({"x": 0.06, HOME: 0.06})
    assert totals.saving[HOME] == pytest.approx(saving)


def test_a_load_moved_into_the_sun_saves_nothing_that_the_battery_would_have_saved_anyway():
    noon = Quarter(buy=0.4, sell=0.1, kwh={"x": 1}, level_kwh={"b": 0})
    evening = Quarter(buy=0.4, sell=0.1, plain_kwh={"x": 1}, level_kwh={"b": 0})
    alone = settle([noon, evening], ["x"], {}, {})[0]
    assert (alone.saving["x"], alone.cost["x"]) == pytest.approx((0.3, 0.1))
    assert settle([noon, evening], ["x"], BATTERY, {})[0].saving == {"x": 0, "b": 0, HOME: 0}


def test_a_battery_is_credited_with_what_it_really_gave_back():
    charge = Quarter(buy=0.1, sell=0, net_kwh=2, kwh={"b": 2}, level_kwh={"b": 0}, steered=["b"])
    give = Quarter(buy=0.4, sell=0, net_kwh=0.5, kwh={"b": -1.5}, level_kwh={"b": 2})
    empty = Quarter(buy=0.4, sell=0, net_kwh=2, level_kwh={"b": 0})
    assert settle([charge, give, empty], [], BATTERY, {})[0].saving["b"] == pytest.approx(1.5 * 0.4 - 2 * 0.1)


@settings(max_examples=50)
@given(QUARTERS, QUARTERS)
def test_devices_add_up_to_the_home_and_closing_in_parts_changes_nothing(first, second):
    whole, _ = settle(first + second, ["x", "y"], BATTERY, {})
    assert sum(whole.saving[key] for key in "xyb") == pytest.approx(whole.saving[HOME])
    closed, offsets = settle(first, ["x", "y"], BATTERY, {})
    assert (closed + settle(second, ["x", "y"], BATTERY, offsets)[0]).saving == pytest.approx(whole.saving)


@settings(max_examples=30)
@given(QUARTERS)
def test_a_home_left_to_itself_saves_exactly_nothing_whatever_its_battery_does(quarters):
    for quarter in quarters:
        quarter.plain_kwh, quarter.steered = quarter.kwh, []
    assert set(settle(quarters, ["x", "y"], BATTERY, {})[0].saving.values()) == {0}
