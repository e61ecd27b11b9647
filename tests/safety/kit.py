"""Ways to make the simulated house lie."""

from homeassistant.components.repairs import repairs_flow_manager
from homeassistant.helpers import issue_registry as ir
from homeassistant.setup import async_setup_component

from custom_components.hearthwatt.flows.presets import PRESETS
from demo.house import async_add
from demo.house.entities import Plug
from tests.house import BATTERY, without

MODE, LEVEL, POWER = BATTERY["mode_entity"], BATTERY["level_entity"], BATTERY["power_entity"]
GRID = {"grid_power_entity": "sensor.grid_power"}
DEGREES, WATTS = {"unit_of_measurement": "°C"}, {"unit_of_measurement": "W"}
FREEZER = PRESETS["freezer"] | {
    "subentry_type": "appliance",
    "switch_entity": "switch.pool_pump_relay",
    "control": True,
}
BY_ACTIONS = without(BATTERY, "mode_entity", "charge_power_entity", "discharge_power_entity") | {
    "method": "actions",
    **{
        f"{mode}_actions": [
            {"action": "select.select_option", "entity_id": MODE, "data": {"option": BATTERY[f"{mode}_option"]}}
        ]
        for mode in ("self_use", "hold", "charge", "discharge")
    },
}


def stick(house, monkeypatch, entity_id, value=None):
    """Have a sensor go on reporting one value, by default its present one, until `monkeypatch.undo()`."""
    entity = house.hass.data["entity_components"][entity_id.split(".")[0]].get_entity(entity_id)
    state = house.hass.states.get(entity_id)
    shown = state.state if value is None else value

    def write():
        house.hass.states.async_set(entity_id, shown, state.attributes)

    monkeypatch.setattr(entity, "_async_write_ha_state", write)
    write()


async def add_relays(house, **states):
    for key, on in states.items():
        setattr(house.model, key, on)
    await async_add(house.hass, [Plug(house.model, f"switch.{key}", key, key) for key in states])


def why(house):
    """Return the one issue's entity and ground."""
    (issue,) = (each for each in ir.async_get(house.hass).issues.values() if each.domain == "hearthwatt")
    return issue.translation_placeholders["entity_id"], issue.translation_placeholders["why"].split(",")[0]


async def reported(house, within, step=5):
    """Let time pass until there is an issue, and return the issues."""
    for _ in range(within // step):
        await house.run(step, step)
        if house.issues:
            break
    return house.issues


async def confirm(house):
    """Go through the one issue's repair form."""
    assert await async_setup_component(house.hass, "repairs", {})
    (issue_id,) = (key for domain, key in ir.async_get(house.hass).issues if domain == "hearthwatt")
    flows = repairs_flow_manager(house.hass)
    form = await flows.async_init("hearthwatt", data={"issue_id": issue_id})
    await flows.async_configure(form["flow_id"], {})
    await house.settle()


async def rests(house, hours):
    """Return the longest time for which the freezer is off."""
    longest = off = 0
    for _ in range(4 * hours):
        await house.run(15, 15)
        off = 0 if house.model.pump_on else off + 15
        longest = max(longest, off)
    return longest
