"""The action `optimize`: who may call it, and how much it may take."""

from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
import pytest
from pytest_homeassistant_custom_component.common import MockUser

from custom_components.hearthwatt.engine import parse_case
from custom_components.hearthwatt.optimize import action, worker
from custom_components.hearthwatt.optimize.size import MOST_SIZE, size_of
from tests.benchmarks.optimize_memory import BATTERY, SHAPES, batteries, largest
from tests.engine.homes import busy_home
from tests.house import DISHWASHER

CASE = {
    "slot_minutes": 60,
    "slots": 3,
    "grid": {"buy": [0.3, 0.1, 0.2]},
    "appliances": [{"name": "kiln", "profile_kw": [3]}],
}


async def optimize(house, user=None, **data):
    context = Context(user and user.id)
    return await house.hass.services.async_call("hearthwatt", "optimize", data, True, context, return_response=True)


async def test_optimize_answers_and_drives_nothing(house):
    await house.start(dishwasher=DISHWASHER)
    plan = await optimize(house, case=CASE, method="milp", gap=0)
    assert (plan["cost"], plan["assets"]["kiln"]["power_kw"]) == (pytest.approx(0.3), [0, 3, 0])
    assert house.model.commands == []


async def test_optimize_names_the_place_of_a_fault(house):
    await house.start()
    with pytest.raises(ServiceValidationError, match=r"grid\.buy"):
        await optimize(house, case=CASE | {"grid": {"buy": [1, 2]}})


async def test_it_is_for_administrators(house, hass_admin_user, hass_read_only_user):
    await house.start()
    assert await optimize(house, hass_admin_user, case=CASE)
    for user in (hass_read_only_user, MockUser(groups=[]).add_to_hass(house.hass)):
        with pytest.raises(Unauthorized):
            await optimize(house, user, case=CASE)


async def test_a_large_case_is_refused_before_it_is_read(house, monkeypatch):
    await house.start()
    monkeypatch.delattr(action, "parse_homes")
    with pytest.raises(ServiceValidationError, match="5000 slots, and this action's limit is 1500"):
        await optimize(house, case=batteries(20, slots=5000), time_limit=1)
    for name in SHAPES.keys() - {"Full home"}:
        with pytest.raises(ServiceValidationError, match="limit is 50000"):
            await optimize(house, case=SHAPES[name](largest(SHAPES[name]) + 1))


@pytest.mark.parametrize(
    "odd",
    [{"slots": "many"}, {"slots": float("nan")}, {"batteries": 3}, {"rooms": [None]}, {"homes": [1]}, {"grid": []}],
)
async def test_what_has_no_size_is_refused_as_malformed(house, odd):
    await house.start()
    with pytest.raises(ServiceValidationError, match="not valid"):
        await optimize(house, case=CASE | odd)


async def test_a_worker_that_overruns_is_ended(house, monkeypatch):
    await house.start()
    monkeypatch.setattr(action, "OVERRUN_SECONDS", -20)
    with pytest.raises(HomeAssistantError, match="without a plan"):
        await optimize(house, case=CASE)


def test_each_home_counts_the_peaks_that_it_inherits():
    street = {"slots": 100, "grid": {"monthly_peaks": [{}] * 100}, "homes": [{}] * 10}
    assert size_of(street) > MOST_SIZE


def test_a_home_with_twice_of_everything_fits():
    home = busy_home(0)
    curves = dict.fromkeys(("charge_curve_kw", "discharge_curve_kw"), [3] * 11)
    home["batteries"] = [BATTERY | curves | {"name": f"battery {n}", "max_kwh": 10} for n in range(2)]
    for key in ("generators", "appliances", "chargers", "batteries", "rooms"):
        home[key] += [each | {"name": f"second {each['name']}"} for each in home[key]]
    assert parse_case(home).slots == 192
    assert size_of(home) < MOST_SIZE


def test_a_search_stops_when_the_worker_has_grown_too_large(monkeypatch):
    stop = worker.MemoryStop()
    for megabytes, stopped in ((1e6, False), (1, True), (1e6, True)):
        monkeypatch.setattr(worker, "SEARCH_MB", megabytes)
        assert stop.is_set() is stopped
