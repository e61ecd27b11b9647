from homeassistant.helpers import entity_registry as er
import pytest
from pytest_homeassistant_custom_component.common import async_mock_service

from tests.house import PUMP, cheap, without

RELAY = "switch.pool_pump_relay"
FRIDGE = without(PUMP, "earliest") | {
    "ready_by": "00:00:00",
    "run_minutes": 1080,
    "max_off_minutes": 60,
    "on_when_released": True,
}


@pytest.fixture(autouse=True)
def _morning(house):
    house.begin_at("2027-01-11 08:30")


async def test_it_runs_in_the_cheapest_parts_with_one_command_for_each_change(house):
    house.price = cheap("10:00-11:00", "14:00-15:00")
    await house.start(pump=PUMP)
    await house.run_to("19:00")
    assert house.told(RELAY) == [("10:00", True), ("11:00", False), ("14:00", True), ("15:00", False)]
    assert len(house.fired("run_started")) == 1
    assert [event["completed"] for event in house.fired("run_finished")] == [True]
    assert house.fired("shortfall") == []


@pytest.mark.parametrize("how", ["restart", "crash"])
async def test_work_done_is_credited_to_its_own_day(house, hass_storage, how):
    house.price = cheap("09:00-11:00", "12:30-14:30")
    await house.start(pump=PUMP | {"run_minutes": 240, "ready_by": "15:00:00"})
    await house.run_to("11:20")
    await (house.restart(10) if how == "restart" else house.crash(hass_storage, 10))
    hours = {name[-2:]: sum(asset["power_kw"]) / 0.9 / 4 for name, asset in (await house.plan())["assets"].items()}
    assert hours == pytest.approx({"11": 2, "12": 4})


async def test_time_on_during_a_crash_counts(house, hass_storage):
    house.price = cheap("09:00-11:00")
    await house.start(pump=PUMP)
    await house.run_to("09:30")
    await house.crash(hass_storage, 40)
    await house.run_to("19:00", step=15)
    assert house.told(RELAY) == [("09:00", True), ("11:00", False)]


async def test_an_ignored_command_earns_no_credit(house):
    house.price = cheap("09:00-11:00")
    house.model.deaf = {RELAY}
    await house.start(pump=PUMP)
    await house.run_to("09:05", step=1)
    assert house.told(RELAY) == [("09:00", True), ("09:01", True), ("09:02", True), ("09:04", False)]
    assert house.issues == ["device_unresponsive"]
    assert house.state("sensor.pump_reason") == f"Not planned: {RELAY} does not obey"
    assert (await house.plan())["assets"] == {}

    await house.change(deaf=set())
    await house.run_to("11:30", step=1)
    assert house.told(RELAY)[4:] == [("09:18", True), ("11:19", False)]
    assert house.issues == []


@pytest.mark.parametrize(("minutes", "end"), [(2, "11:00"), (10, "11:05")])
async def test_only_a_short_dropout_is_credited(house, minutes, end):
    house.price = cheap("09:00-12:00")
    await house.start(pump=PUMP)
    await house.run_to("09:14")
    await house.change(unavailable={RELAY})
    await house.run(minutes)
    await house.change(unavailable=set())
    await house.run_to("10:55")
    await house.run(20)
    assert house.told(RELAY) == [("09:00", True), (end, False)]


async def test_only_a_draw_counts_if_so_set(house):
    house.price = cheap("09:00-11:00")
    await house.start(pump=PUMP | {"count_running_only": True, "running_above_w": 1000})
    await house.run_to("11:05")
    assert (house.state("binary_sensor.pump_running"), house.fired("run_started")) == ("off", [])
    assert sum((await house.plan())["assets"]["Pump · 2027-01-11"]["power_kw"]) == pytest.approx(8 * 0.9)


async def test_a_change_by_hand_holds_and_the_plan_works_around_it(house):
    house.price = cheap("09:00-11:00", "15:00-16:30")
    await house.start(pump=PUMP | {"hold_minutes": 120})
    await house.run_to("09:30")
    await house.change(pump_on=False)
    assert house.state("sensor.pump_reason") == "Changed by hand; left alone until 11:30"
    await house.run_to("19:00")
    assert house.told(RELAY) == [("09:00", True), ("15:00", True), ("16:30", False)]


async def test_switching_on_by_hand_is_credited(house):
    house.price = lambda local: {15: 0.1, 16: 0.2}.get(local.hour, 0.4)
    await house.start(pump=PUMP | {"hold_minutes": 60})
    await house.run_to("10:00")
    await house.call("switch.turn_on", RELAY)
    await house.run_to("19:00")
    assert house.told(RELAY) == [("10:00", True), ("11:00", False), ("15:00", True), ("16:00", False)]


async def test_an_override_ends_by_itself_or_on_auto(house):
    house.price = cheap("15:00-17:00")
    await house.start(pump=PUMP)
    await house.call("hearthwatt.override", "sensor.pump_reason", mode="on", duration={"minutes": 20})
    await house.run_to("08:55", step=1)
    await house.run_to("15:15")
    await house.call("hearthwatt.override", "sensor.pump_reason", mode="off")
    await house.run(15)
    await house.call("hearthwatt.override", "sensor.pump_reason", mode="auto")
    assert house.told(RELAY) == [("08:30", True), ("08:50", False), ("15:00", True), ("15:15", False), ("15:30", True)]


async def test_a_refrigerator_is_never_off_for_long_across_midnight(house):
    house.begin_at("2027-01-10 23:50")
    house.price = cheap("03:00-21:00", high=0.9)
    await house.start(fridge=FRIDGE)
    off_minutes = [0]
    for _ in range(27 * 4):
        await house.run(15, step=15)
        off_minutes.append(0 if house.model.pump_on else off_minutes[-1] + 15)
    assert max(off_minutes) == 60
    assert house.fired("shortfall") == []


async def test_must_on_periods_and_other_days(house):
    house.price = cheap("16:00-18:00")
    tuesday = {
        "weekdays": ["tue"],
        "months": ["jan"],
        "earliest": "05:00:00",
        "ready_by": "08:00:00",
        "run_minutes": 180,
    }
    await house.start(pump=PUMP | {"must_on": [{"start": "12:00:00", "end": "13:00:00"}], "other_days": [tuesday]})
    periods = [(each["start"][8:16], each["end"][11:16]) for each in (await house.plan())["devices"][0]["periods"]]
    assert (periods[0], periods[-1]) == (("11T11:00", "12:00"), ("12T04:00", "07:00"))
    assert all("11T15:00" <= start < "11T17:00" for start, _ in periods[1:-1])


@pytest.mark.parametrize(("now", "window"), [("17:01", ("17:00:00", "23:30:00")), ("01:00", ("22:00:00", "06:00:00"))])
async def test_a_window_that_is_open_is_used(house, now, window):
    house.begin_at(f"2027-01-11 {now}")
    house.price = cheap("17:00-19:00", "01:00-03:00")
    await house.start(pump=PUMP | dict(zip(("earliest", "ready_by"), window, strict=True)))
    assert house.told(RELAY) == [(now, True)]


async def test_noise_on_equal_prices_makes_nothing_flap_but_a_real_saving_wins(house):
    await house.start(pump=PUMP | {"run_minutes": 60, "earliest": "13:00:00"})
    first = house.state("sensor.pump_next_start")
    for seed in range(8):
        house.price = lambda local, seed=seed: (
            0.4 * (1 + 0.02 * ((local.hour * 7 + local.minute + seed * 5) % 11 - 5) / 5)
        )
        await house.run(15, step=15)
        assert house.state("sensor.pump_next_start") == first
    house.price = cheap("16:00-17:00", low=0.3)
    await house.run(15, step=15)
    assert house.clock("sensor.pump_next_start") == "16:00"


async def test_a_request_with_its_own_run_time(house):
    house.price = cheap("10:00-10:30")
    await house.start(pump=PUMP | {"daily": False})
    await house.call("hearthwatt.request_run", "sensor.pump_reason", duration={"minutes": 30})
    await house.run_to("19:00")
    assert house.told(RELAY) == [("10:00", True), ("10:30", False)]


async def test_measured_use_stands_beside_planned_use(house):
    house.price = cheap("09:00-11:00")
    await house.start(pump=PUMP | {"power_kw": 1.2})
    await house.run_to("09:20")
    state = house.hass.states.get("sensor.pump_measured_power")
    assert (float(state.state), state.attributes["planned_kw"]) == pytest.approx((0.9, 1.2), abs=0.01)
    assert [row["measured_kw"] for row in (await house.plan())["devices"][0]["history"]] == pytest.approx(
        [0, 0, 0.9], 0.01
    )


async def test_a_load_that_is_safe_to_stop_runs_on_the_actuators_timer(house):
    plug = er.async_get(house.hass).async_get_or_create("switch", "homematicip_local", "plug").entity_id
    house.hass.states.async_set(plug, "on")
    timers = async_mock_service(house.hass, "homematicip_local", "switch_set_on_time")
    switched = async_mock_service(house.hass, "switch", "turn_on")
    house.begin_at("2027-01-11 09:00")
    house.price = cheap("09:00-11:00")
    await house.start(pump=without(PUMP, "power_entity") | {"switch_entity": plug, "safe_to_stop": True})
    await house.run(40)
    assert [call.data["on_time"] for call in timers] == [1800] * 3
    assert len(switched) == 3
