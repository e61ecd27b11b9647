import pytest

from custom_components.hearthwatt.engine import CaseError
from tests.engine.small import missed, plan, power

BATTERY = {"name": "battery", "max_kwh": 4, "initial_kwh": 0, "charge_kw": 4, "discharge_kw": 4}
HYBRID = {"name": "pv", "battery": "battery", "inverter_kw": 5}


def test_a_limit_that_changes_is_kept_in_each_slot():
    car = {"name": "car", "energy_kwh": 12, "max_kw": 11}
    assert power(plan([0.1, 0.2, 0.3], {"import_limit_kw": [4, 0, 11]}, chargers=[car]), "car") == [4, 0, 8]


def test_a_battery_takes_what_its_inverter_cannot_pass():
    pv = HYBRID | {"available_kw": [4, 7, 8, 0]}
    result = plan([0.3] * 4, {"sell": 0.1}, generators=[pv], batteries=[BATTERY | {"max_kwh": 5}])
    assert power(result, "battery", "charge_kw") == [0, 2, 3, 0]
    assert result.export_kw[:3] == [4, 5, 5]


def test_arrays_and_a_battery_share_one_inverter():
    arrays = [HYBRID | {"available_kw": [2, 6]}, HYBRID | {"name": "east", "available_kw": [2, 2]}]
    result = plan([0.3] * 2, {"sell": 0.1}, generators=arrays, batteries=[BATTERY | {"initial_kwh": 4, "charge_kw": 0}])
    assert (result.export_kw, power(result, "battery", "discharge_kw"), missed(result)) == ([5, 5], [1, 0], set())


def test_sun_that_an_inverter_holds_back_is_free_and_no_shortfall():
    pv, car = {"name": "pv", "available_kw": [2, 6], "firm_kw": 2}, {"name": "car", "energy_kwh": 2, "max_kw": 2}
    result = plan([0.3] * 2, {"sell": 0.1, "export_limit_kw": 2}, generators=[pv], chargers=[car])
    assert (power(result, "car"), power(result, "pv"), missed(result)) == ([0, 2], [2, 4], set())


def test_a_battery_that_slows_down_begins_earlier():
    battery = BATTERY | {"final_kwh": 3, "charge_curve_kw": [4, 4, 0]}
    assert power(plan([0.2, 0.1], batteries=[battery]), "battery", "charge_kw") == [0, 3]
    slower = battery | {"charge_curve_kw": [4, 0]}
    assert power(plan([0.2, 0.1], batteries=[slower]), "battery", "charge_kw") == [1, 2]


def test_two_loads_on_one_phase_take_turns():
    loads = [{"name": name, "profile_kw": [3]} for name in ("washer", "dryer", "oven")]
    phases = [{"limit_kw": 5, "assets": ["washer", "dryer"]}, {"limit_kw": 5, "assets": ["oven"]}, {"limit_kw": 5}]
    result = plan([0.1, 0.2], appliances=loads, phases=phases)
    assert (result.import_kw, power(result, "oven")) == ([6, 3], [3, 0])


def test_a_phase_that_cannot_be_kept_is_reported():
    phases = [{"limit_kw": 5, "base_load_kw": 6}, {"limit_kw": 5}, {"limit_kw": 5}]
    assert missed(plan([0.1], base_load_kw=9, phases=phases)) == {("grid", "phase_limit", (0, 1), 2, "kW")}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"generators": [HYBRID | {"available_kw": 1}]}, r"generators\[0\].battery: no battery is named"),
        ({"generators": [{"name": "pv", "available_kw": 1, "inverter_kw": 1}]}, "goes together with battery"),
        ({"phases": [{"limit_kw": 1, "assets": ["oven"]}]}, r"phases\[0\].assets: 'oven' is no electric asset"),
        ({"batteries": [BATTERY | {"charge_curve_kw": [1]}]}, "needs a power for empty and one for full"),
    ],
)
def test_wrong_wiring_is_refused(keys, message):
    with pytest.raises(CaseError, match=message):
        plan([0.1], **keys)
