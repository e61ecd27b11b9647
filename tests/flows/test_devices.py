from unittest.mock import patch

from homeassistant.data_entry_flow import FlowResultType, section
import pytest

from custom_components.hearthwatt.flows.presets import PRESETS
from demo.furnish import DEVICES
from tests.house import BATTERY, CAR, DISHWASHER, PUMP

PLUG = {"switch_entity": "switch.dishwasher_plug"}
WASHER = {"name": "Washer", "preset": "washer"}
POOL = {"name": "Pool", "preset": "pool_pump"}
CELLS = {"name": "Cells", "level_entity": "sensor.inverter_battery_level"}
SELECT = [CELLS | {"method": "select"}, {"mode_entity": "select.inverter_mode"}]
OPTIONS = {key: value for key, value in BATTERY.items() if key.endswith("_option")}
VAN = {"name": "Van"}


def as_shown(schema):
    """Return what the frontend would send for an untouched form."""
    values = {}
    for key, field in schema.schema.items():
        if isinstance(field, section):
            values[key.schema] = as_shown(field.schema)
        elif key.description:
            values[key.schema] = key.description["suggested_value"]
    return values


async def answer(house, kind, *answers, change=None):
    flows = house.hass.config_entries.subentries
    context = {"source": "reconfigure", "subentry_id": change} if change else {"source": "user"}
    step = await flows.async_init((house.entry.entry_id, kind), context=context)
    for given in answers:
        assert not step.get("errors")
        values = as_shown(step["data_schema"])
        for key, value in given.items():
            values[key] = values[key] | value if isinstance(value, dict) else value
        step = await flows.async_configure(step["flow_id"], {key: v for key, v in values.items() if v is not None})
    await house.settle()
    return step


@pytest.mark.parametrize("preset", PRESETS)
async def test_each_preset_gives_a_plan_with_nothing_typed_but_a_name(house, preset):
    if preset == "heating_rod":
        await house.start({"grid_power_entity": "sensor.grid_power"}, sun={"subentry_type": "solar", "peak_kw": 30})
    else:
        await house.start()
    step = await answer(house, "appliance", {"name": "It", "preset": preset} | PLUG, {})
    assert step["type"] is FlowResultType.CREATE_ENTRY
    assert PRESETS[preset].items() <= step["data"].items()
    if not step["data"]["daily"]:
        await house.call("button.press", "button.it_request_run")
    assert (house.state("sensor.home_planner_status"), house.state("switch.it_control")) == ("ok", "off")
    assert (await house.plan())["devices"][-1]["periods"]
    assert house.model.commands == []


@pytest.mark.parametrize("device", DEVICES, ids=lambda device: device[1]["name"])
async def test_changing_nothing_keeps_everything(house, device):
    await house.start()
    kind, *answers = device
    added = await answer(house, kind, *answers)
    (key,) = house.entry.subentries
    house.home.devices[key].tune(control=True)
    step = await answer(house, kind, *[{}] * len(answers), change=key)
    assert step["reason"] == "reconfigure_successful"
    assert house.entry.subentries[key].data == added["data"] | {"control": True}


async def test_an_entity_can_be_cleared_and_a_kind_changed(house):
    await house.start(pump=PUMP)
    await answer(house, "appliance", {"power_entity": None, "preset": "dryer"}, {}, change="pump")
    data = house.entry.subentries["pump"].data
    assert (data["type"], data["control"]) == ("programme", True)
    assert not {"power_entity", "run_minutes"} & set(data)
    assert house.state("sensor.home_planner_status") == "ok"
    assert house.hass.states.get("sensor.pump_measured_power") is None


async def test_lists_of_rules_reach_the_plan(house):
    await house.start()
    phases = [{"minutes": 20, "power_kw": 3}, {"minutes": 10, "power_kw": 0}]
    days = [{"weekdays": ["mon", "tue"], "earliest": "14:00:00", "ready_by": "14:30:00"}]
    await answer(
        house, "appliance", WASHER, {"daily": True, "profile": {"phases": phases}, "more": {"other_days": days}}
    )
    assert (await house.plan())["devices"][0]["power_kw"][7:11] == [0, 3, 1, 0]


@pytest.mark.parametrize(
    ("kind", "answers", "error"),
    [
        ("appliance", [WASHER | {"name": "  "}], "bad_name"),
        ("appliance", [WASHER | {"name": "pump "}], "name_taken"),
        ("appliance", [WASHER | {"switch_entity": "switch.pool_pump_relay"}], "driven_twice"),
        ("appliance", [WASHER | {"switch_entity": "switch.pump_control"}], "own_entity"),
        ("appliance", [WASHER | {"power_entity": "sensor.wallbox_car_level"}], "not_power"),
        ("appliance", [WASHER, {"earliest": "17:35:00", "ready_by": "20:10:00"}], "window_too_short"),
        ("appliance", [WASHER | PLUG, {"starting": {"start_entity": "button.start"}}], "one_way_to_start"),
        ("appliance", [WASHER | PLUG, {"starting": {"intercept": True}}], "intercept_needs"),
        ("appliance", [WASHER, {"starting": {"start_actions": [{"nonsense": 1}]}}], "bad_actions"),
        ("appliance", [WASHER, {"profile": {"phases": [{"minutes": 400, "power_kw": 1}] * 2}}], "programme_too_long"),
        ("appliance", [POOL, {"run_minutes": 900}], "window_too_short"),
        ("appliance", [POOL, {"switching": {"max_run_minutes": 60}}], "most_below_least"),
        ("appliance", [POOL, {"switching": {"max_off_minutes": 15}}], "most_below_least"),
        ("appliance", [POOL, {"switching": {"count_running_only": True}}], "needs_meter"),
        ("appliance", [POOL | {"preset": "freezer"}, {"switching": {"safe_to_stop": True}}], "not_safe_to_stop"),
        ("appliance", [POOL, {"spare": {"on_surplus": True}}], "needs_grid_sensor"),
        ("appliance", [POOL, {"daily": False, "spare": {"below_price": 0.1}}], "spare_needs_daily"),
        ("appliance", [POOL, {"spare": {"setpoint_entity": "number.wallbox_current"}}], "limit_unit"),
        ("battery", [CELLS | {"level_entity": "sensor.pv_power"}], "not_percent"),
        ("battery", [CELLS | {"more": {"min_percent": 90, "max_percent": 80}}], "levels_out_of_order"),
        ("battery", [CELLS | {"method": "number"}, {"setpoint_entity": "number.inverter_power"}], "not_signed"),
        ("battery", [CELLS | {"method": "number"}, {"setpoint_entity": "number.wallbox_current"}], "not_power_setting"),
        ("battery", [SELECT[0], {"mode_entity": "select.gone"}], "no_options"),
        ("battery", [*SELECT, OPTIONS | {"hold_option": "Forced charge"}], "same_option"),
        ("battery", [*SELECT, OPTIONS | {"discharge_option": "Forced charge"}], "same_option"),
        ("battery", [*SELECT, OPTIONS | {"hold_option": "Self-consumption"}], "same_option"),
        ("battery", [CELLS | {"method": "actions"}, {"hold_actions": [{"action": "a.b"}]}], "actions_missing"),
        ("car", [VAN | {"max_amps": 6, "more": {"min_amps": 8}}], "most_below_least"),
        ("car", [VAN | {"current_entity": "number.wallbox_current"}], "needs_switch"),
        ("car", [VAN | PLUG | {"current_entity": "number.pv_limit"}], "not_current"),
        ("car", [VAN | {"level_entity": "sensor.pv_power"}], "not_percent"),
        ("car", [VAN, {"at_once_kwh": 30}], "minimum_above_target"),
        ("car", [VAN | {"plugged_entity": "sensor.status"}, {}], "states_missing"),
    ],
)
async def test_impossible_settings_are_refused(house, kind, answers, error):
    await house.start(pump=PUMP)
    assert set((await answer(house, kind, *answers))["errors"].values()) == {error}
    assert list(house.entry.subentries) == ["pump"]


async def test_appliances_cannot_wait_for_each_other(house):
    await house.start(pump=PUMP | {"after": "dishwasher"}, dishwasher=DISHWASHER, car=CAR)
    step = await answer(house, "appliance", {}, {"more": {"after": "pump"}}, change="dishwasher")
    assert step["errors"]["base"] == "circular_order"


async def test_a_battery_starts_from_the_energy_dashboard(house):
    known = {"type": "battery", "stat_soc": "sensor.inverter_battery_level"}
    new = {"type": "battery", "name": "Shed", "stat_soc": "sensor.shed", "capacity": 7, "stat_rate": "sensor.shed_w"}
    await house.start(battery=BATTERY)
    with patch("custom_components.hearthwatt.inputs.dashboard.Dashboard.of_type", return_value=[known, new]):
        form = await answer(house, "battery")
    step = await house.hass.config_entries.subentries.async_configure(form["flow_id"], as_shown(form["data_schema"]))
    expected = {
        "level_entity": "sensor.shed",
        "capacity_kwh": 7,
        "power_entity": "sensor.shed_w",
        "power_inverted": True,
    }
    assert (step["title"], {key: step["data"][key] for key in expected}) == ("Shed", expected)
    await house.settle()
