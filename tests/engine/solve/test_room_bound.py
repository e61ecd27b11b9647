import pytest

from custom_components.hearthwatt.engine import parse_case
from custom_components.hearthwatt.engine.solve.limits import Effort, Limits
from custom_components.hearthwatt.engine.solve.methods import by_crlp, by_milp
from tests.benchmarks.room_bound import room_bound


@pytest.mark.parametrize("keys", [{"levels_kw": [0, 1, 2]}, {"levels_kw": [0, 0.7, 2], "min_on_slots": 2}])
def test_the_benchmarks_bound_lies_between_the_relaxation_and_the_optimum(keys):
    room = {"name": "room", "mode": "heat", "inertia": 0.85, "gain_c_per_kw": 14, "initial_c": 20}
    room |= keys | {"comfort": [{"window": [0, 12], "min_c": 19, "max_c": 25}]}
    case = {"slot_minutes": 60, "slots": 12, "outdoor_c": 8, "grid": {"buy": [0.3, 0.2, 0.25, 0.4] * 3}}
    case, limits = parse_case(case | {"rooms": [room]}), Limits(0, float("inf"), effort=Effort.UNLIMITED)
    best, relaxed = by_milp(case, case.horizon(), limits).ledger, by_crlp(case, case.horizon(), limits).bound
    assert (relaxed + best.cost) / 2 < room_bound(case, best, seconds=5) < best.cost + 1e-6
