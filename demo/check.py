"""Shows that the demo plans and drives."""

from .client import Client, Json, eventually

PLUG = "switch.dishwasher_plug"


async def check(client: Client, entry_id: str) -> None:
    """Print the plan, then see the dishwasher's plug switched. Raise DemoError if either does not come."""

    async def plan_with_dishwasher() -> Json | None:
        plan: Json = await client.call("hearthwatt.get_plan", response=True, config_entry_id=entry_id)
        return plan if any(each["name"] == "Dishwasher" and each["periods"] for each in plan["devices"]) else None

    plan = await eventually(plan_with_dishwasher, "a plan with the dishwasher in it")
    buy, currency = plan["prices"]["buy"], plan["currency"]
    print(f"Plan: {len(buy)} quarter-hours at {min(buy):.3f} to {max(buy):.3f} {currency}/kWh")
    print(f"  Cost: {plan['cost']:.2f} {currency}, solved in {plan['seconds']:.2f} s")
    for device in plan["devices"]:
        print(f"  {device['name']}: {device['reason']}")

    # The cheapest start may be hours away.
    await client.call("hearthwatt.override", entity_id="switch.dishwasher_control", mode="on")
    await client.wait_for(PLUG, "on")
    print(f"Switched: {PLUG} is on, after the dishwasher was asked to run now")
