"""A home whose battery and charger are recognised: simulated hardware, behind Home Assistant's own integrations."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from .client import Client, DemoError, Json, eventually
from .devices.base import Simulated
from .devices.nrgkick import NrgKick
from .devices.solaredge import SolarEdge
from .furnish import SAVE, TARIFF

BASE_LOAD_W = 600
FORMS = "/api/config/config_entries/subentries/flow"
HOME: Json = {"name": "Home", "price_source": "sensor.electricity_price", "weather_entity": "weather.made_up"}
# All that is given beyond the ticks. The simulated house stands in for the car's own integration.
CAR: Json = {"capacity_kwh": 50, "level_entity": "sensor.wallbox_car_level"}
CONTROLS = ["switch.solaredge_battery_control", "switch.nrgkick_charger_control"]


@asynccontextmanager
async def hardware() -> AsyncIterator[list[Simulated]]:
    """Run an inverter with a battery and a meter, and a charger behind that meter."""
    async with NrgKick() as charger, SolarEdge(load_w=lambda: BASE_LOAD_W + charger.watts) as inverter:
        yield [inverter, charger]


async def furnish_recognised(client: Client) -> str:
    """Add a home, tick all that is found, and turn control on. Return the home's entry id."""
    entry_id = await client.add_entry({"next_step_id": "home"}, HOME, TARIFF, SAVE)
    step = await client.http("POST", FORMS, {"handler": [entry_id, "found"]})
    offered = step["data_schema"][-1]["selector"]["select"]["options"]
    print(f"Found: {'; '.join(each['label'] for each in offered)}")
    answers: dict[str, Json] = {"found": {"everything": True}, "details": CAR}
    while step["type"] == "form":
        step = await client.http("POST", f"{FORMS}/{step['flow_id']}", answers[step["step_id"]])
        if step.get("errors"):
            raise DemoError(f"The form {step['step_id']} was refused: {step['errors']}")
    for entity_id in CONTROLS:
        await client.wait_for(entity_id)
    await client.call("switch.turn_on", entity_id=CONTROLS)
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")
    return entry_id


async def check_recognised(client: Client, entry_id: str) -> None:
    """See both devices obey, by their own integrations' sensors. Raise DemoError if they do not."""
    found = (await client.call("hearthwatt.find_devices", response=True))["devices"]
    sensors = {each["kind"]: each["entities"]["power"] for each in found}

    async def obeyed() -> bool:
        states = await client.states()
        return all(float(states[each]["state"]) > 0 for each in sensors.values())

    for entity_id, mode in zip(CONTROLS, ("charge", "on"), strict=True):
        await client.call("hearthwatt.override", entity_id=entity_id, mode=mode)
    await eventually(obeyed, "the battery and the car to charge")
    print(f"Driven: {' and '.join(sensors.values())} show charging, after both were asked to")
