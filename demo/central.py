"""Sets Hearthwatt up for the house with a heat pump, through the same forms that a user fills in."""

import asyncio
from contextlib import suppress

import aiohttp

from .client import Client, DemoError, Json, eventually
from .fhem.radiators import ROOMS, RadiatorHouse, Surroundings
from .furnish import HOME, Devices, add_devices, controls

OFFSET, REACH = "number.heat_pump_curve_offset", 8
SURROUNDINGS = ("sensor.heat_pump_flow", "sensor.heat_pump_outdoors", "sensor.hall_temperature")
PUMP: Devices = (
    (
        "heat_pump",
        {
            "name": "Heat pump",
            "knob_entity": OFFSET,
            "temperature_entity": "sensor.hall_temperature",
            "power_entity": "sensor.heat_pump_draw",
            "outdoor_entity": "sensor.heat_pump_outdoors",
        },
        {"power_kw": 3, "more": {"min_kw": 0.4}},
        {},
    ),
    (
        "boiler",
        {
            "name": "Boiler",
            "gas_price": 0.07,
            "pairing": "hybrid",
            "boiler_entity": "switch.boiler_enable",
            "alone_entity": "switch.boiler_only",
            "fuel_entity": "sensor.gas_meter",
        },
    ),
    ("hot_water", {"name": "Hot water", "heater_entity": "water_heater.heat_pump_tank", "by_heat_pump": True}, {}),
)
VALVES: Devices = tuple(
    (
        "room",
        {"name": name, "climate_entity": f"climate.{name.lower()}_valve", "heat_source": "heat_pump"},
        {},
        {"comfort_min_c": low, "comfort_max_c": high},
    )
    for name, (low, high) in ROOMS.items()
)


async def furnish_central(client: Client) -> str:
    """Add the home, the pump, its boiler and its tank, and turn control on. Return the home's entry id."""
    entry_id = await client.add_entry(*HOME)
    await add_devices(client, entry_id, PUMP)
    await client.call("switch.turn_on", entity_id=controls(PUMP))
    return entry_id


async def add_valves(client: Client, entry_id: str) -> None:
    """Add the rooms, once the bridge has their valves."""
    for _, room, *_ in VALVES:
        await client.wait_for(room["climate_entity"])
    await add_devices(client, entry_id, VALVES)
    await client.call("switch.turn_on", entity_id=controls(VALVES))


async def pipe_heat(client: Client, rooms: RadiatorHouse) -> None:
    """Carry the pump's water from Home Assistant's house to the rooms behind FHEM."""
    states = [await client.http("GET", f"/api/states/{each}") for each in SURROUNDINGS]
    rooms.surroundings = Surroundings(*(float(each["state"]) for each in states))


async def keep_piping_heat(client: Client, rooms: RadiatorHouse) -> None:
    """Do that for ever. While a sensor or Home Assistant is out, the last values hold."""
    while True:
        with suppress(DemoError, ValueError, aiohttp.ClientError):
            await pipe_heat(client, rooms)
        await asyncio.sleep(30)


async def check_central(client: Client, entry_id: str) -> None:
    """Print the plan, then see the pump store heat and the valves set for it. Raise DemoError if that does not come."""
    plan = await client.call("hearthwatt.get_plan", response=True, config_entry_id=entry_id)
    for device in plan["devices"]:
        print(f"  {device['name']}: {device['reason']}")
    await client.call("hearthwatt.override", entity_id="switch.heat_pump_control", mode="on")

    async def storing() -> dict[str, Json] | None:
        states = await client.states()
        opened = all(
            states[f"sensor.{name.lower()}_setpoint"]["state"] == f"{top:.1f}" for name, (_, top) in ROOMS.items()
        )
        return states if opened and float(states[OFFSET]["state"]) == REACH else None

    states = await eventually(storing, "the highest offset and open valves")
    print(f"Steered: {OFFSET} is {states[OFFSET]['state']}, and each valve is to go to the top of its band")
    await client.call("switch.turn_off", entity_id="switch.heat_pump_control")
    await client.wait_for(OFFSET, "0.0")
    print("Handed back: the offset is the owner's again")
