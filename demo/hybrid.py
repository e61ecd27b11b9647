"""Sets Hearthwatt up for the house with a hybrid inverter and three phases, through the same forms."""

from .client import Client, eventually
from .furnish import DEVICES, HOME, add_devices, controls
from .house.hybrid import INVERTER_KW, PANELS
from .house.model import PV_PEAK_KW

FUSE_AMPS = 25
CONNECTION = {
    "fuse_amps": FUSE_AMPS,
    "phase_current_entities": [f"sensor.current_l{phase}" for phase in (1, 2, 3)],
    "import_limit_entity": "switch.dimming_signal",
    "power_cut_entity": "switch.power_cut_signal",
}


async def furnish_hybrid(client: Client) -> str:
    """Set everything up, and turn control on. Return the home's entry id."""
    menu, basics, *tariff = HOME
    basics = {key: value for key, value in basics.items() if key != "import_limit_kw"}
    entry_id = await client.add_entry(menu, basics | {"connection": CONNECTION}, *tariff)
    _, charger, needs = next(each for each in DEVICES if each[0] == "car")
    car = (
        "car",
        charger | {"more": {"phase_entity": "switch.wallbox_single_phase"}},
        needs | {"one_phase_value": "on", "three_phases_value": "off"},
    )
    devices = (*(each for each in DEVICES if each[0] not in ("car", "solar")), car)
    await add_devices(client, entry_id, devices)
    subentries = await client.websocket("config_entries/subentries/list", entry_id=entry_id)
    roof = {
        "name": "Roof",
        "peak_kw": PANELS * PV_PEAK_KW,
        "production_entity": "sensor.pv_power",
        "inverter_kw": INVERTER_KW,
        "battery": next(each["subentry_id"] for each in subentries if each["subentry_type"] == "battery"),
    }
    await client.add_subentry(entry_id, "solar", roof)
    await client.wait_for("sensor.roof_reason")
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")
    await client.call("switch.turn_on", entity_id=controls(devices))
    await client.call("button.press", entity_id="button.dishwasher_request_run")
    return entry_id


async def check_hybrid(client: Client, entry_id: str) -> None:
    """With no sun or battery to help, turn the oven on beside the car, and see the car give way."""

    async def amps() -> float:
        return float((await client.states())["sensor.current_l1"]["state"])

    async def kept() -> bool:
        return await amps() <= FUSE_AMPS

    await client.call("switch.turn_off", entity_id="switch.battery_control")
    await client.wait_for("select.inverter_mode", "Self-consumption")
    await client.call("select.select_option", entity_id="select.inverter_mode", option="Standby")
    await client.call("hearthwatt.override", entity_id="sensor.car_reason", mode="on")
    await client.wait_for("sensor.wallbox_power", "11040")
    await client.call("number.set_value", entity_id="number.pv_limit", value=0)
    await client.call("switch.turn_on", entity_id="switch.oven")
    print(f"With the car and the oven, L1 has {await amps()} A")
    await eventually(kept, "L1 to be under its fuse")
    print(f"The car gave way, and L1 has {await amps()} A")
