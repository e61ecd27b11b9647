"""Sets Hearthwatt up for the simulated building, through the same forms that a user fills in."""

from typing import Any

from .client import Client, Json, eventually
from .furnish import DEVICES, SAVE, TARIFF

FLATS = (1, 2, 3)
SOURCES = {"price_source": "sensor.electricity_price", "weather_entity": "weather.made_up"}
CONNECTION = {
    "name": "Building",
    **SOURCES,
    "import_limit_kw": 12,
    "metering": {"grid_power_entity": "sensor.grid_power", "yearly_kwh": 900},
}
TANK: tuple[Any, ...] = (
    "hot_water",
    {"name": "Hot water", "heater_entity": "water_heater.flat_1_tank", "power_entity": "sensor.flat_1_tank_power"},
    {},
)
PLANT = (
    "heat_plant",
    {
        "name": "Heat plant",
        "chp_kw": 4,
        "chp_heat_kw": 8.8,
        "chp_entity": "switch.chp_request",
        "power_entity": "sensor.chp_power",
        "more": {"setpoint_entity": "number.chp_setpoint", "chp_min_kw": 2},
    },
    {
        "boiler_kw": 25,
        "boiler_entity": "switch.boiler_enable",
        "store_litres": 1000,
        "store_entity": "sensor.heat_store_temperature",
    },
    {"gas_price": 0.11, "design_heat_kw": 13.5, "heat_meter_entity": "sensor.heat_meter"},
)
SHARED: tuple[tuple[Any, ...], ...] = (*(each for each in DEVICES if each[0] in ("battery", "solar")), PLANT)
CONTROLS = [
    f"switch.{name}_control"
    for name in ("battery", "roof", "heat_plant", "hot_water", *(f"dishwasher_{number}" for number in FLATS))
]


def flat(number: int) -> tuple[Json, ...]:
    """Return the answers that make a flat a home."""
    basics = {"name": f"Flat {number}", **SOURCES, "metering": {"grid_power_entity": f"sensor.flat_{number}_meter"}}
    return {"next_step_id": "home"}, basics, TARIFF, SAVE


def dishwasher(number: int) -> tuple[Any, ...]:
    """Return the subentry type and the answers for a flat's dishwasher."""
    plug = {"switch_entity": f"switch.flat_{number}_plug", "power_entity": f"sensor.flat_{number}_plug_power"}
    basics = {"name": f"Dishwasher {number}", "preset": "dishwasher", **plug}
    return "appliance", basics, {"duration_minutes": 120, "energy_kwh": 1.6}


async def add_building(client: Client) -> str:
    """Add the flats, the building and all their devices. Return the building's entry id."""
    homes = [await client.add_entry(*flat(number)) for number in FLATS]
    for number, home in zip(FLATS, homes, strict=True):
        await client.add_subentry(home, *dishwasher(number))
    await client.add_subentry(homes[0], *TANK)
    entry_id = await client.add_entry({"next_step_id": "building"}, {"homes": homes}, CONNECTION, TARIFF, SAVE)
    for kind, *answers in SHARED:
        await client.add_subentry(entry_id, kind, *answers)
    return entry_id


async def furnish_building(client: Client) -> str:
    """Set everything up, turn control on, and load the dishwashers. Return the building's entry id."""
    entry_id = await add_building(client)
    for entity_id in (*CONTROLS, "sensor.heat_plant_heat_demand"):
        await client.wait_for(entity_id)
    await client.call("switch.turn_on", entity_id=CONTROLS)
    await client.call("button.press", entity_id=[f"button.dishwasher_{number}_request_run" for number in FLATS])
    return entry_id


async def check_building(client: Client, _entry_id: str) -> None:
    """Print the joint plan, then see the CHP switched. Raise DemoError if either does not come."""

    async def with_everyone() -> dict[str, Json] | None:
        states = await client.states()
        planned = all(states[f"binary_sensor.dishwasher_{n}_scheduled_now"]["attributes"]["periods"] for n in FLATS)
        return states if planned and states["sensor.building_joint_plan"]["attributes"].get("left_out") == [] else None

    states = await eventually(with_everyone, "a joint plan with every dishwasher in it")
    joint = states["sensor.building_joint_plan"]
    print(f"Joint plan: {joint['attributes']['cost']:.2f} together, {joint['attributes']['cost_alone']:.2f} alone")
    for name in ("building", *(f"flat_{number}_trading" for number in FLATS)):
        gain = states[f"sensor.{name}_planned_gain"]
        print(f"  {gain['attributes']['friendly_name']}: {float(gain['state']):.2f}")
    # It was on at first. If the plan has stopped it already, no wish could start it before its rest is over.
    await client.call("hearthwatt.override", entity_id="switch.heat_plant_control", mode="off")
    await client.wait_for("switch.chp_request", "off")
    print("Switched: switch.chp_request is off, after the heat plant was asked for that")
