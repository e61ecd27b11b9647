"""Sets Hearthwatt up for the house with a hybrid inverter and three phases, through the same forms."""

from .client import Client, eventually
from .furnish import DEVICES, HOME, add_devices
from .house.hybrid import INVERTER_KW, PANELS
from .house.model import PV_PEAK_KW

FUSE_AMPS = 25
L1, CAR_CURRENT = "sensor.current_l1", "number.wallbox_current"
OTHERS = ("battery", "dishwasher", "living_room", "pool_pump")
PHASE_CHANGE_SECONDS = 150  # After a change of phases the car rests for 30 s, and then until the next full minute.
CONNECTION = {
    "fuse_amps": FUSE_AMPS,
    "phase_current_entities": [f"sensor.current_l{phase}" for phase in (1, 2, 3)],
    "import_limit_entity": "switch.dimming_signal",
    "power_cut_entity": "switch.power_cut_signal",
}


async def add_hybrid(client: Client) -> str:
    """Add the home and all its devices. Return the home's entry id."""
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
    return entry_id


async def furnish_hybrid(client: Client) -> str:
    """Set everything up, and turn control on. Return the home's entry id."""
    entry_id = await add_hybrid(client)
    await client.call("switch.turn_on", entity_id=[f"switch.{name}_control" for name in ("car", *OTHERS)])
    await client.call("button.press", entity_id="button.dishwasher_request_run")
    return entry_id


async def check_hybrid(client: Client, entry_id: str) -> None:
    """With no sun or other device to help, turn the oven on beside the car, and see the car give way."""

    async def amps(entity_id: str) -> float:
        return float((await client.states())[entity_id]["state"])

    async def gave_way() -> bool:
        return await amps(L1) <= FUSE_AMPS and await amps(CAR_CURRENT) < before

    await client.call("switch.turn_off", entity_id=[f"switch.{name}_control" for name in OTHERS])
    await client.wait_for("select.inverter_mode", "Self-consumption")
    # If the others had just started, the guard would keep their room for some minutes. A reload makes it forget.
    await client.http("POST", f"/api/config/config_entries/entry/{entry_id}/reload")
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")
    await client.call("select.select_option", entity_id="select.inverter_mode", option="Standby")
    # A car that charges already may keep its current for two minutes, but one that starts gets the most at once.
    # That is on L1, whether the sun has put the car on one phase or not.
    for mode in ("off", "on"):
        await client.call("hearthwatt.override", entity_id="sensor.car_reason", mode=mode)
        await client.wait_for("switch.wallbox_charging", mode, seconds=PHASE_CHANGE_SECONDS)
    before = await amps(CAR_CURRENT)
    await client.call("number.set_value", entity_id="number.pv_limit", value=0)
    await client.call("switch.turn_on", entity_id="switch.oven")
    print(f"With the car and the oven, L1 has {await amps(L1)} A")
    await eventually(gave_way, "the car to bring L1 under its fuse")
    print(f"The car gave way, and L1 has {await amps(L1)} A")
