"""Sets Hearthwatt up for the simulated house, through the same forms that a user fills in."""

from typing import Any

from .client import Client, Json

type Devices = tuple[tuple[Any, ...], ...]  # For each: the subentry type, then the answer to each form.

TARIFF = {"markup": 0.15, "vat_percent": 19, "export_price": 0.08}
SAVE = {"next_step_id": "home_save"}  # The final prices are shown before they are saved.
HOME: tuple[Json, ...] = (
    {"next_step_id": "home"},
    {
        "name": "Home",
        "price_source": "sensor.electricity_price",
        "weather_entity": "weather.made_up",
        "import_limit_kw": 14,
        "metering": {"grid_power_entity": "sensor.grid_power"},
    },
    TARIFF,
    SAVE,
)
DEVICES: Devices = (
    (
        "appliance",
        {
            "name": "Dishwasher",
            "preset": "dishwasher",
            "switch_entity": "switch.dishwasher_plug",
            "power_entity": "sensor.dishwasher_plug_power",
        },
        {"duration_minutes": 120, "energy_kwh": 1.6},
    ),
    (
        "appliance",
        {
            "name": "Pool pump",
            "preset": "pool_pump",
            "switch_entity": "switch.pool_pump_relay",
            "power_entity": "sensor.pool_pump_relay_power",
        },
        {"power_kw": 0.9, "run_minutes": 240, "earliest": "07:00:00"},
    ),
    (
        "battery",
        {
            "name": "Battery",
            "level_entity": "sensor.inverter_battery_level",
            "power_entity": "sensor.inverter_battery_power",
            "method": "select",
            "more": {"min_percent": 5},
        },
        {
            "mode_entity": "select.inverter_mode",
            "charge_power_entity": "number.inverter_power",
            "discharge_power_entity": "number.inverter_power",
        },
        {
            "self_use_option": "Self-consumption",
            "hold_option": "Standby",
            "charge_option": "Forced charge",
            "discharge_option": "Forced discharge",
        },
    ),
    (
        "car",
        {
            "name": "Car",
            "switch_entity": "switch.wallbox_charging",
            "current_entity": "number.wallbox_current",
            "plugged_entity": "binary_sensor.wallbox_plugged_in",
            "level_entity": "sensor.wallbox_car_level",
            "power_entity": "sensor.wallbox_power",
        },
        {"capacity_kwh": 50},
    ),
    (
        "room",
        {
            "name": "Living room",
            "climate_entity": "climate.living_room_thermostat",
            "power_entity": "sensor.living_room_heater_power",
        },
        {"power_kw": 2},
        {"comfort_min_c": 20, "comfort_max_c": 22},
    ),
    (
        "solar",
        {"name": "Roof", "peak_kw": 6, "production_entity": "sensor.pv_power", "limit_entity": "number.pv_limit"},
    ),
)

SECOND_CAR: tuple[Json, ...] = (
    {"name": "Runabout", "level_entity": "sensor.runabout_level"},
    {
        "capacity_kwh": 40,
        "ready_by": "08:00:00",
        "own": {"cable_entity": "binary_sensor.runabout_cable"},
        "more": {"enough_percent": 50, "ceiling_percent": 90},
    },
)


async def add_devices(client: Client, entry_id: str, devices: Devices) -> None:
    """Add devices to the home, and wait until there is a plan for all of them."""
    for kind, *answers in devices:
        await client.add_subentry(entry_id, kind, *answers)
    for entity_id in controls(devices):
        await client.wait_for(entity_id)
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")


def controls(devices: Devices = DEVICES) -> list[str]:
    """Name the devices' control switches."""
    return [f"switch.{first['name'].lower().replace(' ', '_')}_control" for _, first, *_ in devices]


async def add_second_car(client: Client, entry_id: str) -> None:
    """Put another car on the first one's charger. It has no Control of its own."""
    subentries = await client.websocket("config_entries/subentries/list", entry_id=entry_id)
    first = next(each["subentry_id"] for each in subentries if each["subentry_type"] == "car")
    charger, needs = SECOND_CAR
    await client.add_subentry(entry_id, "car", charger | {"same_charger_as": first}, needs)
    await client.wait_for("select.car_plugged_in_car", "Car")
    await client.wait_for("sensor.home_planner_status", "ok", "shortfall")


async def furnish(client: Client, home: tuple[Json, ...] = HOME) -> str:
    """Set everything up, turn control on, and load the dishwasher. Return the home's entry id."""
    entry_id = await client.add_entry(*home)
    await add_devices(client, entry_id, DEVICES)
    await add_second_car(client, entry_id)
    await client.call("switch.turn_on", entity_id=controls())
    await client.call("button.press", entity_id="button.dishwasher_request_run")
    return entry_id
