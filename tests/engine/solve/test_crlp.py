import numpy as np
import pytest

from custom_components.hearthwatt.engine import parse_case, plan_case
from custom_components.hearthwatt.engine.solve.crlp import round_with_carry
from tests.engine.homes import busy_home, flats


def test_table_1_of_the_paper():
    assert round_with_carry([0.3, 0, 1.8, 1, 2.5, 0.2, 0.5, 1.1], [0, 1, 2, 3]) == [0, 0, 2, 1, 3, 0, 0, 1]


def test_uneven_levels():
    assert round_with_carry([0.2, 0.2, 1.2, 1.2, 0.5], [0, 0.5, 2]) == [0, 0.5, 0.5, 2, 0.5]


def test_it_reports_its_mean_temperature_error_and_its_shortfalls():
    data = flats(1, 10)
    plan = plan_case(parse_case(data), method="crlp")
    data["rooms"][0] |= {"levels_kw": None, "max_kw": 2}
    stepless = plan_case(parse_case(data))
    error = np.abs(np.subtract(*(each.assets["room 0"]["temperature_c"] for each in (plan, stepless)))).mean()
    assert plan.as_dict()["temperature_error_c"] == pytest.approx(error, abs=1e-6)
    assert (plan.method, plan.bound) == ("crlp", pytest.approx(min(stepless.cost, plan.cost), abs=1e-4))
    assert "too_warm" in {short.what for short in plan.shortfalls}


def test_the_rest_of_the_home_is_planned_around_the_rooms():
    plan = plan_case(parse_case(busy_home(0, sun=0.2)), method="crlp")
    assert plan.method == "crlp"
    assert max(plan.import_kw) <= 11.001
    assert plan.assets["dryer"]["start_slot"] >= plan.assets["washer"]["start_slot"] + 6
