"""What automations and dashboards see of Hearthwatt in a running Home Assistant."""

REGISTRY_KEYS = (
    "unique_id",
    "config_entry_id",
    "config_subentry_id",
    "device_id",
    "entity_category",
    "translation_key",
)
SETTING_DOMAINS = ("number.", "switch.", "time.")


async def surface(client):
    """Return the entities with their attributes' names, the settings that they show, and the actions' fields."""
    states, entities = await client.states(), {}
    for entry in await client.websocket("config/entity_registry/list"):
        if entry["platform"] == "hearthwatt" and (state := states.get(entry["entity_id"])):
            is_setting = entry["config_subentry_id"] and entry["entity_id"].startswith(SETTING_DOMAINS)
            entities[entry["entity_id"]] = {key: entry[key] for key in REGISTRY_KEYS} | {
                "available": state["state"] != "unavailable",
                "attributes": sorted(state["attributes"]),
                "unit": state["attributes"].get("unit_of_measurement"),
                "setting": state["state"] if is_setting else None,
            }
    actions = (await client.websocket("get_services"))["hearthwatt"]
    return {"entities": entities, "actions": {name: sorted(action["fields"]) for name, action in actions.items()}}
