"""A fault in one device's code, or a replan that never ends, leaves the rest of the home at work."""

import asyncio
from dataclasses import replace
from unittest.mock import Mock

from homeassistant.helpers import entity_registry as er
import pytest

from custom_components.hearthwatt.engine.rolling.claims import Rank, Reason, order
from tests.clocks import run_beside_a_hang
from tests.house import CAR, PUMP, cheap

from .kit import FUSED, override, reason, wire

HOOKS = [
    *("entity_use", "observe", "assets", "adopt", "claims", "plan_claims", "follow", "release_steps"),
    *("commands", "readings", "series"),
]
PARTS = ["draw_kw", "kw_at", "value_within", "least_kw", "single_phase"]
SHORT_RUN = PUMP | {"run_minutes": 30, "earliest": "21:00:00", "ready_by": "23:30:00"}


def unavailable(house):
    entities = er.async_entries_for_config_entry(er.async_get(house.hass), house.entry.entry_id)
    states = (house.hass.states.get(each.entity_id) for each in entities if each.config_subentry_id != "car")
    return {state.entity_id for state in states if state and state.state == "unavailable"}


@pytest.mark.parametrize("hook", [*HOOKS, *PARTS])
async def test_another_device_is_planned_driven_and_guarded_despite_an_exception(house, monkeypatch, subscribe, hook):
    house.errors_expected, house.price = True, cheap("22:45-23:15")
    await wire(house)
    await house.start(FUSED | {"fuse_amps": 63, "import_limit_kw": 14}, car=CAR, pump=SHORT_RUN)
    await override(house, "car", "on", hours=2)
    car, broken, before = house.home.devices["car"], Mock(side_effect=ValueError), unavailable(house)
    if hook in PARTS:
        monkeypatch.setattr(car, "shedding", replace(car.shedding, **{hook: broken}))
    else:
        monkeypatch.setattr(car, hook, broken)

    house.price = cheap("22:15-22:45")
    await house.call("button.press", "button.home_replan")
    assert house.clock("sensor.pump_next_start") == "22:15"
    await house.run_to("22:20")
    (pump,) = (each for each in (await house.plan())["devices"] if each["name"] == "Pump")
    assert pump["power_kw"][:3] == [0.9, 0.9, 0]
    assert (house.model.pump_on, reason(house, "pump"), unavailable(house)) == (True, "running", before)
    updates = await (await subscribe(live=True))()
    assert updates[-1]["live"]["devices"][house.home.devices["pump"].device_id]["power_kw"] == 0.9

    await override(house, "pump", "on", hours=1)
    await house.change(extra_kw=14)
    await house.run(3)
    assert (house.model.pump_on, reason(house, "pump")) == (False, "shed")
    assert broken.called


async def test_a_replan_that_hangs_is_given_up_and_the_last_plan_is_followed(house, monkeypatch):
    async def hang(*_args, **_kwargs):
        await asyncio.Event().wait()

    house.errors_expected, house.price = True, cheap("12:15-12:45")
    await house.start(pump=PUMP | {"run_minutes": 30})
    await house.run_to("12:14")
    monkeypatch.setattr(house.home.inputs, "async_read", hang)
    await run_beside_a_hang(house, 4, step=1)
    assert (house.home.solving, house.model.pump_on) == (True, True)
    await run_beside_a_hang(house, 4, step=1)
    assert (house.home.solving, house.state("sensor.home_planner_status")) == (False, "old_plan")
    monkeypatch.undo()
    await house.run_to("12:50")
    assert (house.state("sensor.home_planner_status"), house.model.pump_on) == ("ok", False)


async def test_a_device_that_never_settles_neither_holds_the_home_up_nor_wears_its_relay(house):
    await wire(house)
    await house.start(pump=PUMP | {"min_on_minutes": 0, "min_off_minutes": 0})
    pump = house.home.devices["pump"]
    pump.claims = lambda now: [order(Rank.HARM, float(not house.model.pump_on), Reason("idle"))]
    pump.follow = lambda decision, now: pump.changed()
    await house.run(1)
    assert len(house.told(PUMP["switch_entity"])) == 30
