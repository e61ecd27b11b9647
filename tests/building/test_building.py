from functools import partial
from pathlib import Path

from homeassistant.exceptions import ServiceValidationError
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.hearthwatt.const import DOMAIN
from custom_components.hearthwatt.diagnostics import async_get_config_entry_diagnostics
from custom_components.hearthwatt.engine.casefile import parse_homes
from custom_components.hearthwatt.engine.timegrid import TimeGrid
from custom_components.hearthwatt.engine.trading import plan_neighbourhood
from custom_components.hearthwatt.inputs import InputsUnavailable
from demo.building import CONNECTION, CONTROLS, FLATS, SHARED, SOURCES, TANK, add_building, dishwasher, flat
from demo.furnish import SAVE, TARIFF
from tests.house import cheap

ROOF = SHARED[1]
JOINT = "sensor.building_joint_plan"


async def with_roof(block):
    await block.add_flats()
    await block.add_subentry(await block.add_building(), *ROOF)


def by_name(ledger, key):
    return {home["name"]: home[key] for home in ledger["homes"]}


async def test_from_the_forms_to_the_devices_and_the_ledger(block, monkeypatch):
    monkeypatch.setattr(TimeGrid, "ahead", partial(TimeGrid.ahead, hours=13))  # Its dozen solves would take a while.
    block.begin_at("2027-01-11 15:00")
    block.price = cheap("15:30-16:00", low=-0.05, high=0.3)
    block.model.store_c, block.model.battery_kwh = 52, 1
    await add_building(block)
    await block.call("switch.turn_on", CONTROLS)
    await block.call("hearthwatt.request_run", "switch.dishwasher_2_control", ready_by="17:30")
    assert block.attributes(JOINT)["left_out"] == []
    assert block.attributes(JOINT)["cost"] < block.attributes(JOINT)["cost_alone"]
    assert all(block.number(f"sensor.flat_{number}_trading_planned_gain") > 0 for number in FLATS)

    await block.run_to("16:15")

    assert [on for _, on in block.told("switch.flat_2_plug")] == [True]
    assert "Forced charge" in map(dict(block.told("select.inverter_mode")).get, ("15:30", "15:45"))
    assert dict(block.told("water_heater.flat_1_tank"))["15:30"] >= 60
    assert True in dict(block.told("switch.chp_request")).values()
    ledger = await block.ledger()
    assert sum(round(100 * balance) for balance in by_name(ledger, "balance").values()) == 0
    assert sum(by_name(ledger, "bought_kwh").values()) == pytest.approx(
        by_name(ledger, "sold_kwh")["Building"], abs=1e-3
    )
    assert by_name(ledger, "balance")["Building"] > 0
    assert min(by_name(ledger, "gain").values()) >= 0
    assert block.number("sensor.flat_2_trading_energy_bought") == by_name(ledger, "bought_kwh")["Flat 2"] > 0

    download = await async_get_config_entry_diagnostics(block.hass, block.entry)
    assert plan_neighbourhood(parse_homes(download["case"])).cost == pytest.approx(download["plan"]["cost"], rel=0.01)


async def test_the_ledger_goes_by_the_meters_and_not_the_plan(block):
    await with_roof(block)
    await block.run_to("12:15")
    block.model.flats[1].extra_kw, block.model.battery_mode = 10, "Standby"
    await block.settle()
    await block.run(14)
    price, nets = block.number("sensor.flat_2_trading_local_price"), [each.grid_kw for each in block.model.flats]
    await block.run(1)
    ledger = await block.ledger(start="2027-01-11 12:15", end="2027-01-11 12:30")
    sun_kwh = (block.model.pv_kw - 0.1) / 4
    assert by_name(ledger, "sold_kwh")["Building"] == pytest.approx(sun_kwh, rel=0.02)
    assert by_name(ledger, "bought_kwh")["Flat 2"] == pytest.approx(sun_kwh * nets[1] / sum(nets), rel=0.02)
    assert by_name(ledger, "balance")["Building"] == pytest.approx(sun_kwh * price, abs=0.01)
    assert 0.08 <= price <= block.number("sensor.flat_2_current_price")


async def test_the_ledger_survives_a_restart_and_a_line_cut_short(block):
    await with_roof(block)
    await block.run(20)
    await block.restart()
    before = await block.ledger()
    assert by_name(before, "bought_kwh")["Flat 2"] == pytest.approx(block.model.flats[1].grid_kw / 3, rel=0.05)
    assert block.number("sensor.flat_2_trading_energy_bought") == by_name(before, "bought_kwh")["Flat 2"]

    [path] = Path(block.hass.config.path(".storage")).glob("*.ledger/2027-01.jsonl")
    damaged = path.read_text() + '\n{"version":1,"sta'
    path.write_text(damaged)
    await block.restart()
    await block.run(10)
    after = await block.ledger()
    assert (after["damaged_records"], block.issues) == (1, ["ledger_damaged"])
    assert by_name(after, "bought_kwh")["Flat 2"] == pytest.approx(block.model.flats[1].grid_kw / 2, rel=0.05)
    assert path.read_text().startswith(damaged)
    assert (await block.ledger(end="2027-01-01 00:00"))["homes"] == []

    await block.hass.config_entries.async_remove(block.entry.entry_id)
    assert path.read_text().startswith(damaged)
    assert block.issues == ["ledger_kept"]


async def test_a_flat_without_a_meter_reading_is_not_billed(block):
    await with_roof(block)
    block.model.unavailable.add("sensor.flat_3_meter")
    await block.run(15)
    bought = by_name(await block.ledger(), "bought_kwh")
    assert bought["Flat 3"] == 0 < bought["Flat 2"]


async def test_a_home_whose_prices_fail_drops_out_and_comes_back(block, monkeypatch):
    async def fail(*_):
        raise InputsUnavailable("no prices")

    await with_roof(block)
    block.errors_expected = True
    monkeypatch.setattr(
        block.hass.config_entries.async_get_entry(block.flats[0]).runtime_data.inputs, "async_read", fail
    )
    await block.run(15)
    assert block.attributes(JOINT)["left_out"] == ["Flat 1"]
    assert [block.state(f"sensor.flat_{n}_planner_status") for n in FLATS] == ["old_plan", "ok", "ok"]
    assert block.state("sensor.flat_1_trading_local_price") == "unknown"
    monkeypatch.undo()
    await block.run(15)
    assert block.attributes(JOINT)["left_out"] == []


async def test_a_home_that_leaves_plans_alone(block):
    await with_roof(block)

    def methods():
        return [block.attributes(f"sensor.flat_{n}_planner_status")["method"] == "trading" for n in FLATS]

    await block.run(15)
    assert methods() == [True] * 3
    step = await block.flow({"homes": block.flats[:2]}, CONNECTION, TARIFF, SAVE, reconfigure=block.entry.entry_id)
    assert step["reason"] == "reconfigure_successful"
    assert methods() == [True, True, False]
    assert block.hass.states.get("sensor.flat_3_trading_local_price") is None
    assert "Flat 3" in by_name(await block.ledger(), "balance")
    await block.unload()
    await block.settle()
    assert methods() == [False] * 3


async def test_the_flats_take_turns_at_the_connection(block):
    block.begin_at("2027-01-12 00:15")
    block.price = cheap("01:00-03:00")
    await block.add_flats()
    for number, home in zip(FLATS, block.flats, strict=True):
        await block.add_subentry(home, *dishwasher(number))
    await block.add_building(import_limit_kw=3)
    await block.call("hearthwatt.request_run", [f"switch.dishwasher_{n}_control" for n in FLATS], ready_by="07:00")
    assert max(block.home.schedule.grid_kw[:27]) <= 3.0001
    assert len({block.state(f"sensor.dishwasher_{number}_next_start") for number in FLATS}) > 1
    assert all(block.attributes(f"binary_sensor.dishwasher_{number}_scheduled_now")["periods"] for number in FLATS)


async def test_a_flats_device_gives_way_when_the_connection_is_overloaded(block):
    block.model.battery_mode, block.model.flats[0].tank_c = "Standby", 35
    await block.add_flats()
    await block.add_subentry(block.flats[0], *TANK)
    await block.add_building()
    await block.call("switch.turn_on", "switch.hot_water_control")
    assert block.model.flats[0].tank_kw
    block.model.flats[2].extra_kw = 15
    await block.run(2)
    assert (block.model.flats[0].tank_kw, block.attributes("sensor.hot_water_reason")["reason"]) == (0, "shed")
    block.model.flats[2].extra_kw = 0
    await block.run(7)
    assert block.model.flats[0].tank_kw


async def test_the_flats_are_no_part_of_the_buildings_own_load(block):
    block.begin_at("2027-01-11 19:00")
    block.model.battery_mode = "Standby"
    await block.settle()
    await block.add_flats()
    await block.add_building()
    assert block.home.schedule.inputs.base_load_kw[0] == pytest.approx(0.1, abs=0.05)


async def test_the_forms_refuse_what_cannot_be_settled(block):
    start = {"next_step_id": "building"}
    assert (await block.flow(start))["reason"] == "no_free_homes"
    await block.add_flats()
    unmetered = await block.add_entry({"next_step_id": "home"}, SOURCES, TARIFF, SAVE)
    kind, home, *tariff = flat(1)
    twin = await block.add_entry(kind, home, home, *tariff)  # Its meter is questioned, and the user insists.
    for homes, error in (
        ([], "no_homes_chosen"),
        ([unmetered], "homes_need_meters"),
        ([twin, *block.flats], "homes_need_meters"),
    ):
        assert (await block.flow(start, {"homes": homes}))["errors"] == {"homes": error}
    for metering in {}, {"grid_power_entity": "sensor.flat_1_meter"}:
        step = await block.flow(start, {"homes": block.flats}, CONNECTION | {"metering": metering})
        assert step["errors"]["base"] == "needs_main_meter"
    await block.add_building()
    assert (await block.flow(start))["data_schema"]({}) == {"homes": [unmetered, twin]}


async def test_the_action_names_what_is_wrong(block):
    await block.add_flats()
    with pytest.raises(ServiceValidationError, match="No such Hearthwatt building"):
        await block.ledger()
    await block.add_building()
    with pytest.raises(ServiceValidationError, match="The end must lie after the start"):
        await block.ledger(start="2027-01-11 12:00", end="2027-01-11 11:00")
    case = {"slot_minutes": 60, "slots": 1, "grid": {"buy": 1}, "homes": [{"name": "a", "base_load_kw": 2}]}
    plan = await block.hass.services.async_call(DOMAIN, "optimize", {"case": case}, blocking=True, return_response=True)
    assert plan["homes"]["a"]["cost"] == 2


async def test_a_building_bills_in_its_flats_currency(block):
    await block.add_flats()
    for entry in map(block.hass.config_entries.async_get_entry, block.flats):
        block.hass.config_entries.async_update_entry(entry, data={**entry.data, "currency": "SEK"})
    in_euros = TARIFF | {"buying": {"currency": "EUR"}}
    step = await block.flow({"next_step_id": "building"}, {"homes": block.flats}, CONNECTION, in_euros)
    assert step["errors"]["base"] == "other_currency"


async def test_a_building_asks_for_a_new_token(block):
    source = {"type": "entsoe", "zone": "DE-LU", "token": "old"}
    entry = MockConfigEntry(domain=DOMAIN, data={"kind": "building", "homes": [], "buy": {"source": source}})
    entry.add_to_hass(block.hass)
    assert list((await entry.start_reauth_flow(block.hass))["data_schema"].schema) == ["token"]


async def test_the_buildings_fuses_hold_while_it_has_no_prices(block, monkeypatch):
    async def fail(*_):
        raise InputsUnavailable("no prices")

    await block.add_flats()
    await block.add_building()
    block.hass.config_entries.async_update_entry(block.entry, data={**block.entry.data, "fuse_amps": 10})
    await block.settle()
    block.errors_expected = True
    monkeypatch.setattr(block.home.inputs, "async_read", fail)
    await block.run(15, 15)
    assert block.home.joint.last.neighbourhood.connection.import_limit_kw == pytest.approx(6.9)
