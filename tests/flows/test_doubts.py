"""Answers that are possible but unlikely, and what the forms show to prevent them."""

from unittest.mock import patch

import pytest

from tests.house import BATTERY, PUMP
from tests.test_translations import ENGLISH

from .test_devices import CELLS, OPTIONS, POOL, SELECT, VAN, WASHER, answer, as_shown

SHED = {"name": "Shed", "level_entity": "sensor.shed"}


@pytest.mark.parametrize(
    ("kind", "answers", "words"),
    [
        ("battery", [SHED | {"capacity_kwh": 9600}], "9600 Wh, enter 9.6."),
        ("appliance", [WASHER, {"energy_kwh": 95}], "for 100 runs. For one run, enter 0.95."),
        ("appliance", [WASHER, {"energy_kwh": 950}], "950 Wh, enter 0.95."),
        ("appliance", [POOL, {"run_minutes": 4}], "4 h, enter 240."),
        ("appliance", [POOL, {"run_minutes": 0}], "would run only when you turn it on"),
        ("appliance", [POOL, {"power_kw": 9, "spare": {"setpoint_entity": "number.pv_limit"}}], "from 0 to 6 kW"),
        ("battery", [SHED | {"more": {"fill_days": 7, "grid_charging": False}}], "Only the sun can fill it"),
        ("appliance", [WASHER | {"power_entity": PUMP["power_entity"]}], "already measures Pump"),
        ("appliance", [WASHER | {"power_entity": "sensor.grid_power"}], "already measures Home"),
        ("car", [VAN | {"level_entity": BATTERY["level_entity"]}], "already measures Battery"),
        ("car", [VAN | {"level_entity": "sensor.van"}, {"at_once_percent": 0.2}], "20 %, enter 20."),
    ],
)
async def test_an_unlikely_answer_is_questioned_once(house, kind, answers, words):
    await house.start({"grid_power_entity": "sensor.grid_power"}, pump=PUMP, battery=BATTERY)
    form = await answer(house, kind, *answers)
    (error,) = set(form["errors"].values())
    assert words in ENGLISH["config_subentries"][kind]["error"][error].format(**form["description_placeholders"])
    again = await house.hass.config_entries.subentries.async_configure(form["flow_id"], as_shown(form["data_schema"]))
    assert not again.get("errors")
    await house.settle()


async def test_what_was_insisted_on_is_not_questioned_at_a_change(house):
    await house.start(pump=PUMP | {"power_kw": 40})
    assert (await answer(house, "appliance", {}, {}, change="pump"))["reason"] == "reconfigure_successful"


async def test_the_energy_dashboards_battery_is_no_cars_level(house):
    await house.start()
    battery = {"type": "battery", "stat_soc": BATTERY["level_entity"]}
    with patch("custom_components.hearthwatt.inputs.dashboard.Dashboard.of_type", return_value=[battery]):
        form = await answer(house, "car", VAN | {"level_entity": BATTERY["level_entity"]})
    assert form["description_placeholders"]["other"] == "the home battery"


async def test_an_error_opens_the_section_of_its_field_and_no_other(house):
    await house.start()
    form = await answer(house, "appliance", POOL, {"switching": {"max_off_minutes": 15}})
    assert [form["data_schema"].schema[key].options["collapsed"] for key in ("switching", "more")] == [False, True]


async def test_mode_options_start_out_as_their_names_say_or_empty(house):
    await house.start()
    assert as_shown((await answer(house, "battery", *SELECT))["data_schema"]) == OPTIONS
    house.hass.states.async_set("select.other", "1", {"options": ["1", "2", "Charge or discharge"]})
    form = await answer(house, "battery", CELLS | {"method": "select"}, {"mode_entity": "select.other"}, {})
    assert form["errors"] == {"self_use_option": "option_missing"}


async def test_a_sign_is_put_in_words(house, hass_ws_client):
    await house.start()
    assert (await answer(house, "battery"))["preview"] == "hearthwatt"
    house.hass.states.async_set("sensor.meter", "-2100", {"unit_of_measurement": "W"})
    socket = await hass_ws_client(house.hass)

    async def words(flow_type, values):
        asked = {"type": "hearthwatt/start_preview", "flow_id": "any", "flow_type": flow_type, "user_input": values}
        await socket.send_json_auto_id(asked)
        assert (await socket.receive_json())["success"]
        return (await socket.receive_json())["event"]["state"]

    grid = {"metering": {"grid_power_entity": "sensor.meter"}}
    assert await words("config_flow", grid) == "You are exporting 2.1 kW now"
    battery = {"power_entity": "sensor.meter", "power_inverted": True}
    assert await words("config_subentries_flow", battery) == "The battery is charging with 2.1 kW now"
